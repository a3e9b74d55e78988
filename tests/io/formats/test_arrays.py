"""MATLAB and NumPy files, written here from simulated signals, and real ones."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from mne_hybrid.io import read_raw

TRIALS = np.random.default_rng(0).normal(0, 10, (4, 3, 50))
LABELS = ["left", "right", "feet", "left"]
AXES = np.array(["trials", "channels", "times"])


@pytest.fixture
def save(tmp_path):
    def call(suffix, **variables):
        path = tmp_path / f"a{suffix}"
        savemat(path, variables) if suffix == ".mat" else np.savez(path, **variables)
        return path

    return call


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
def test_any_order_of_axes(suffix, save, notes):
    for order in map(list, itertools.permutations(range(3))):
        path = save(suffix, X=TRIALS.transpose(order), y=LABELS, ch=["c3", "Cz", "C4"])
        raw = read_raw(path, labels="y", axes=AXES[order], sfreq=100, trial_start=-0.1)
        assert raw.ch_names == ["C3", "Cz", "C4"]
        assert_allclose(raw.get_data() * 1e6, np.hstack(TRIALS))
        assert notes(raw)[::2] == [(50 * n, 0, "BAD_trial_boundary") for n in range(4)]
        assert notes(raw)[1::2] == [(50 * n + 10, 40, y) for n, y in enumerate(LABELS)]


def test_axes_are_told_only_where_one_order_fits(save):
    options = {"labels": "y", "sfreq": 100, "ch_names": ["C3", "Cz", "C4"]}
    raw = read_raw(save(".npz", X=TRIALS.T, y=LABELS), **options)
    assert_allclose(raw.get_data() * 1e6, np.hstack(TRIALS))
    with pytest.raises(ValueError, match="say what the axes of 'X' are"):
        read_raw(save(".npz", X=TRIALS[:3], y=LABELS[:3]), **options)


def test_structs_cells_and_numbers_as_labels(save, notes):
    cells = np.empty(4, object)
    cells[:] = list(TRIALS)
    path = save(".mat", eeg={"trial": cells, "y": [[0.0], [1.0], [np.nan], [1.0]]})
    with pytest.warns(RuntimeWarning, match="1 of 4 trials have no label"):
        raw = read_raw(path, signal="eeg.trial", labels="eeg.y", axes=AXES, sfreq=100)
    assert_allclose(raw.get_data() * 1e6, np.hstack(TRIALS))
    classes = [(row, name) for row, length, name in notes(raw) if length]
    assert classes == [(0, "0"), (50, "1"), (150, "1")]


def test_options_that_the_file_speaks_against(save):
    path = save(".mat", X=TRIALS, y=LABELS, eeg={"Fs": 250})
    with pytest.warns(RuntimeWarning, match="eeg.Fs = 250, but was read at sfreq=100"):
        read_raw(path, labels="y", axes=AXES, sfreq=100)
    with pytest.warns(RuntimeWarning, match="50 channels of only 3 samples"):
        read_raw(path, labels="y", axes="trials,times,channels", sfreq=250)


def test_labels_in_a_file_of_their_own(tmp_path, notes):
    np.save(tmp_path / "X.npy", TRIALS)
    np.save(tmp_path / "y.npy", LABELS)
    raw = read_raw(tmp_path / "X.npy", labels=tmp_path / "y.npy", axes=AXES, sfreq=100)
    assert [name for *_, name in notes(raw)[1::2]] == LABELS


def test_a_continuous_signal(save, notes):
    path = save(".mat", data=TRIALS[0].T, marks=np.repeat([0, 2, 0, 0, 1], 10))
    raw = read_raw(path, labels="marks", axes="samples channels", sfreq=100)
    assert_allclose(raw.get_data() * 1e6, TRIALS[0])
    assert notes(raw) == [(10, 10, "2"), (40, 10, "1")]


def test_whole_numbers_need_a_step(save, read):
    path = save(".npz", X=(TRIALS * 100).astype("i2"))
    assert "size of a step" in read(path, axes=AXES, sfreq=100)[1]
    raw = read_raw(path, axes=AXES, sfreq=100, unit="0.01uV")
    assert_allclose(raw.get_data() * 1e6, np.hstack(TRIALS), atol=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"signal": None}, "name the variable that holds the EEG"),
        ({"signal": "Z"}, "signal='Z' is not one of its variables"),
        ({"signal": "y"}, "not an array of numbers"),
        ({"labels": None}, "name the variable of labels"),
        ({"labels": "test"}, "not a vector"),
        ({"axes": "channels,trials,times"}, "4 labels for 3 trials"),
        ({"axes": "trials,times,times"}, "each of the 3 axes"),
        ({"axes": None}, "say what the axes"),
        ({"sfreq": None}, "give the rate"),
    ],
)
def test_errors_list_what_the_file_holds(options, message, save):
    path = save(".npz", X=TRIALS, test=TRIALS, y=LABELS, fs=100)
    whole = {"signal": "X", "labels": "y", "axes": AXES, "sfreq": 100}
    with pytest.raises(ValueError, match=message) as error:
        read_raw(path, **whole | options)
    assert "X: 4 x 3 x 50 float64" in str(error.value)
    assert "fs = 100" in str(error.value)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


def test_no_pickle_is_loaded(save):
    path = save(".npz", X=TRIALS, y=np.array([Trap()] * 4))
    with pytest.raises(ValueError, match="'y' is pickled"):
        read_raw(path, labels="y", axes=AXES, sfreq=100)


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
def test_cut_short(suffix, save):
    path = save(suffix, X=TRIALS)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ValueError, match="cut short"):
        read_raw(path, axes=AXES, sfreq=100)


def test_openvibe_export(save, notes):
    path = save(
        ".mat",
        samples=TRIALS[0].T,
        sampleTime=np.arange(50) / 125,
        samplingFreq=125,
        channelNames=np.array(["T3", "Cz", "C4"], object),
        stims=[[0.08, 770, 0]],
    )
    raw = read_raw(path)
    assert (raw.ch_names, raw.info["sfreq"]) == (["T3", "Cz", "C4"], 125)
    assert_allclose(raw.get_data() * 1e6, TRIALS[0])
    assert notes(raw) == [(10, 0, "770")]


def test_real_files(recordings, notes):
    raw = read_raw(recordings / "faults/real/mi_openbci_S02R0.mat")
    assert (raw.get_data().shape, raw.info["sfreq"]) == ((15, 15520), 125)
    assert list(raw.annotations.description).count("770") == 5
    path = recordings / "bciciv2b/sub-1_ses-1.npz"
    names = ["C3", "Cz", "C4"]
    raw = read_raw(path, labels="label", ch_names=names, sfreq=250, unit="0.01uV")
    with np.load(path) as stored:
        assert_allclose(raw.get_data(), np.hstack(stored["signal"]) * 1e-8)
        assert [name for *_, name in notes(raw)[1::2]] == list(stored["label"])
