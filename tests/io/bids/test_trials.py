"""Data that are already cut into trials, on their way through BIDS."""

import json

import mne
import mne_bids
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hybrid.io import convert_to_bids, read_epochs_bids

TRIALS = np.random.default_rng(0).normal(0, 1e-5, (4, 2, 300))
LABELS = ["left", "left", "right", "right"]


def convert(root, tmin):
    info = mne.create_info(["C3", "C4"], 100.0, "eeg")
    events = np.c_[[500, 900, 2000, 2400], [0] * 4, [1, 1, 2, 2]]
    epochs = mne.EpochsArray(TRIALS, info, events, tmin, {"left": 1, "right": 2})
    return convert_to_bids(epochs, mne_bids.BIDSPath("01", task="mi", root=root))


@pytest.mark.parametrize(("tmin", "kind"), [(0, "epoched"), (-0.5, "discontinuous")])
def test_epochs_come_back_without_a_timeline(tmp_path, tmin, kind, assert_valid):
    path = convert(tmp_path, tmin)
    sidecar = json.loads(path.fpath.with_suffix(".json").read_text("utf-8"))
    assert sidecar["RecordingType"] == kind
    epochs = read_epochs_bids(tmp_path, tmin=tmin)
    assert_allclose(epochs.get_data(), TRIALS, rtol=1e-6)
    assert list(epochs.metadata["label"]) == LABELS
    assert epochs.metadata["onset"].isna().all()
    assert_valid(tmp_path)


@pytest.mark.parametrize("window", [{"tmax": 3.5}, {"tmin": -0.6}])
def test_no_epoch_spans_two_trials(tmp_path, window):
    convert(tmp_path, -0.5)
    with pytest.raises(ValueError, match="a window must lie within one"):
        read_epochs_bids(tmp_path, **window)


def test_windows_keep_their_trial(tmp_path):
    convert(tmp_path, 0)
    epochs = read_epochs_bids(tmp_path, chunk=2, stride=1, overrun=True)
    assert list(epochs.metadata["trial"].value_counts()) == [2] * 4
    assert_allclose(epochs.get_data()[1::2], TRIALS[..., 100:], rtol=1e-6)


def test_mne_bids_reads_the_trials_too(tmp_path):
    peer = mne_bids.read_epochs_bids(convert(tmp_path, 0), verbose="error")
    assert_allclose(peer.get_data(), TRIALS, rtol=1e-6)
