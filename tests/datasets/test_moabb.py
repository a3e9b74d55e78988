import socket

import numpy as np
import pytest

from mne_hybrid.datasets import fetch_moabb
from mne_hybrid.io._bids.read import list_subjects, read_epochs_bids

datasets = pytest.importorskip("moabb.datasets")


@pytest.fixture(autouse=True)
def _offline(monkeypatch):
    def refuse(*args, **kwargs):
        pytest.fail("tried to reach the network")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)


def fake(**options):
    return datasets.FakeDataset(
        ("left_hand", "feet"), n_subjects=2, duration=30, n_events=6, seed=0, **options
    )


def test_reads_like_moabb(tmp_path, assert_valid):
    dataset = fake()
    root = fetch_moabb(dataset, tmp_path / "bids", subjects=[2])
    epochs = read_epochs_bids(root, sessions=1, runs=0)
    raw = dataset.get_data([2])[2]["1"]["0"]
    assert list(epochs.metadata["label"]) == list(raw.annotations.description)
    starts = raw.time_as_index(raw.annotations.onset, use_rounding=True)
    truth = [raw.get_data("eeg", start, start + 3 * 128 + 1) for start in starts]
    np.testing.assert_allclose(epochs.get_data(), truth, 0, 1e-10)
    assert list_subjects(fetch_moabb(dataset, root)) == ["01", "02"]
    assert_valid(root)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("bciciv-2a", "BNCI2014-001"),
        ("BCICIII-4a", "BNCI2003-004"),
        ("bnci2014_004", "BNCI2014-004"),
    ],
)
def test_names_and_failed_download(tmp_path, monkeypatch, name, code):
    def refuse(*args, **kwargs):
        raise ConnectionError("no network")

    monkeypatch.setattr(datasets.base.BaseDataset, "get_data", refuse)
    with pytest.raises(OSError, match=f"subject 1 of {code} .*no network"):
        fetch_moabb(name, tmp_path / "bids")
    assert not list(tmp_path.iterdir())


def test_bad_input(tmp_path):
    with pytest.raises(ValueError, match=r"Did you mean physionet\?.*BNCI2014_001"):
        fetch_moabb("physionnet", tmp_path)
    with pytest.raises(ValueError, match="not one of imagery"):
        fetch_moabb(fake(paradigm="ssvep"), tmp_path)
    with pytest.raises(ValueError, match=r"no subject '3'.*1 to 2"):
        fetch_moabb(fake(), tmp_path, subjects=3)
