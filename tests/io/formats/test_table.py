"""Plain tables, written here from simulated signals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_hybrid.io import read_raw

N = 1024
SIGNAL = np.random.default_rng(0).normal(0, 20, (N, 2)).round(4)
SECONDS = np.arange(N) / 256
BLOCKS = [(0, 300, "rest"), (300, 400, "Füße, both"), (700, 324, "rest")]


@pytest.fixture
def frame():
    labels = [name for _, n, name in BLOCKS for _ in range(n)]
    return pd.DataFrame(
        {"Time": SECONDS, "c3": SIGNAL[:, 0], "C4": SIGNAL[:, 1], "cue": labels}
    )


@pytest.fixture
def save(tmp_path):
    def call(frame, before="", after="", encoding="utf-8", **options):
        text = frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)
        (path := tmp_path / "a.csv").write_bytes(
            (before + text + after).encode(encoding)
        )
        return path

    return call


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"index": True},
        {"sep": "\t", "encoding": "utf-16"},
        {"sep": ";", "decimal": ",", "encoding": "utf-8-sig", "before": "sep=;\n"},
        {"decimal": ","},
        {"quoting": 1, "lineterminator": "\r\n"},
        {"lineterminator": "\r"},
        {"lineterminator": ",\n"},
        {"lineterminator": "\n\n"},
        {"before": "Session 3, Monday,,\n,,,\n", "after": ",,,\n\n"},
        {"before": "# made by a script\n"},
    ],
)
def test_however_it_was_saved(style, frame, save, notes):
    raw = read_raw(save(frame, **style))
    assert raw.get_montage().ch_names == raw.ch_names == ["C3", "C4"]
    assert raw.info["sfreq"] == 256
    assert_allclose(raw.get_data().T * 1e6, SIGNAL)
    assert notes(raw) == BLOCKS


def test_legacy_code_page(frame, save, read, notes):
    raw, said = read(save(frame, encoding="cp1252"))
    assert notes(raw) == BLOCKS
    assert "Windows-1252" in said


@pytest.mark.parametrize(
    "times",
    [
        SECONDS.round(3),
        (SECONDS * 1000).round(),
        SECONDS * 1e6,
        SECONDS + 1.7e9,
        (SECONDS * 1000 + 1.7e12).astype(int),
        pd.to_datetime(SECONDS + 1.7e9, unit="s"),
        pd.to_datetime(SECONDS + 86398, unit="s").strftime("%d/%m/%Y %H:%M:%S.%f"),
    ],
)
def test_rate_from_any_clock(times, frame, save, notes):
    raw = read_raw(save(frame.assign(Time=times)))
    assert raw.info["sfreq"] == 256
    assert notes(raw) == BLOCKS


def test_rates(frame, save, read):
    assert (
        read_raw(save(frame.assign(Time=np.arange(N) / 173.61))).info["sfreq"] == 173.61
    )
    raw, said = read(save(frame), sfreq=250)
    assert raw.info["sfreq"] == 250
    assert "timestamps give 256.0 Hz" in said
    for table in (frame.drop(columns="Time"), frame.assign(Time=np.arange(N))):
        with pytest.raises(ValueError, match="sfreq="):
            read_raw(save(table))
        assert read_raw(save(table), sfreq=128).times[-1] == (N - 1) / 128
    path = save(frame.rename(columns={"Time": "when"}))
    assert read_raw(path, time_column="WHEN").info["sfreq"] == 256


@pytest.mark.parametrize("leap", [0.2, 30, -2])
def test_gap(leap, frame, save, notes):
    frame.loc[500:, "Time"] += leap
    raw = read_raw(save(frame))
    assert (raw.n_times, raw.info["sfreq"]) == (N, 256)
    assert (500, 0, "BAD_gap") in notes(raw)


def test_which_column_holds_the_labels(frame, save, read, notes):
    codes = np.repeat([0, 1, 0, 2], N // 4)
    frame = frame.drop(columns="cue").assign(Subject="Jane")
    assert not notes(read_raw(save(frame)))
    classes = notes(read_raw(save(frame.assign(Class=codes * 1.0))))
    assert [name for _, _, name in classes] == ["0", "1", "0", "2"]
    assert notes(read_raw(save(frame.assign(Marker=codes)))) == classes[1::2]
    path = save(frame.assign(hand="left", mood="NULL"))
    with pytest.raises(ValueError, match="label_column="):
        read_raw(path)
    assert notes(read(path, label_column="Mood")[0]) == [(0, N, "NULL")]


def test_types_and_units(save, read):
    headings = ["EEG.C3 (mV)", "C4_uV", "EOG left", "AccX"]
    table = pd.DataFrame(np.c_[SIGNAL, SIGNAL], columns=headings)
    raw = read_raw(save(table), sfreq=256)
    assert raw.ch_names == ["C3", "C4", "EOG left", "AccX"]
    assert raw.get_channel_types() == ["eeg", "eeg", "eog", "misc"]
    assert_allclose(raw.get_data().T, table * [1e-3, 1e-6, 1e-6, 1])
    path = save(pd.DataFrame(SIGNAL * 1e-6))  # the headings are 0 and 1
    raw, said = read(path, sfreq=256)
    assert "assumed volts" in said
    assert_allclose(raw.get_data().T, SIGNAL * 1e-6)
    raw, said = read(path, sfreq=256, unit="µV")
    assert_allclose(raw.get_data().T, SIGNAL * 1e-12)
    assert "Read as V, the stored numbers give 20 µV" in said


@pytest.mark.parametrize("sep", [",", " "])
def test_no_header(sep, save, read):
    raw, said = read(save(pd.DataFrame(SIGNAL), header=False, sep=sep), sfreq=256)
    assert "no row of column names" in said
    assert_allclose(raw.get_data().T * 1e6, SIGNAL)


@pytest.mark.parametrize("row", [0, 600])
@pytest.mark.parametrize("cell", ["", "#VALUE!", "1.234,5"])
def test_corrupt_cell(row, cell, frame, save):
    frame = frame.astype(object)
    frame.loc[row, "C4"] = cell
    with pytest.raises(ValueError, match=rf"a\.csv, line {row + 2}: .*column 3"):
        read_raw(save(frame))


def test_half_written_label(frame, save, read, notes):
    raw, said = read(save(frame, after="4.0,1.5,2.5,re"))
    assert f"line {N + 2}: dropped" in said
    assert notes(raw) == BLOCKS


def test_real_runs_get_one_rate(devices, read):
    for run in (1, 2, 3):
        path = devices / f"labelled_table/person-b_run-{run}.csv"
        raw, said = read(path)
        assert raw.info["sfreq"] == 250
        assert "Assumed 250 Hz" in said
        assert set(raw.annotations.description) == {"Rest", "Left", "Right"}
    assert "timestamps give 23" in read(path, sfreq=250)[1]


def test_row_of_units_and_two_spellings_of_an_accent(tmp_path, notes):
    rows = "time,C3,label\nms,mV,-\n0,1.5,pi\xe9\n4,2.5,pie\u0301\n8,3.5,pi\xe9\n"
    (path := tmp_path / "a.csv").write_text(rows, "utf-8")
    raw = read_raw(path)
    assert raw.info["sfreq"] == 250
    assert_allclose(raw.get_data(), [[1.5e-3, 2.5e-3, 3.5e-3]])
    assert notes(raw) == [(0, 3, "pi\xe9")]


def test_more_fields_than_a_byte_counts(save):
    wide = pd.DataFrame(np.tile(SIGNAL[:20], 150)).add_prefix("E")
    assert_allclose(read_raw(save(wide), sfreq=256).get_data().T * 1e6, wide)


@pytest.mark.parametrize("slip", ["REST", "Rest.", "\uff32est"])
def test_labels_that_are_nearly_alike(slip, write_table, read):
    values = np.random.default_rng(0).normal(0, 10, 20)
    rows = zip(values, [slip] + ["Rest"] * 19, strict=True)
    _, said = read(write_table([["C3", "label"], *rows]), sfreq=100)
    assert "differ only in letter case or a full stop" in said
