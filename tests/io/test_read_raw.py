"""Telling formats apart, and every real file against its expected values."""

import datetime
import json
import shutil

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_hybrid.io
from mne_hybrid.io import read_raw

FOLDERS = [
    "openbci_gui_txt",
    "openbci_sd",
    "brainflow_csv",
    "openbci_bdf",
    "emotiv_pro_csv",
    "emotiv_testbench_csv",
    "emotiv_edf",
    "xdf",
    "labelled_table",
]


def check_real_file(raw, annotations, expected):
    eeg = raw.copy().pick("eeg")
    assert raw.preload
    assert raw.info["sfreq"] == expected["sfreq"]
    assert eeg.get_data().shape == (expected["n_eeg_channels"], expected["n_samples"])
    assert eeg.ch_names == (expected["ch_names"] or eeg.ch_names)
    row = expected.get("row_10_uV", [expected["first_eeg_uV_at_row_10"]])
    assert_allclose(eeg.get_data()[: len(row), 10] * 1e6, row, rtol=0, atol=1e-6)

    jumps = [row for row, _, name in annotations if name.endswith("counter_jump")]
    if "counter_jumps" in expected:
        assert jumps == [row for row, _, _ in expected["counter_jumps"]]
    markers = [a for a in annotations if not a[2].startswith(("BAD_", "counter_jump"))]
    assert len(markers) == expected["n_markers"]
    assert "BAD_gap" not in raw.annotations.description
    if "marker_rows" in expected:
        edges = {edge for row, n, _ in markers for edge in (row, row + n)}
        assert sorted(edges) == expected["marker_rows"]
    if "label_blocks" in expected:
        assert [[name, n] for _, n, name in markers] == expected["label_blocks"]
    if "flat_channels" in expected:
        bads = {eeg.ch_names.index(name) for name in raw.info["bads"]}
        flat = set(expected["flat_channels"])
        railed = set(expected["channels_touching_rail"])
        assert flat <= bads <= flat | railed
        assert ("BAD_railed" in raw.annotations.description) == bool(railed - bads)


@pytest.mark.parametrize("folder", FOLDERS)
def test_real_files(devices, folder, read, notes):
    everything = json.loads((devices / "expected.json").read_text())
    assert {name.split("/")[0] for name in everything} == set(FOLDERS)
    for name, expected in everything.items():
        if not name.startswith(f"{folder}/"):
            continue
        if "expect_error" in expected:
            with pytest.raises(ValueError, match=expected["expect_error"]):
                read_raw(devices / name)
        else:
            raw, _ = read(devices / name)
            check_real_file(raw, notes(raw), expected)


@pytest.mark.parametrize(
    "name",
    [
        "openbci_sd/OBCI_01.TXT",
        "brainflow_csv/BrainFlow-RAW_ganglion_a_0.csv",
        "openbci_bdf/OpenBCI-BDF-v4_ganglion.bdf",
        "emotiv_testbench_csv/testbench_39col.csv",
        "emotiv_edf/testbench_epoc_nul_header.edf",
        "xdf/small_gusbamp_two_string_streams.xdf",
    ],
)
def test_content_tells_the_format(devices, name, tmp_path, read):
    renamed = shutil.copyfile(devices / name, tmp_path / "recording.fif")
    assert_allclose(read(renamed)[0].get_data(), read(devices / name)[0].get_data())


@pytest.fixture
def plain_raw():
    info = mne.create_info(["a", "eye", "b"], 100.0, ["eeg", "eog", "eeg"])
    data = np.random.default_rng(0).normal(0, 1e-5, (3, 300))
    return mne.io.RawArray(data, info, verbose="error")


def test_other_formats_go_to_mne(plain_raw, tmp_path):
    birthday = datetime.date(1990, 1, 1)
    plain_raw.info["subject_info"] = {
        "last_name": "Doe",
        "birthday": birthday,
        "hand": 1,
    }
    plain_raw.info["device_info"] = {"type": "Acme", "serial": "123"}
    plain_raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    raw = read_raw(path, ch_names=["fcz", "wrist"])
    assert raw.preload
    assert raw.ch_names == ["FCz", "eye", "wrist"]
    assert [np.isfinite(ch["loc"][0]) for ch in raw.info["chs"]] == [True, False, False]
    assert_allclose(raw.get_data(), plain_raw.get_data(), rtol=1e-6)
    assert raw.info["subject_info"] == {"hand": 1}
    assert raw.info["device_info"] == {"type": "Acme"}
    with pytest.raises(ValueError, match=r"sfreq= does not apply to .*a_raw"):
        read_raw(path, sfreq=100)


