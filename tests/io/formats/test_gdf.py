"""GDF files built here from simulated signals, and real ones."""

import struct

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from mne_hybrid.io import read_raw, read_raw_bciciv_2a

N, GAP = 9000, slice(4400, 4500)
COUNTS = np.random.default_rng(0).integers(-2000, 2000, (N, 25))
STARTS = [250, 2250, 4750, 6750]
CLASSES = ["left_hand", "right_hand", "feet", "tongue"]


def write_gdf(path, labels, stored, events, *, version=1.99, unit=b"uV", **options):
    """Write a sample to a record, and events of (row, code, length)."""
    n, is_old, tags = len(labels), version < 1.9, options.get("tags", b"")
    tags = tags.ljust(256 * bool(tags), b"\0")
    fixed = bytearray(f"GDF {version:.2f}A01 Jane".encode().ljust(74) + bytes(182))
    size = 256 * (n + 1) + len(tags)
    struct.pack_into("<q", fixed, 184, size if is_old else size // 256)
    struct.pack_into("<qIIH", fixed, 236, len(stored), 1, 250, n)
    if version >= 2.21:
        struct.pack_into("<d", fixed, 244, 1 / 250)

    def each(code, *values):
        return b"".join(struct.pack(f"<{code}", value) * n for value in values)

    code = options.get("code", 4275)
    header = (
        "".join(label.ljust(16) for label in labels).encode()
        + b" " * 80 * n
        + (unit.ljust(8) * n if is_old else unit.ljust(6) * n + each("H", code))
        + each("d", -100, 100)
        + each("q" if is_old else "d", -2048, 2048)
        + (
            b"HP: 0.5 Hz; LP: 100 Hz".ljust(80) * n
            if is_old
            else b" " * 68 * n + each("f", 100, 0.5, 50)
        )
        + each("i", 1, 16 if stored.dtype.kind == "f" else 3)
        + bytes(32 * n)
    )
    rows, codes, lengths = np.array(sorted(events), int).reshape(-1, 3).T
    mode, rate = options.get("mode", 3), options.get("event_rate", 250)
    if version < 1.94:
        table = rate.to_bytes(3, "little") + struct.pack("<I", len(rows))
    else:
        table = len(rows).to_bytes(3, "little") + struct.pack("<f", rate)
    columns = [(rows + 1, "u4"), (codes, "u2"), (0 * rows, "u2"), (lengths, "u4")]
    for values, kind in columns[: mode + 1]:
        table += values.astype(f"<{kind}").tobytes()
    path.write_bytes(fixed + header + tags + stored.tobytes() + bytes([mode]) + table)
    return path


def write(path, cues, *, floats=False, labels=None, **options):
    """Write a competition's session: by default, one of data set 2a."""
    known = {0: "EEG-Fz", 7: "EEG-C3", 9: "EEG-Cz", 11: "EEG-C4", 19: "EEG-Pz"}
    eog = ["EOG-left", "EOG-central", "EOG-right"]
    labels = labels or [known.get(i, "EEG") for i in range(22)] + eog
    stored = COUNTS[:, : len(labels)].astype("<f4" if floats else "<i2")
    stored[GAP] = np.nan if floats else -32768
    events = [(0, 32766, 0), (GAP.stop, 32766, 0), (STARTS[1], 1023, 1875)]
    for start, cue in zip(STARTS, cues, strict=True):
        events += [(start, 768, 1875), (start + 500, cue, 313)]
    return write_gdf(path, labels, stored, events, **options)


def cues(raw):
    return [
        name for name in raw.annotations.description if name in [*CLASSES, "unknown"]
    ]


@pytest.mark.parametrize(("name", "floats"), [("A01T.gdf", False), ("A01T", True)])
def test_training_session(name, floats, tmp_path, notes):
    raw = read_raw(write(tmp_path / name, [769, 770, 771, 772], floats=floats))
    assert raw.get_channel_types() == ["eeg"] * 22 + ["eog"] * 3
    assert [raw.ch_names[i] for i in (0, 7, 9, 11, 19)] == [
        "Fz",
        "C3",
        "Cz",
        "C4",
        "Pz",
    ]
    assert len(raw.get_montage().ch_names) == 22
    expected = COUNTS * 100 / 2048
    expected[GAP] = 0
    assert_allclose(raw.get_data().T * 1e6, expected, atol=1e-5)
    assert [note for note in notes(raw) if note[2].startswith("BAD")] == [
        (2250, 1875, "BAD_rejected_trial"),
        (4400, 100, "BAD_run_break"),
    ]
    assert (750, 1000, "left_hand") in notes(raw)
    epochs = mne.Epochs(
        raw, event_id=CLASSES, tmin=0, tmax=4, baseline=None, preload=True
    )
    assert epochs.events[:, 0].tolist() == [750, 5250, 7250]
    assert raw.info["subject_info"] is None


def test_evaluation_session(tmp_path, read):
    path = write(tmp_path / "A01E.gdf", [783] * 4)
    raw, said = read(path)
    assert cues(raw) == ["unknown"] * 4
    assert "A01E.mat" in said
    savemat(labels := tmp_path / "true.mat", {"classlabel": [[4], [3], [2], [1]]})
    assert cues(read_raw(path, labels=labels)) == CLASSES[::-1]
    labels.rename(tmp_path / "A01E.mat")
    assert cues(read_raw(path)) == CLASSES[::-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"classlabel": [1, 2, 3]}, "3 labels, but .* 4 cues"),
        ({"classlabel": [1, 2, 3, 5]}, "classes 1 to 4"),
        ({"classlabel": [1, 2, 4, 3]}, "contradicts"),
        ({"data": [1]}, "no 'classlabel'"),
    ],
)
def test_wrong_labels(content, message, tmp_path):
    savemat(labels := tmp_path / "true.mat", content)
    with pytest.raises(ValueError, match=message):
        read_raw(write(tmp_path / "A01T.gdf", [769, 770, 771, 772]), labels=labels)


