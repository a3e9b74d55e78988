import json
import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from mne_hybrid.time_frequency import SSTFilter, _filter, sst_filter

EEG, OTHERS = [0, 2, 4], [1, 3, 5]


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def band(x, **options):
    return sst_filter(x, 8, 30, sfreq=128, **options)


@pytest.mark.parametrize("wavelet", ["morse", "morlet"])
@pytest.mark.parametrize("sfreq", [100, 128, 160, 256, 1000])
def test_tones_inside_come_back_and_tones_outside_vanish(sfreq, wavelet):
    freqs = np.array([8.0, 8.3, 11.1, 20, 29.5, 30.0, 0.7, 4, 7.5, 32, 45, 49])
    x = np.cos(2 * np.pi * freqs[:, None] * np.arange(6 * sfreq) / sfreq + 1)
    inner = slice(2 * sfreq, -2 * sfreq)
    filtered = sst_filter(x, 8, 30, sfreq=sfreq, wavelet=wavelet)[:, inner]
    assert np.abs(filtered[:6] - x[:6, inner]).max() < 1e-3
    assert np.abs(filtered[6:]).max() < 1e-4


def test_rhythm_comes_out_from_under_drift_and_mains():
    t = np.arange(1536) / 256
    rhythm = np.sin(2 * np.pi * 10 * t) + np.sin(2 * np.pi * 22 * t)
    x = rhythm + 5000 + 100 * t + 10 * np.sin(2 * np.pi * 50 * t)
    assert_allclose(
        sst_filter(x, 8, 30, sfreq=256)[448:-448], rhythm[448:-448], 0, 1e-3
    )


@pytest.mark.parametrize("n_times", [64, 128])
def test_short_window_keeps_its_rhythm(n_times):
    t = np.arange(n_times) / 128
    rhythm = np.sin(2 * np.pi * 12 * t + 1)
    assert np.corrcoef(band(rhythm + 2 * np.sin(2 * np.pi * t)), rhythm)[0, 1] > 0.95


@pytest.mark.parametrize("h_freq", [30, 64])
def test_blocks_leave_no_seams(h_freq):
    x = noise(60_000)
    whole = sst_filter(x, 8, h_freq, sfreq=128)
    # Each piece fits in one block, and its middle is far from its own ends.
    pieces = np.lib.stride_tricks.sliding_window_view(x, 3000)[::2000]
    joined = sst_filter(pieces, 8, h_freq, sfreq=128)[:, 500:-500].ravel()
    error = np.abs(whole[500 : 500 + len(joined)] - joined)
    # A coefficient right at the band's limit may fall on either side of it.
    assert np.mean(error > 1e-4) < 1e-3
    assert error.std() < 1e-3 * whole.std()


def test_scale_offset_and_flat_channels():
    x = noise(3, 800)
    assert_allclose(band(x * 1e-6 + 0.1) * 1e6, band(x), atol=1e-5)
    x[1] = 0.1
    assert not band(x)[1].any()


def test_any_layout_and_type_of_array():
    x = (100 * noise(2, 3, 200)).astype(np.int16)
    expected = band(x.astype(float))
    assert_array_equal(band(x), expected)
    assert_array_equal(band(x.tolist()), expected)
    assert_array_equal(band(np.asfortranarray(x, ">f8")), expected)
    single = band(x.astype(np.float32))
    assert single.dtype == np.float32
    assert_allclose(single, expected, atol=1e-4)
    assert band(np.empty((0, 3, 200))).shape == (0, 3, 200)


