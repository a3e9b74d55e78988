"""Channels that are missing, spelt otherwise, or not EEG."""

from dataclasses import replace

import mne
import numpy as np
import pytest

import mne_hybrid as mh
from mne_hybrid import Decoder
from mne_hybrid._eeg.matching import match_channels
from mne_hybrid.datasets._signal import simulate_raw
from mne_hybrid.decoding._internal import fill_in, fitted_pipeline
from mne_hybrid.decoding._mirror import mirror_channels


@pytest.fixture
def epochs(simulated):
    return simulated(runs=(1, 2), effect_size=1.5)


@pytest.fixture(scope="module")
def decoder(simulated):
    return Decoder("ts_lr", align=True).fit(simulated(runs=(1, 2), effect_size=1.5))


def test_without_channels(decoder, epochs, tmp_path):
    fewer = decoder.without_channels("c3").without_channels(["Pz"])
    fewer = mh.read_decoder(fewer.save(tmp_path / "fewer.decoder"))
    assert set(decoder.info_.ch_names) - set(fewer.info_.ch_names) == {"C3", "Pz"}
    expected, lacking = fewer.predict_proba(epochs), epochs.copy()
    lacking.drop_channels(["C3", "Pz"])
    with pytest.raises(ValueError, match=r"lack: C3, Pz.*without_channels"):
        decoder.predict(lacking)
    np.testing.assert_array_equal(fewer.predict_proba(lacking), expected)
    np.testing.assert_array_equal(
        fewer.predict_proba(lacking.get_data(fewer.info_.ch_names)),
        fewer.predict_proba(epochs.get_data()),
    )
    np.testing.assert_allclose(
        fewer.predict_proba(lacking[3]), expected[[3]], atol=1e-5
    )
    assert fewer.fine_tune(lacking).score(lacking) > 0.8
    with pytest.raises(ValueError, match="no channel Nose"):
        decoder.without_channels("Nose")
    with pytest.raises(ValueError, match=r"can do without \d of its"):
        decoder.without_channels(decoder.info_.ch_names[:9])


def test_a_raw_with_a_flat_bad_channel(decoder):
    raw = simulate_raw(run=3, effect_size=1.5, trial_duration=2.0).crop(0, 30)
    expected = decoder.without_channels("C4").predict_raw(raw, stride=2)
    raw.apply_function(lambda x: 0 * x, picks="C4").info["bads"] = ["C4"]
    with pytest.warns(RuntimeWarning, match="bad: C4. They are filled in"):
        events = decoder.predict_raw(raw, stride=2)
    with pytest.warns(RuntimeWarning, match="bad: C4"):
        calibrated = decoder.calibrate(raw).without_channels("C4")
    for table in (events, calibrated.predict_raw(raw, stride=2)):
        assert table["trial_type"].notna().all()
        np.testing.assert_allclose(table.iloc[:, 3:], expected.iloc[:, 3:])


def test_filling_in_keeps_the_covariance(decoder):
    preprocessor = fitted_pipeline(decoder).preprocessor
    count, rng = preprocessor.info["nchan"], np.random.default_rng(0)
    mixing = np.c_[rng.normal(size=(count, 2 * count)), np.full(count, 30.0)]
    signal = mixing @ rng.normal(size=(50, 2 * count + 1, 400))
    preprocessor = replace(preprocessor, covariance=mixing @ mixing.T)
    filled = fill_in(preprocessor, signal, ["C3", "Cz"])
    whitener = np.linalg.inv(np.linalg.cholesky(mixing @ mixing.T))
    values = np.linalg.eigvalsh(np.cov(whitener @ np.hstack(filled)))
    np.testing.assert_allclose(values, 1, atol=0.15)


def test_without_a_covariance_it_agrees_with_mne_splines(decoder):
    preprocessor = replace(fitted_pipeline(decoder).preprocessor, covariance=None)
    info = mne.create_info(preprocessor.info.ch_names, 100, "eeg")
    info.set_montage("colin27_1005")
    fields = np.array([ch["loc"][:3] for ch in info["chs"]])  # three smooth maps
    evoked = mne.EvokedArray(fields.copy(), info)
    evoked.info["bads"] = ["C3"]
    evoked.interpolate_bads(origin=(0, 0.015, 0.045))
    filled = fill_in(preprocessor, fields.T[:, :, None] * [1, 0], ["C3"])
    np.testing.assert_allclose(filled[:, :, 0].T, evoked.data, atol=0.01)


@pytest.mark.parametrize(
    ("wanted", "names", "rows"),
    [
        (["C3", "T7", "x"], ["X", "T3", "EEG C3-REF"], [2, 1, 0]),
        (["C3"], ["C3-Cz"], [None]),
        (["C3"], ["C3-A1", "C3-A2"], [None]),
        (["C3-A2", "C3-A1"], ["C3-A1", "c3-a2"], [1, 0]),
        (["C3-A1", "C3-A2"], ["C3-A1"], [0, None]),
    ],
)
def test_matching(wanted, names, rows):
    assert match_channels(wanted, names) == rows


def test_spelling_changes_nothing(simulated):
    names = (*(row + n for row in ("F", "FC", "C", "P") for n in "3z4"),)
    plain = simulated(subjects=(1, 2), runs=(1,), n_trials=8, ch_names=names)
    spelt = plain.copy().set_montage(None)
    spelt.rename_channels({name: f"EEG {name.upper()}-REF" for name in names})
    first, second = (
        Decoder(max_epochs=2, random_state=0).fit(e) for e in (plain, spelt)
    )
    assert second.info_["nchan"] == 9
    assert mirror_channels(second.info_.ch_names) is not None
    np.testing.assert_allclose(
        first.predict_proba(spelt), second.predict_proba(plain), atol=1e-5
    )
    aligner = mh.preprocessing.EuclideanAligner().fit(plain)
    np.testing.assert_array_equal(aligner.transform(spelt), aligner.transform(plain))


def test_muscle_channels_typed_as_eeg(simulated):
    epochs = simulated(effect_size=0.0, ch_names=("C3", "Cz", "C4", "F7", "F8"))
    epochs.rename_channels({"F7": "EMG1", "F8": "EOG:ch01"})
    tense = 1 + 4 * (epochs.metadata["label"] == "left_hand").to_numpy()[:, None, None]
    epochs.apply_function(lambda x: tense * x, picks=["EMG1"], channel_wise=False)
    types = epochs.get_channel_types()
    decoder = Decoder("csp_lda").fit(epochs[:30])
    assert decoder.info_.ch_names == ["C3", "Cz", "C4"]
    assert decoder.score(epochs[30:]) < 0.7
    assert mh.preprocessing.EuclideanAligner().fit(epochs).whitener_.shape == (3, 3)
    assert list(mh.features.electrode_grid(epochs.info)) == ["C3", "Cz", "C4"]
    with pytest.warns(RuntimeWarning, match=r"not EEG: EMG1 \(emg\)"):
        asked = Decoder("csp_lda", picks=["C3", "EMG1"]).fit(epochs[:30])
    assert asked.score(epochs[30:]) > 0.9
    assert epochs.get_channel_types() == types
    with pytest.warns(RuntimeWarning, match="none of EMG1 is EEG"):
        Decoder("csp_lda").fit(epochs.pick(["EMG1"]))