def test_wrong_file(tmp_path):
    path = write(tmp_path / "A01T.gdf", [769] * 4)
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(ValueError, match="cut short"):
        read_raw(path)
    path.write_text("something else")
    with pytest.raises(ValueError, match="not a GDF file"):
        read_raw_bciciv_2a(path)


def test_data_set_2b(tmp_path, notes):
    names = ["EEG:C3", "EEG:Cz", "EEG:C4", "EOG:ch01", "EOG:ch02", "EOG:ch03"]
    path = write(tmp_path / "B0104E.gdf", [783] * 4, labels=names, version=1.25)
    savemat(labels := tmp_path / "true.mat", {"classlabel": [1, 2, 2, 1]})
    raw = read_raw(path, labels=labels)
    assert raw.ch_names == names
    assert raw.get_channel_types() == ["eeg"] * 3 + ["eog"] * 3
    assert raw.get_montage().ch_names == names[:3]
    assert not raw.get_data()[:, GAP].any()
    assert (750, 1000, "left_hand/769") in notes(raw)
    epochs = mne.Epochs(raw, tmin=0, tmax=3.9, baseline=None, preload=True)
    assert epochs["left_hand"].events[:, 0].tolist() == [750, 7250]
    assert epochs["770"].events[:, 0].tolist() == [5250]  # the other was rejected


SHORT = COUNTS[:3000, :2].astype("<i2")


@pytest.mark.parametrize("version", [1.25, 1.99, 2.2])
def test_as_mne_reads_what_it_can(version, tmp_path):
    events = [(10, 5, 20), (700, 1024, 3)]
    path = write_gdf(tmp_path / "a.gdf", ["FP1", "x"], SHORT, events, version=version)
    ours, peer = read_raw(path), mne.io.read_raw_gdf(path, verbose="error")
    assert ours.ch_names == peer.ch_names
    assert_allclose(ours.get_data(), peer.get_data(), atol=1e-15)
    assert_allclose(ours.annotations.onset, peer.annotations.onset)
    assert_allclose(ours.annotations.duration, peer.annotations.duration)
    assert list(ours.annotations.description) == list(peer.annotations.description)
    assert (ours.info["highpass"], ours.info["lowpass"]) == (0.5, 100)


@pytest.mark.parametrize(
    "options",
    [
        {"version": 1.25, "unit": b"\xb5V"},
        {"version": 1.25, "unit": "µV".encode()},
        {"version": 1.25, "unit": b""},
        {"version": 2.1, "unit": b"uV", "code": 0},
        {"version": 2.51, "unit": b"", "tags": b"\3\5\0\0Acme\0"},
    ],
)
def test_microvolts_however_stated(options, tmp_path):
    path = write_gdf(tmp_path / "a.gdf", ["C3", "C4"], SHORT, [], **options)
    raw = read_raw(path)
    assert raw.info["sfreq"] == 250
    assert_allclose(raw.get_data().T * 1e6, SHORT * (100 / 2048), atol=1e-9)
    assert_allclose(read_raw(path, unit="0.5uV").get_data(), raw.get_data() / 2)


def test_event_tables(tmp_path, notes):
    def read(events, **options):
        path = write_gdf(tmp_path / "a.gdf", ["C3", "C4"], SHORT, events, **options)
        return notes(read_raw(path))

    # A cue ends with its trial, and the end bit gives a length where there is none.
    events = [(100, 769, 0), (700, 800, 0), (900, 781, 0), (950, 781 + 0x8000, 0)]
    expected = [(100, 600, "left_hand/769"), (700, 0, "800"), (900, 50, "781")]
    assert read(events, mode=1) == expected
    assert read([(100, 770, 1500)]) == [(100, 1500, "right_hand/770")]
    assert read([(1000, 5, 40)], event_rate=1000) == [(250, 10, "5")]
    assert read([(9, 2, 0)], tags=b"\1\x0a\0\0\0go\0stop\0\0") == [(9, 0, "stop/2")]
    # A short rejected trial does not spoil the next.
    events = [(0, 768, 0), (0, 1023, 0), (1000, 768, 0)]
    assert (0, 1000, "BAD_rejected_trial") in read(events)


def test_real_files(recordings, read, notes):
    folder = recordings / "faults" / "real"
    raw = read_raw(folder / "biosig_graz_sample.gdf")
    peer = mne.io.read_raw_gdf(folder / "biosig_graz_sample.gdf", verbose="error")
    assert_allclose(raw.get_data() * 1e6, peer.get_data(), atol=1e-9)
    hands = [(n, name) for _, n, name in notes(raw) if "hand" in name]
    assert (
        sorted(hands)
        == [(1024, "left_hand/769")] * 20 + [(1024, "right_hand/770")] * 20
    )
    raw, _ = read(folder / "openvibe_gdf211.gdf")
    assert (raw.info["sfreq"], raw.get_data().shape) == (512, (3, 7 * 1536))
