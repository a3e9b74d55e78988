"""XDF files, written here from simulated signals."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hybrid.io import read_raw

pyxdf = pytest.importorskip("pyxdf")
N = 5000
SIGNAL = np.random.default_rng(0).normal(0, 20, (N, 3))
TIMES = 100 + np.arange(N) / 125.5  # the nominal rate is 125 Hz


def stream(name, kind, rate, times, values, channels=()):
    return name, kind, rate, times, values, channels


def write(path, *streams):
    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    for number, (name, kind, rate, times, values, channels) in enumerate(streams, 1):
        text, key = isinstance(values[0][0], str), struct.pack("<I", number)
        described = "".join(
            "<channel><label>{}</label><type>{}</type><unit>{}</unit></channel>".format(
                *c
            )
            for c in channels
        )
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(values[0])}"
            f"</channel_count><nominal_srate>{rate}</nominal_srate><channel_format>"
            f"{'string' if text else 'double64'}</channel_format>"
            f"<desc><channels>{described}</channels></desc></info>"
        )
        parts.append(chunk(2, key + header.encode()))
        samples = [
            struct.pack("<Bd", 8, time)
            + (
                b"".join(bytes([1, len(v.encode())]) + v.encode() for v in row)
                if text
                else np.asarray(row, "<f8").tobytes()
            )
            for time, row in zip(times, values, strict=False)
        ]
        for start in range(0, len(samples), 500):
            some = samples[start : start + 500]
            parts.append(
                chunk(3, key + struct.pack("<BI", 4, len(some)) + b"".join(some))
            )
        parts += [chunk(4, key + struct.pack("<dd", t, 0)) for t in (100, 105)]
    path.write_bytes(b"".join(parts))
    return path


EEG = stream("amp", "EEG", 125, TIMES, SIGNAL)
CUES = stream("cues", "Markers", 0, TIMES[[10, 4000]], [["left"], ["rechts ü"]])


def test_markers_of_several_streams(tmp_path, read, notes):
    held = np.zeros((N, 1))
    held[700:720] = 4
    path = write(
        tmp_path / "a.xdf",
        CUES,
        stream("keys", "Keyboard", 0, [50, TIMES[2000]], [[1], [2]]),
        stream("motion", "Accelerometer", 125, TIMES, SIGNAL + 1),
        EEG,
        stream("pins", "Markers", 125, TIMES, held),
        stream("server", "BCI", 0, TIMES[::100], [["ping"]] * 50),
    )
    raw, said = read(path)
    assert_allclose(raw.get_data().T * 1e6, SIGNAL)
    assert raw.info["sfreq"] == 125
    assert notes(raw) == [
        (10, 0, "left"),
        (700, 0, "4"),
        (2000, 0, "2"),
        (4000, 0, "rechts ü"),
    ]
    assert "left out 1 markers" in said
    assert "left out 'server'" in said
    assert len(read_raw(path, stream=["cues", "server"]).annotations) == 52


def test_choosing_among_eeg_streams(tmp_path):
    path = write(tmp_path / "a.xdf", EEG, stream("second", "EEG", 125, TIMES, -SIGNAL))
    with pytest.raises(ValueError, match=r"several EEG streams.*'amp'.*'second'"):
        read_raw(path)
    for key in ("Second", 2):
        assert_allclose(read_raw(path, stream=key).get_data().T * 1e6, -SIGNAL)
    with pytest.raises(ValueError, match="stream='third' is not in"):
        read_raw(path, stream="third")
    with pytest.raises(ValueError, match="no EEG stream"):
        read_raw(write(path, CUES))


def test_types_and_units(tmp_path):
    channels = [("cz", "EEG", "millivolts"), ("left", "EOG", "V"), ("Counter", "", "")]
    raw = read_raw(write(tmp_path / "a.xdf", (*EEG[:4], SIGNAL / 1000, channels)))
    assert raw.ch_names == ["Cz", "left", "Counter"]
    assert raw.get_channel_types() == ["eeg", "eog", "misc"]
    assert_allclose(raw.get_data().T, SIGNAL / 1000 * [1e-3, 1, 1])


def test_a_gap_is_bad_and_a_stall_is_not(tmp_path, notes):
    times = TIMES + 1.5 * (np.arange(N) >= 1000)
    cues = stream("cues", "Markers", 0, times[[990, 1010]], [["a"], ["b"]])
    raw = read_raw(
        write(tmp_path / "a.xdf", stream("amp", "EEG", 125, times, SIGNAL), cues)
    )
    assert notes(raw) == [(990, 0, "a"), (1000, 0, "BAD_gap"), (1010, 0, "b")]
    times = TIMES.copy()
    times[1000:1500] += np.linspace(2, 0, 500)
    assert not notes(
        read_raw(write(tmp_path / "a.xdf", stream("amp", "EEG", 125, times, SIGNAL)))
    )


def test_damage(tmp_path, read, notes):
    signal = SIGNAL.copy()
    signal[30:40, 1] = np.nan
    path = write(tmp_path / "a.xdf", stream("amp", "EEG", 125, TIMES, signal))
    path.write_bytes(path.read_bytes()[:-5000])
    raw, said = read(path)
    assert "cut short" in said
    assert raw.n_times == 4500
    assert notes(raw) == [(30, 10, "BAD_missing")]
    path.write_text("not XDF")
    with pytest.raises(ValueError, match=r"a\.xdf is not a readable XDF"):
        read_raw(path)


def test_real_markers_lie_where_pyxdf_puts_them(devices, notes):
    path = devices / "xdf/openbci_daisy_oddball.xdf"
    eeg, cues = (s["time_stamps"] for s in pyxdf.load_xdf(path)[0])
    rows = [np.abs(eeg - time).argmin() for time in cues]
    assert [row for row, _, _ in notes(read_raw(path))] == rows


def test_unicorn_stream(tmp_path, notes):
    values = np.c_[np.tile(SIGNAL, 5), np.arange(N), np.ones(N)]
    values[2000:, 15] += 100
    path = write(
        tmp_path / "a.xdf", stream("UN-2023.04.61", "Data", 125, TIMES, values)
    )
    raw = read_raw(path)
    assert raw.ch_names[:8] == ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
    assert raw.get_channel_types() == ["eeg"] * 8 + ["misc"] * 9
    assert notes(raw) == [(2000, 0, "BAD_counter_jump")]
    assert read_raw(path, ch_names=list("abcdefgh")).ch_names[7] == "h"
