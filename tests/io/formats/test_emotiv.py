"""Emotiv's exports, written here from simulated signals."""

import json
import shutil
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_hybrid.io import read_raw

N, START, TRUE_RATE = 1280, 1_700_000_000, 127.0
SIGNAL = np.random.default_rng(0).normal(4200, 20, (3, N)).round(3)


def export(names=("AF3", "T7", "Pz")):
    frame = pd.DataFrame({"Timestamp": START + np.arange(N) / TRUE_RATE})
    frame["EEG.Counter"], frame["EEG.Interpolated"] = np.arange(N) % 128, 0
    for name, values in zip(names, SIGNAL, strict=True):
        frame[f"EEG.{name}"], frame[f"CQ.{name}"] = values, 4
    frame["EEG.RawCq"], frame["EEG.Battery"], frame["EEG.MarkerHardware"] = 500, 3, 0
    frame[["MarkerIndex", "MarkerType", "MarkerValueInt", "POW.AF3.Theta"]] = np.nan
    return frame


def save(frame, folder, rate="eeg_128;mot_64", **options):
    path = folder / "run 1.5.md.pm.bp.csv"
    path.write_text(
        f"title:Jane, start timestamp:{START}, headset type:EPOCX, headset serial:"
        f"E50202F1, subject name:Jane, sampling rate:{rate}, version:2.2\n"
        + frame.to_csv(index=False, lineterminator="\n", **options)
    )
    return path


def marker(index, label, value, start, end):
    start, end = (
        datetime.fromtimestamp(START + t, UTC).isoformat() for t in (start, end)
    )
    keys = ("index", "label", "value", "startDatetime", "endDatetime")
    return dict(zip(keys, (index, label, value, start, end), strict=True))


@pytest.mark.parametrize("rate", ["128", "eeg_128;mot_64", "mot_32;eeg_128;pm_0.1"])
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
def test_csv(rate, style, tmp_path):
    raw = read_raw(save(export(), tmp_path, rate, **style))
    assert raw.ch_names == raw.get_montage().ch_names == ["AF3", "T7", "Pz"]
    assert_allclose(raw.get_data() * 1e6, SIGNAL)
    assert raw.info["sfreq"] == 128
    assert raw.info["device_info"] == {"type": "Emotiv", "model": "EPOC X"}
    assert not len(raw.annotations)
    raw.save(fif := tmp_path / "a_raw.fif", verbose="error")
    assert b"Jane" not in fif.read_bytes()
    assert b"E50202F1" not in fif.read_bytes()


def test_a_title_and_units_that_someone_added(tmp_path):
    path = save(export(), tmp_path)
    top, names, *rows = path.read_text().splitlines()
    units = ",".join(["s", "-", "-", *["uV", ""] * 3, *[""] * 7])
    path.write_text("\n".join([top, "Second session", names, units, *rows, ""]))
    assert_allclose(read_raw(path).get_data() * 1e6, SIGNAL)


def test_marker_columns_and_json(tmp_path, notes):
    frame = export()
    rows = [10, 200, 300, 400]
    frame.loc[rows, "MarkerIndex"] = [1, 2, -2, 3]
    frame.loc[rows, "MarkerValueInt"] = [5, 6, 6, 7]
    frame.loc[500:502, "EEG.MarkerHardware"] = 1
    path = save(frame, tmp_path)
    hardware = (500, 3, "hardware/1")
    assert notes(read_raw(path)) == [
        (10, 0, "5"),
        (200, 100, "6"),
        (400, 0, "7"),
        hardware,
    ]
    entries = [
        (1, "rest", 5, 0, 0),
        (2, "cue", "left", 1, 2),
        (3, "cue", "right", 3, 3),
    ]
    content = {"user": "Jane", "Markers": [marker(*entry) for entry in entries]}
    (tmp_path / "run 1.5.json").write_text(json.dumps(content))
    assert notes(read_raw(path)) == [
        (10, 0, "rest"),
        (200, 100, "cue/left"),
        (400, 0, "cue/right"),
        hardware,
    ]
    (tmp_path / "run 1.5.json").write_text("{")
    with pytest.raises(ValueError, match=r"1\.5\.json is not an Emotiv marker file"):
        read_raw(path)


def test_interval_markers_follow_the_headset_clock(tmp_path, read, notes):
    path = save(export(), tmp_path)
    sidecar = tmp_path / "run 1.5_intervalMarker.csv"
    header = "latency,duration,type,marker_value,key,timestamp,marker_id\n"
    sidecar.write_text(header)
    assert not notes(read_raw(path))
    sidecar.write_text(header + "8.0,1.0,left,true,-1,0,1\n99,0,late,NULL,-1,0,2\n")
    raw, said = read(path)
    assert notes(raw) == [(8 * 127, 127, "left")]
    assert "left out 1 markers" in said
    sidecar.write_text(header + "soon,1.0,left,true,-1,0,1\n")
    with pytest.raises(ValueError, match=r"intervalMarker\.csv, line 2"):
        read_raw(path)


