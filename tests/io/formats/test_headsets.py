"""Muse, Unicorn, Neurosity and OpenViBE tables: simulated ones, and real ones."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_hybrid.io import read_raw

N = 1024
SIGNAL = np.random.default_rng(0).normal(0, 20, (N, 8)).round(3)
MUSE = ["TP9", "AF7", "AF8", "TP10"]
UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]


def check(raw, names, sfreq, offset=0):
    eeg = raw.copy().pick("eeg")
    assert (eeg.ch_names, eeg.info["sfreq"]) == (names, sfreq)
    assert_allclose(eeg.get_data().T * 1e6 - offset, SIGNAL[:, : len(names)], atol=1e-9)


def test_muselsl(write_table, notes):
    times = (1.7e9 + np.arange(N) / 255.9).round(3)
    markers = np.select([np.arange(N) == 100, np.arange(N) == 700], [1, 2])
    header = ["timestamps", *MUSE, "Right AUX", "Marker0"]
    raw = read_raw(write_table([header, *np.c_[times, SIGNAL[:, :5], markers]]))
    check(raw, MUSE, 256)
    assert notes(raw) == [(100, 0, "1"), (700, 0, "2")]
    assert raw.info["device_info"]["model"] == "Muse"


def mind_monitor(rate, padding):
    times = pd.to_datetime(1.7e9 + np.arange(N) // 12 * 12 / rate, unit="s")
    stamps = [text[:-3] for text in times.strftime("%Y-%m-%d %H:%M:%S.%f")]
    rows = [
        [stamp, "-Infinity", *(800 + values[:4]).round(3), 1, *padding]
        for stamp, values in zip(stamps, SIGNAL, strict=True)
    ]
    for row, text in [
        (600, "/Marker/2"),
        (300, "/muse/elements/blink"),
        (0, "/muse/event/connected Muse-1A2B"),
    ]:
        rows.insert(row, [stamps[row], *[""] * 6, text])
    raws = [f"RAW_{name}" for name in MUSE]
    return [["TimeStamp", "Delta_TP9", *raws, "HSI_TP9", "Elements"], *rows]


@pytest.mark.parametrize(("rate", "padding"), [(256, [""]), (220, [])])
def test_mind_monitor(rate, padding, write_table, notes):
    raw = read_raw(write_table(mind_monitor(rate, padding)))
    check(raw, [f"RAW_{name}" for name in MUSE], rate, offset=800)
    assert len(raw.get_montage().ch_names) == len(raw.ch_names) == 4
    assert notes(raw) == [(600, 0, "Marker/2")]


def test_mind_monitor_over_osc(write_table, notes):
    header, *rows = mind_monitor(256, [])
    rows = [[row[0], *row[2:]] for row in rows]
    header = [header[0], *header[2:6], "AUX", "Marker"]
    raw = read_raw(write_table([header, *rows]))
    check(raw, [f"RAW_{name}" for name in MUSE], 256, offset=800)
    assert notes(raw) == [(600, 0, "Marker/2")]


def test_mind_monitor_at_its_default_interval(write_table):
    header, *rows = mind_monitor(12, [""])
    with pytest.raises(ValueError, match="interval to Constant"):
        read_raw(write_table([header, *rows[::12]]))


@pytest.mark.parametrize("has_header", [True, False])
def test_unicorn(has_header, write_table, notes):
    header = [f"EEG {n}" for n in range(1, 9)]
    header += [f"{s} {a}" for s in ("Accelerometer", "Gyroscope") for a in "XYZ"]
    header += ["Battery Level", "Counter", "Validation Indicator"]
    rows = np.arange(N)
    counter, valid = 900 + rows + 500 * (rows >= 400), (rows < 700) | (rows >= 750)
    table = np.c_[SIGNAL, SIGNAL[:, :6] / 20, np.full(N, 93.3), counter, valid]
    raw = read_raw(write_table([*[header] * has_header, *table]))
    check(raw, UNICORN, 250)
    assert notes(raw) == [(400, 0, "BAD_counter_jump"), (700, 50, "BAD_interpolated")]


@pytest.mark.parametrize("rate", [250, 256])
def test_neurosity(rate, write_table, read, notes):
    rows = [
        [n % 32, *SIGNAL[n], "left" * (n == 500), round(1.7e12 + n * 1000 / rate)]
        for n in range(N)
    ]
    path = write_table(rows, sep=", ")
    raw, said = read(path)
    assert notes(raw) == [(500, 0, "left")]
    if rate == 256:
        check(raw, ["CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4"], 256)
    assert ("for a Notion 2" in said) == (rate == 250)
    check(read_raw(path, ch_names=UNICORN), UNICORN, rate)


def openvibe(events, times=None):
    times = np.arange(N) / 128 if times is None else times
    header = [
        "Time:128Hz",
        "Epoch",
        "C3",
        "C4",
        "Event Id",
        "Event Date",
        "Event Duration",
    ]
    return [header] + [
        [f"{time:.5f}", n // 32, *SIGNAL[n, :2], *events.get(n, ["", "", ""])]
        for n, time in enumerate(times)
    ]


def test_openvibe(write_table, notes):
    events = {0: [32769, 0, 0], 300: ["33282:770", "2.0:2.5", "0:1.25"]}
    raw = read_raw(write_table(openvibe(events)))
    check(raw, ["C3", "C4"], 128)
    assert notes(raw) == [(0, 0, "32769"), (256, 0, "33282"), (320, 160, "770")]
    with pytest.raises(ValueError, match="not as many event ids"):
        read_raw(write_table(openvibe({9: ["768:786", "2.0", "0"]})))


def test_openvibe_epochs_that_overlap(write_table, notes):
    times = (np.arange(N) - 256 * (np.arange(N) >= 512)) / 128
    raw = read_raw(write_table(openvibe({600: [769, times[600], 0]}, times)))
    assert notes(raw) == [(512, 0, "BAD_gap"), (600, 0, "769")]


def test_openvibe_before_version_2(write_table):
    rows = [[n / 128, *SIGNAL[n, :2], "128" * (n == 0)] for n in range(N)]
    path = write_table([["Time (s)", "C3", "C4", "Sampling Rate"], *rows], sep=";")
    check(read_raw(path), ["C3", "C4"], 128)


def test_openvibe_spectrum(write_table):
    with pytest.raises(ValueError, match="not a signal"):
        read_raw(write_table([["Time:2x64:128", "End Time", "O1:0"], [0, 1, 2.5]]))


@pytest.mark.parametrize(
    ("name", "sfreq", "first", "n_eeg", "events"),
    [
        ("muselsl_p300", 256, 35.645, 4, {"1": 143, "2": 53}),
        ("neurosity_samples", 250, 4809.268366, 8, {}),
        ("unicorn_recorder_alpha", 250, 3.039, 8, {}),
        ("openvibe_timeout_reference", 512, 0, 4, {}),
        ("openvibe_writer07", 8, -20.2, 5, {}),
    ],
)
def test_real_files(name, sfreq, first, n_eeg, events, recordings, read):
    raw, _ = read(recordings / "faults" / "real" / f"{name}.csv")
    assert raw.info["sfreq"] == sfreq
    assert raw.get_channel_types().count("eeg") == n_eeg
    assert raw.pick("eeg", exclude=()).get_data()[0, 0] * 1e6 == pytest.approx(first)
    assert Counter(raw.annotations.description) == events