def test_map_is_never_built():
    x = noise(300_000)
    band(x)
    tracemalloc.start()
    band(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * x.nbytes


def test_raw(raw, monkeypatch):
    monkeypatch.setattr(_filter, "_PIECE", 6000)
    raw.info["bads"] = ["Cz"]
    before = raw.get_data()
    filtered = sst_filter(raw, 8, 30)
    assert isinstance(filtered, mne.io.BaseRaw)
    assert_array_equal(filtered.get_data()[EEG], band(before[EEG]))
    assert_array_equal(filtered.get_data()[OTHERS], before[OTHERS])
    assert_array_equal(raw.get_data(), before)
    changed = (sst_filter(raw, 8, 30, picks=["EOG", "C3"]).get_data() != before).any(1)
    assert np.flatnonzero(changed).tolist() == [0, 3]


def test_raw_on_disk_stays_there(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    lazy = mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error")
    assert_array_equal(band(lazy).get_data(), band(raw).get_data())
    assert not lazy.preload


@pytest.mark.parametrize("date", [None, 10**9])
def test_joined_recordings_are_filtered_apart(raw, date):
    raw.set_meas_date(date)
    shifted = raw.copy().apply_function(lambda x: x + 0.1)
    joined = mne.concatenate_raws([raw.copy(), shifted], verbose="error")
    expected = np.tile(band(raw.get_data(EEG)), 2)
    assert_allclose(band(joined).get_data(EEG), expected, atol=1e-10)


def test_gap_in_the_acquisition_is_left_alone(raw):
    raw.set_annotations(mne.Annotations([5], [2], ["BAD_ACQ_SKIP"]))
    x = raw.get_data(EEG)
    expected = np.hstack([band(x[:, :640]), x[:, 640:896], band(x[:, 896:])])
    assert_array_equal(band(raw).get_data(EEG), expected)
    raw.set_annotations(mne.Annotations([0.05], [2], ["BAD_ACQ_SKIP"]))
    with pytest.raises(ValueError, match=r"stretch from 0 to.*too short"):
        band(raw)


def test_epochs(epochs, monkeypatch):
    monkeypatch.setattr(_filter, "_PIECE", 2000)
    filtered = sst_filter(epochs, 8, 30)
    assert not epochs.preload
    before = epochs.load_data().get_data()
    assert_array_equal(filtered.get_data()[:, EEG], band(before[:, EEG]))
    assert_array_equal(filtered.get_data()[:, OTHERS], before[:, OTHERS])
    assert filtered.metadata.equals(epochs.metadata)
    assert_array_equal(band(epochs).get_data(), filtered.get_data())
    assert_array_equal(epochs.get_data(), before)


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # pandas, called by wfdb
@pytest.mark.parametrize("on_array", [False, True])
def test_braindecode_preprocessor(raw, on_array):
    from braindecode.datasets import BaseConcatDataset, RawDataset
    from braindecode.preprocessing import Preprocessor, preprocess

    expected = band(raw).get_data()
    dataset = BaseConcatDataset([RawDataset(raw)])
    step = Preprocessor(
        sst_filter, apply_on_array=on_array, l_freq=8, h_freq=30, sfreq=128
    )
    preprocess(dataset, [step])
    assert_array_equal(dataset.datasets[0].raw.get_data(), expected)


def test_bad_input(raw, epochs):
    with pytest.raises(ValueError, match="give sfreq"):
        sst_filter(noise(200), 8, 30)
    with pytest.raises(ValueError, match="sampled at 128 Hz"):
        sst_filter(raw, 8, 30, sfreq=256)
    with pytest.raises(ValueError, match="h_freq=70 Hz is past the Nyquist"):
        sst_filter(raw, 8, 70)
    with pytest.raises(ValueError, match="l_freq must be a number"):
        sst_filter(raw, None, 30)
    with pytest.raises(ValueError, match="too short for l_freq=8 Hz"):
        band(noise(10))
    with pytest.raises(ValueError, match="picks needs a Raw"):
        band(noise(200), picks=[0])
    with pytest.raises(ValueError, match="which are C3, STI"):
        band(raw, picks=["C3", "Fz"])
    with pytest.raises(ValueError, match="no good data channel"):
        band(raw.copy().pick("stim"))
    raw[4, 300:301] = np.nan
    for inst in (raw, epochs):
        with pytest.raises(ValueError, match=r"NaN.*channel C4"):
            band(inst)


def test_transformer_takes_epochs_lists_and_arrays(epochs):
    before = epochs.load_data().get_data()
    expected = band(epochs).get_data()
    fitted = SSTFilter().fit(epochs)
    assert_array_equal(fitted.transform(epochs), expected)
    assert_array_equal(fitted.transform([epochs[i] for i in range(7)]), expected)
    assert_array_equal(fitted.transform(before[:, EEG]), expected[:, EEG])
    assert_array_equal(SSTFilter(sfreq=128).transform(before[0, EEG]), expected[0, EEG])
    assert_array_equal(epochs.get_data(), before)
    assert json.loads(json.dumps(vars(fitted))) == {
        **fitted.get_params(),
        "sfreq_": 128,
    }
    with pytest.raises(ValueError, match="give sfreq"):
        clone(fitted).fit(before)
    with pytest.raises(ValueError, match="Nyquist"):
        SSTFilter(8, 100).fit(epochs)


def test_transformer_in_cross_validation(epochs):
    pipeline = make_pipeline(SSTFilter(), DummyClassifier())
    y = epochs.load_data().events[:, 2]
    scores = cross_val_score(pipeline, epochs, y, cv=2, error_score="raise")
    assert_array_equal(scores, cross_val_score(DummyClassifier(), y, y, cv=2))