def test_flex(tmp_path, read):
    path = save(export(["LA", "RA", "LK"]), tmp_path)
    raw, said = read(path)
    assert raw.ch_names == ["LA", "RA", "LK"]
    assert "Flex wires" in said
    mappings = {"CMS": "TP9", "LK": "Cz", "LA": "C3", "RA": "C4"}
    (tmp_path / "run 1.5.json").write_text(json.dumps({"mappings": mappings}))
    assert read_raw(path).get_montage().ch_names == ["C3", "C4", "Cz"]


def test_real_flex_sidecars(devices, tmp_path, read, notes):
    folder = devices / "emotiv_pro_csv/sidecars_only"
    shutil.copyfile(folder / "epocflex.json", tmp_path / "run 1.5.json")
    intervals = tmp_path / "run 1.5_intervalMarker.csv"
    shutil.copyfile(folder / "epocflex_intervalMarker.csv", intervals)
    raw, _ = read(save(export(["LA", "RA", "LK"]), tmp_path))
    assert raw.ch_names == ["C3", "C4", "Cz"]
    assert notes(raw) == [(31, N - 31, "sensor_check")]


def test_losses(tmp_path, notes):
    frame = export()
    frame.loc[[50, *range(100, 130)], "EEG.Interpolated"] = 1
    raw = read_raw(save(frame.drop([300, *range(601, 729)]), tmp_path))
    assert notes(raw) == [
        (50, 0, "counter_jump"),
        (100, 30, "BAD_interpolated"),
        (300, 0, "counter_jump"),
        (600, 0, "BAD_gap"),
    ]


def test_refusals(tmp_path):
    frame = export()
    with pytest.raises(ValueError, match="no data rows"):
        read_raw(save(frame[:0], tmp_path))
    with pytest.raises(ValueError, match="no EEG stream"):
        read_raw(save(frame[["Timestamp", "POW.AF3.Theta"]], tmp_path, "pow_8"))
    with pytest.raises(ValueError, match="sfreq= does not apply"):
        read_raw(save(frame, tmp_path), sfreq=256)
    frame.loc[7, "EEG.T7"] = np.nan
    with pytest.raises(ValueError, match="line 10: column 6"):
        read_raw(save(frame, tmp_path))


def bench_signals():
    markers = np.zeros(N)
    markers[[40, 900]] = [3, 12]
    eeg = dict(zip(["AF3", "F7", "O1"], SIGNAL, strict=True))
    counters = {"COUNTER": np.arange(N) % 129, "INTERPOLATED": np.zeros(N)}
    return counters | {"GYROX": np.arange(N)} | eeg | {"MARKER": markers}


def test_testbench_csv(tmp_path, notes):
    frame = pd.DataFrame(bench_signals())
    (path := tmp_path / "a.csv").write_text(
        f"title:a, recorded:06.11.20 11.26.50, sampling:128, subject:Jane, labels:"
        f"{' '.join(frame)} , chan:7, units:emotiv\n"
        + frame.to_csv(index=False, header=False, lineterminator="\n")
    )
    raw = read_raw(path)
    assert_allclose(raw.get_data() * 1e6, SIGNAL)
    assert notes(raw) == [(40, 0, "3"), (900, 0, "12")]


@pytest.mark.parametrize("quirk", [{}, {"pad": "\0"}, {"version": "20170301"}])
def test_edf(quirk, tmp_path, write_edf, notes):
    signals, eeg = bench_signals(), ["AF3", "F7", "O1"]
    signals |= {name: np.round(signals[name] * 1.95) for name in eeg}
    path = write_edf(
        tmp_path / "a.edf",
        signals,
        128,
        ranges=lambda label: (0, 16000, 0, 31200 if label in eeg else 16000),
        transducer="emotiv electrode",
        **quirk,
    )
    raw = read_raw(path)
    assert raw.ch_names == eeg
    assert_allclose(raw.get_data() * 1e6, SIGNAL, atol=0.26)
    assert notes(raw) == [(40, 0, "3"), (900, 0, "12")]
    assert raw.info["subject_info"] is None


def test_bdf_with_annotations(tmp_path, write_edf, notes):
    path = write_edf(
        tmp_path / "a.bdf",
        {name: np.round(values) for name, values in bench_signals().items()},
        128,
        ranges=lambda label: (0, 16000, 0, 16000),
        transducer="emotiv electrode",
        width=3,
        stamps=["0\x14\x14\x00+0.5\x151\x14left", *range(1, 10)],
    )
    raw = read_raw(path)
    assert_allclose(raw.get_data() * 1e6, SIGNAL.round())
    assert notes(raw) == [(40, 0, "3"), (64, 128, "left"), (900, 0, "12")]
