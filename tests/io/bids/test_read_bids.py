import os
import shutil
import tracemalloc

import mne
import numpy as np
import pytest
from mne_bids import BIDSPath, read_raw_bids, write_raw_bids

from mne_hybrid.io._bids.read import list_subjects, read_epochs_bids
from mne_hybrid.io._bids.resample import resampled

NOTES = [(2, 4, "imagine/left"), (8, 4, "imagine/right"), (14, 4, "move/left")]


def write(root, notes=NOTES, names=("C3", "C4"), sfreq=100.0, bads=(), **entities):
    """Write with MNE-BIDS alone; each channel is a sine of its own frequency."""
    names = [*names, "VEOG", "battery"]
    info = mne.create_info(names, sfreq, ["eeg"] * (len(names) - 2) + ["eog", "ecg"])
    info["bads"] = list(bads)
    times = np.arange(round(30 * sfreq)) / sfreq
    raw = mne.io.RawArray([wave(name, times) for name in names], info, verbose="error")
    raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)))
    path = BIDSPath(root=root, **{"subject": "01", "task": "mi", **entities})
    return write_raw_bids(
        raw, path, format="BrainVision", allow_preload=True, verbose="error"
    )


def wave(name, times):
    freq = {"C3": 3.1, "C4": 4.3}.get(name.upper(), 1.7)
    return 1e-5 * np.sin(2 * np.pi * freq * times)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("bids")
    write(root, session="a", run="02")
    spoilt = [*NOTES, (9, 0.5, "BAD_blink"), (28, 2, "imagine/right")]
    write(root, spoilt, names=("C4", "C3"), bads=["C4"], session="a", run="10")
    write(root, subject="002", session="b", run="02")
    return root


def test_agrees_with_mne(root):
    path = BIDSPath(root=root, subject="01", session="a", task="mi", run="10")
    with pytest.warns(RuntimeWarning, match="No epoch is left of imagine/right"):
        epochs = read_epochs_bids(path, tmin=-0.5, tmax=3)
    raw = read_raw_bids(path, verbose="error").pick(["C4", "C3", "VEOG"])
    codes = {"imagine/left": 1, "imagine/right": 2, "move/left": 3}
    events, _ = mne.events_from_annotations(raw, codes)
    peer = mne.Epochs(raw, events, codes, -0.5, 3, baseline=None, preload=True)
    np.testing.assert_array_equal(epochs.get_data(), peer.get_data())
    np.testing.assert_array_equal(epochs.times, peer.times)
    np.testing.assert_array_equal(epochs.events, peer.events)
    assert epochs.drop_log == ((), ("BAD_blink",), (), ("OUTSIDE_RECORDING",))


def test_classes_metadata_and_channels(root, caplog):
    mne.utils.logger.addHandler(caplog.handler)
    try:
        epochs = read_epochs_bids(root, classes=["right", "left"], verbose=True)
    finally:
        mne.utils.logger.removeHandler(caplog.handler)
    assert "2 dropped (1 BAD_blink, 1 OUTSIDE_RECORDING)" in caplog.text
    assert list(epochs.event_id) == ["right", "left"]
    assert (epochs.ch_names, epochs.info["bads"]) == (["C3", "C4", "VEOG"], ["C4"])
    table = epochs.metadata
    name = "sub-01_ses-a_task-mi_run-02"
    assert table.iloc[1].to_dict() == {
        **{"subject": "01", "session": "a", "task": "mi", "run": "02"},
        **{"recording": name, "trial": f"{name}#1", "onset": 8.0, "label": "right"},
    }
    assert table["trial"].is_unique
    assert list(epochs.events[:, 2]) == [epochs.event_id[k] for k in table["label"]]
    times = table["onset"].to_numpy()[:, None] + np.arange(401) / 100
    for channel in ("C3", "C4"):
        data = epochs.get_data([channel])[:, 0]
        np.testing.assert_allclose(data, wave(channel, times), atol=1e-11)
    some = read_epochs_bids(root, classes="move", subjects=2).metadata
    assert list(some["trial"]) == [table["trial"].iloc[-1]]


def test_selection(root):
    assert list_subjects(root) == ["01", "002"]
    assert list_subjects(root, subjects=["sub-002", 1], sessions=["a", "b"]) == [
        "01",
        "002",
    ]
    assert list_subjects(root, runs=[10]) == ["01"]
    assert list_subjects(root, subjects=2, runs=[2, 10]) == ["002"]
    with pytest.warns(RuntimeWarning, match="No recording of subject 002"):
        list_subjects(root, subjects=[1, 2], runs=10)
    epochs = read_epochs_bids(root, subjects=2, picks=["c4", "eog"])
    assert epochs.ch_names == ["C4", "VEOG"]


