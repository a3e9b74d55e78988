import mne
import numpy as np
import pytest
from mne.time_frequency import AverageTFR, EpochsTFR, RawTFR, read_tfrs
from numpy.testing import assert_allclose, assert_array_equal

from mne_hybrid.time_frequency import _resources, _tfr, sst_array, tfr_sst

BAND = {"fmin": 8, "fmax": 30}


def test_raw(raw):
    raw.info["bads"] = ["Cz"]
    tfr = tfr_sst(raw, decim=4, **BAND)
    coefs, freqs = sst_array(raw.get_data(["C3", "C4"]), 128, decim=4, **BAND)
    assert isinstance(tfr, RawTFR)
    assert tfr.ch_names == ["C3", "C4"]
    assert (tfr.sfreq, raw.info["sfreq"]) == (32, 128)
    assert_allclose(tfr.data, np.abs(coefs) ** 2, rtol=1e-5, atol=1e-30)
    assert_array_equal(tfr.freqs, freqs)
    assert_array_equal(tfr.times, raw.times[::4])
    assert tfr_sst(raw, picks=["Cz", "C3"], **BAND).ch_names == ["Cz", "C3"]


@pytest.mark.parametrize("piece", [1, 10**5])
def test_epochs(epochs, monkeypatch, piece):
    monkeypatch.setattr(_tfr, "_PIECE", piece)
    tfr = tfr_sst(epochs, output="complex", **BAND)
    average = tfr_sst(epochs, average=True, **BAND)
    coefs = sst_array(epochs.get_data("eeg"), 128, **BAND)[0]
    assert isinstance(tfr, EpochsTFR)
    assert_array_equal(tfr.data, coefs)
    assert_array_equal(tfr["right"].data, coefs[1::2])
    assert tfr["right"].metadata["trial"].tolist() == [1, 3, 5]
    assert isinstance(average, AverageTFR)
    assert average.nave == 7
    assert_allclose(average.data, np.mean(np.abs(coefs) ** 2, 0), rtol=1e-5, atol=1e-30)


def test_rejected_epochs_are_left_out(raw):
    raw.set_annotations(mne.Annotations([2.1], [0.1], ["BAD_blink"]))
    epochs = mne.make_fixed_length_epochs(raw, 2, verbose="error")
    tfr = tfr_sst(epochs, **BAND)
    assert tfr.selection.tolist() == [0, *range(2, 10)]
    assert len(tfr.data) == 9


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # pandas, called by MNE
@pytest.mark.parametrize("kind", ["raw", "epochs", "average"])
def test_plot_baseline_crop_and_save(raw, epochs, tmp_path, kind):
    pytest.importorskip("h5io")
    inst = raw if kind == "raw" else epochs
    tfr = tfr_sst(inst, average=kind == "average", decim=2, **BAND)
    tfr.save(tmp_path / "a-tfr.h5")
    read = read_tfrs(tmp_path / "a-tfr.h5")
    assert type(read).__name__ in type(tfr).__name__
    assert_array_equal(read.data, tfr.data)
    assert_array_equal(read.times, tfr.times)
    tfr.apply_baseline((0, 1), mode="mean").crop(0, 1)
    assert tfr.data.shape[-1] == 65
    assert_allclose(tfr.data.mean(axis=-1), 0, atol=1e-20)
    shown = tfr.average() if kind == "epochs" else tfr
    (figure,) = shown.plot("C3", show=False)
    assert_allclose(figure.axes[0].get_ylim(), (8, 30), rtol=0.05)


def test_bad_input(raw, epochs, monkeypatch):
    with pytest.raises(TypeError, match="use sst_array"):
        tfr_sst(raw.get_data())
    with pytest.raises(ValueError, match="average=True needs Epochs"):
        tfr_sst(raw, average=True)
    with pytest.raises(ValueError, match="output='power'"):
        tfr_sst(epochs, average=True, output="complex")
    with pytest.raises(ValueError, match="'power' or 'complex'"):
        tfr_sst(epochs, output="phase")
    with pytest.raises(ValueError, match="no epochs"):
        tfr_sst(epochs.copy().drop_bad({"eeg": 1e-9}, verbose="error"))
    raw[2, 300:301] = np.nan
    with pytest.raises(ValueError, match=r"NaN.*channel Cz"):
        tfr_sst(raw)
    monkeypatch.setattr(_resources, "available_memory", lambda: 1e7)
    with pytest.raises(ValueError, match=r"GB of memory.*decim.*picks.*crop"):
        tfr_sst(raw, n_voices=64)
