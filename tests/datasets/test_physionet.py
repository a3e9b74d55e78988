import json

import mne
import numpy as np
import pooch
import pytest

from mne_hybrid.datasets import fetch_physionet
from mne_hybrid.io._bids.read import read_epochs_bids

FILES = "MNE-eegbci-data/files/eegmmidb/1.0.0"


@pytest.fixture(autouse=True)
def _offline(monkeypatch):
    def refuse(*args, **kwargs):
        raise ConnectionError("no network")

    monkeypatch.setattr(pooch.Pooch, "fetch", refuse)


@pytest.fixture
def add_to_cache(tmp_path, monkeypatch):
    """Put a made-up run of subject 1 into an empty cache."""
    folder = tmp_path / "cache" / FILES / "S001"
    folder.mkdir(parents=True)
    monkeypatch.setenv("MNE_DATASETS_EEGBCI_PATH", str(tmp_path / "cache"))

    def add(run):
        data = 1e-5 * np.random.default_rng(run).normal(size=(2, 2400))
        raw = mne.io.RawArray(data, mne.create_info(["Fcz.", "C3.."], 160, "eeg"))
        markers = ["T0", "T1", "T2"][: 1 if run < 3 else 3]
        raw.set_annotations(mne.Annotations([0, 5, 10][: len(markers)], 4.1, markers))
        raw.export(folder / f"S001R{run:02}.edf", verbose="error")
        return folder / f"S001R{run:02}.edf"

    return add


def test_event_names_and_adding_runs(add_to_cache, tmp_path):
    root = tmp_path / "bids"
    expected = {
        1: [],
        3: ["move/left_hand", "move/right_hand"],
        12: ["imagine/left_hand", "imagine/right_hand"],
        9: ["move/both_hands", "move/feet"],
        14: ["imagine/both_hands", "imagine/feet"],
    }
    done = []
    for run, events in expected.items():
        file = add_to_cache(run)
        done.append(run)
        fetch_physionet(root, subjects=1, runs=done)
        file.unlink()  # a run that the folder has is not read again
        epochs = read_epochs_bids(root, runs=run)
        assert list(epochs.metadata["label"]) == ["rest", *events]
    assert epochs.ch_names == ["FCz", "C3"]
    assert len((root / "sub-001/sub-001_scans.tsv").read_text().splitlines()) == 6
    description = json.loads((root / "dataset_description.json").read_text())
    assert description["License"] == "ODC-By-1.0"


def test_failed_download_keeps_what_is_done(add_to_cache, tmp_path):
    add_to_cache(4)
    with pytest.raises(OSError, match=r"download run 8 of subject 1.*no network"):
        fetch_physionet(tmp_path / "bids", subjects=[1], runs=[4, 8])
    assert len(read_epochs_bids(tmp_path / "bids")) == 3


def test_truncated_file(add_to_cache, tmp_path):
    file = add_to_cache(4)
    file.write_bytes(file.read_bytes()[:-2000])
    with pytest.raises(OSError, match=r"S001R04\.edf is damaged"):
        fetch_physionet(tmp_path / "bids", subjects=1, runs=4)


def test_bad_input(tmp_path):
    with pytest.raises(ValueError, match=r"no subject '110'.*1 to 109"):
        fetch_physionet(tmp_path, subjects=[1, 110])
    with pytest.raises(ValueError, match=r"no run 'x'.*1 to 14"):
        fetch_physionet(tmp_path, runs=["x"])
    (tmp_path / "dataset_description.json").write_text('{"Name": "Mine"}')
    with pytest.raises(FileExistsError, match=r"another data set \(Mine\)"):
        fetch_physionet(tmp_path)


def test_real_recording(physionet_cache, tmp_path, assert_valid):
    root = fetch_physionet(tmp_path / "bids", subjects=[1], runs=[4])
    epochs = read_epochs_bids(root, classes=["left_hand", "right_hand"])
    raw = mne.io.read_raw_edf(physionet_cache / FILES / "S001/S001R04.edf")
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
    peer = mne.Epochs(raw, events, tmin=0, tmax=4, baseline=None, preload=True)
    np.testing.assert_array_equal(epochs.events, peer.events)
    np.testing.assert_allclose(epochs.get_data(), peer.get_data(), 0, 1e-12)
    assert np.isfinite([ch["loc"][:3] for ch in epochs.info["chs"]]).all()
    assert_valid(root)