@pytest.mark.parametrize("suffix", [".vhdr", ".edf", ".bdf"])
def test_exports_of_mne_read_as_mne_reads_them(plain_raw, suffix, tmp_path):
    plain_raw.export(path := tmp_path / f"a{suffix}", verbose="error")
    assert_allclose(read_raw(path).get_data(), plain_raw.get_data(), atol=1e-8)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"", "is empty"),
        ("a.txt", b"\n\n", "no data rows"),
        ("a.csv", b"time,C3,C4\n", "no data rows"),
        ("a.txt", b"Dear all,\nno EEG here.\nRegards\n", "not a table"),
        ("a.xlsx", b"PK\x03\x04....", "Save it as CSV"),
        ("a.bin", bytes(range(256)), "MNE could not read it"),
        ("a.csv", b"latency,duration,type,marker_value\n", "Emotiv markers"),
    ],
)
def test_no_recording(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        read_raw(tmp_path / name)


def test_no_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"gone\.csv"):
        read_raw(tmp_path / "gone.csv")
    with pytest.raises(IsADirectoryError):
        read_raw(tmp_path)


def test_files_that_were_never_fetched(plain_raw, tmp_path):
    (link := tmp_path / "a.edf").symlink_to("../.git/annex/objects/Xx/MD5E-s9.edf")
    with pytest.raises(FileNotFoundError, match=r"datalad get .*a\.edf"):
        read_raw(link)
    plain_raw.export(header := tmp_path / "b.vhdr", verbose="error")
    (tmp_path / "b.eeg").write_text("version https://git-lfs.github.com/spec/v1\n")
    with pytest.raises(FileNotFoundError, match=r"b\.eeg.*git lfs pull"):
        read_raw(header)


@pytest.mark.parametrize(
    "reader", ["", "_openbci", "_emotiv", "_xdf", "_table", "_bciciv_2a"]
)
def test_size_limit(reader, tmp_path, monkeypatch):
    monkeypatch.setattr("mne_hybrid.io._formats._checks.MAX_BYTES", 99)
    (path := tmp_path / "long.txt").write_bytes(b"0" * 100)
    with pytest.raises(ValueError, match=r"long\.txt.*size limit"):
        getattr(mne_hybrid.io, f"read_raw{reader}")(path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gain": 24}, "gain= does not apply"),
        ({"stream": 0}, "stream= does not apply"),
        ({"labels": "a.mat"}, "labels= does not apply"),
        ({"sfreq": 0}, "sfreq must be"),
        ({"sfreq": 1e8}, "no EEG is sampled above"),
        ({"signal": "X"}, "signal= does not apply"),
        ({"exclude": ["Cz"]}, "exclude names 'Cz'.*C3, C4"),
        ({"exclude": ["C3", "c4"]}, "every channel"),
        ({"ch_types": {"C3": "brain"}}, "The types are"),
        ({"ch_types": ["eog"]}, "must be a dict"),
        ({"unit": "0uV"}, "unit must be"),
        ({"sfreq": float("nan")}, "sfreq must be"),
        ({"unit": "ohm"}, "unit must be"),
        ({"ch_names": ["C3"]}, r"1 names, but .*a\.csv has 2"),
        ({"ch_names": "C3"}, "must be a list"),
        ({"ch_names": ["C3", "c3"]}, "named 'C3'"),
        ({"label_column": "y"}, "label_column='y' is not a column"),
    ],
)
def test_bad_options(options, message, tmp_path):
    (path := tmp_path / "a.csv").write_text("C3,C4\n1.5,2.5\n3.5,4.5\n")
    with pytest.raises(ValueError, match=message):
        read_raw(path, **{"sfreq": 100} | options)
