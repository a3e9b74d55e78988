"""Data set 2a, in GDF files built here to its description from simulated signals."""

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


def write(path, cues, *, floats=False):
    """Write GDF 1.99, which has the header of GDF 2, with a sample to a record."""
    known = {0: "EEG-Fz", 7: "EEG-C3", 9: "EEG-Cz", 11: "EEG-C4", 19: "EEG-Pz"}
    labels = [known.get(i, "EEG") for i in range(22)]
    labels += ["EOG-left", "EOG-central", "EOG-right"]
    fixed = bytearray(b"GDF 1.99" + b"A01 Jane".ljust(66) + bytes(182))
    struct.pack_into("<H", fixed, 184, 26)
    struct.pack_into("<qIIH", fixed, 236, N, 1, 250, 25)

    def each(code, value):
        return struct.pack(f"<{code}", value) * 25

    header = (
        "".join(label.ljust(16) for label in labels).encode()
        + b" " * 80 * 25
        + b"uV    " * 25
        + each("H", 4275)
        + b"".join(each("d", value) for value in (-100, 100, -2048, 2048))
        + b" " * 68 * 25
        + b"".join(each("f", value) for value in (100, 0.5, 50))
        + each("i", 1)
        + each("i", 16 if floats else 3)
        + bytes(32 * 25)
    )
    stored = COUNTS.astype("<f4" if floats else "<i2")
    stored[GAP] = np.nan if floats else -32768
    events = [(0, 32766, 0), (GAP.stop, 32766, 0), (STARTS[1], 1023, 1875)]
    for start, cue in zip(STARTS, cues, strict=True):
        events += [(start, 768, 1875), (start + 500, cue, 313)]
    rows, codes, lengths = np.array(sorted(events)).T
    table = b"\3" + len(rows).to_bytes(3, "little") + struct.pack("<f", 250)
    for values, kind in (
        (rows + 1, "u4"),
        (codes, "u2"),
        (0 * rows, "u2"),
        (lengths, "u4"),
    ):
        table += values.astype(f"<{kind}").tobytes()
    path.write_bytes(fixed + header + stored.tobytes() + table)
    return path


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