def test_one_subject_lists_no_other(root, monkeypatch):
    listed, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda p: listed.append(str(p)) or scandir(p))
    read_epochs_bids(root, subjects="002")
    assert any("sub-002" in path for path in listed)
    assert not any("sub-01" in path for path in listed)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subjects": [3]}, "no subject '3'.*01, 002"),
        ({"runs": [2, 3]}, "no run '3'.*02, 10"),
        ({"tasks": "x"}, "no task 'x'.*mi"),
        ({"sessions": "b", "runs": 10}, "matches the whole selection"),
        ({"classes": ["feet"]}, "'feet'.*imagine/left, imagine/right, move/left"),
        ({"classes": ["left", "imagine"]}, "belongs to two classes"),
        ({"classes": []}, "classes is empty"),
        ({"picks": ["Cz"]}, "no channel 'Cz'.*C3, C4"),
        ({"tmin": 2, "tmax": 1}, "must be after tmin"),
        ({"tmax": 100}, "All 10 epochs"),
        ({"chunk": 5}, "long enough"),
        ({"chunk": 1, "tmax": 2}, "Pass one"),
        ({"stride": 1}, "Pass chunk="),
        ({"sfreq": float("nan")}, "sfreq must be"),
    ],
)
def test_bad_selection(root, options, message):
    with pytest.raises(ValueError, match=message):
        read_epochs_bids(root, **options)


def test_bad_folder(root, tmp_path):
    with pytest.raises(FileNotFoundError, match="does not exist"):
        read_epochs_bids(tmp_path / "nothing")
    with pytest.raises(ValueError, match="not a BIDS folder"):
        read_epochs_bids(tmp_path)
    with pytest.raises(ValueError, match="Did you mean"):
        read_epochs_bids(root / "sub-01")
    shutil.copytree(root, tmp_path, dirs_exist_ok=True)
    next(tmp_path.rglob("sub-002*.vhdr")).write_text("damaged")
    with pytest.raises(ValueError, match=r"Could not read .*sub-002"):
        read_epochs_bids(tmp_path)


def test_differences_are_refused_or_reconciled(tmp_path):
    write(tmp_path, names=("C3", "Cz", "C4"), sfreq=300.0, run=1)
    write(tmp_path, names=("c4", "C3"), run=2)
    with pytest.raises(ValueError, match=r"300 Hz: .*run-0?1; 100 Hz: .*run-0?2"):
        read_epochs_bids(tmp_path)
    with pytest.raises(ValueError, match=r"run-0?1 has: Cz"):
        read_epochs_bids(tmp_path, sfreq=100)
    epochs = read_epochs_bids(tmp_path, reconcile=True)
    assert (epochs.ch_names, epochs.info["sfreq"]) == (["C3", "C4", "VEOG"], 100)
    times = epochs.metadata["onset"].to_numpy()[:, None] + epochs.times
    np.testing.assert_allclose(epochs.get_data()[:, 1], wave("C4", times), atol=1e-7)


@pytest.mark.parametrize(
    ("lengths", "tmax"), [((0, 0.01, 0), 4), ((3, 2.5, 1), 2.5), ((9, 9, 1), 4)]
)
def test_default_tmax(tmp_path, lengths, tmax):
    """The last trial meets the end of the recording, and so has no say."""
    write(tmp_path, list(zip((1, 12, 29), lengths, "aaa", strict=True)))
    assert read_epochs_bids(tmp_path).tmax == pytest.approx(tmax)


def test_chunks_in_little_more_memory_than_the_result(tmp_path):
    write(tmp_path, [(1, 28, "a")], sfreq=1000.0)
    tracemalloc.start()
    epochs = read_epochs_bids(tmp_path, chunk=2, stride=0.05, tmin=-0.5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    data = epochs.get_data(copy=False)
    assert (data.shape, epochs.tmin) == ((531, 3, 2000), -0.5)
    assert peak < 1.3 * data.nbytes
    assert len(read_epochs_bids(tmp_path, chunk=2, stride=1, overrun=True)) == 28


@pytest.mark.parametrize("rate", [160.0, 250.03])
def test_resampling_keeps_time_drift_and_gaps(rate):
    def signal(times):
        return wave("C3", times) + 0.05 + 1e-3 * times

    data = signal(np.arange(4801) / rate)
    data[-400:-380] = np.nan
    raw = mne.io.RawArray([data], mne.create_info(1, rate, "eeg"))
    result = resampled(raw, [0], 128.0)
    middle = slice(128, 1280)
    np.testing.assert_allclose(
        result.get_data()[0, middle], signal(result.times[middle]), 0, 1e-8
    )
    gap = result.times[np.isnan(result.get_data()[0])] * rate
    np.testing.assert_allclose(gap[[0, -1]], [4401, 4420], atol=2)
