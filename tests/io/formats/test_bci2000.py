"""BCI2000 files, written here from simulated signals, and a real one."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hybrid.io import read_raw

N = 600
COUNTS = np.random.default_rng(0).integers(-300, 300, (N, 2))
TARGETS = np.repeat([0, 1, 0, 300, 0, 0], 100)


def write(path, first="", dtype="<i2", **parameters):
    parameters = {
        "SamplingRate": "256Hz 256 1 % // the rate",
        "SourceChGain": "2 0.1 0.0002mV 0 % % // gains",
        "SourceChOffset": "2 40 -8 0 % %",
    } | parameters
    lines = [
        "[ State Vector Definition ]",
        "Running 1 1 0 0",
        "TargetCode 9 0 0 1",  # across two bytes
        "StimulusCode 6 0 1 2",
        "[ Parameter Definition ]",
        *(f"Source:Signal%20Properties list {k}= {v}" for k, v in parameters.items()),
    ]
    start = "HeaderLen=  1000 SourceCh= 2 StatevectorLen= 2"
    header = "\r\n".join([first.format(start) or start, *lines, "", ""]).ljust(1000)
    frames = np.zeros(N, [("eeg", dtype, 2), ("states", "<u2")])
    frames["eeg"], frames["states"] = COUNTS, 1 + 2 * TARGETS
    path.write_bytes(header.encode() + frames.tobytes())
    return path


@pytest.mark.parametrize(
    ("first", "dtype"), [("", "<i2"), ("BCI2000V= 1.1 {} DataFormat= float32", "<f4")]
)
def test_gain_offset_names_and_states(first, dtype, tmp_path, notes):
    path = write(tmp_path / "a.dat", first, dtype, ChannelNames="{ a b } C3 EMG%20left")
    raw = read_raw(path)
    assert raw.ch_names[:2] == ["C3", "EMG left"]
    assert raw.get_channel_types() == ["eeg", "emg", "stim"]
    assert raw.info["sfreq"] == 256
    assert_allclose(raw.get_data()[:2].T * 1e6, (COUNTS - [40, -8]) * [0.1, 0.2])
    assert notes(raw) == [(100, 100, "1"), (300, 100, "300")]
    assert notes(read_raw(path, label_column="Running")) == [(0, N, "1")]


def test_damage(tmp_path, read):
    path = write(tmp_path / "a.dat")
    with pytest.raises(ValueError, match=r"not a state.*Running, TargetCode"):
        read_raw(path, label_column="Class")
    path.write_bytes(path.read_bytes()[:-1])
    raw, said = read(path)
    assert (raw.n_times, "cut short" in said) == (N - 1, True)
    with pytest.raises(ValueError, match="no SourceChGain"):
        read_raw(write(path, SourceChGain="1 0.1"))


def test_real_file(recordings):
    path = recordings / "faults/real/bci2000_eeg1_1.dat"
    raw = read_raw(path)
    assert raw.get_data()[0, 0] == pytest.approx((-960 - 43) * 0.01617e-6)
    peer = mne.io.read_raw_bci2k(path, preload=True, verbose="error")
    assert raw.ch_names == peer.ch_names
    assert_allclose(raw.get_data("stim"), peer.get_data("stim"))
