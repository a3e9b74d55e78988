import datetime
import itertools
import json
import shutil
import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from mne_bids import BIDSPath, read_raw_bids

from mne_hybrid import Decoder
from mne_hybrid.io import convert_to_bids, read_epochs_bids, read_raw

SEEDS = itertools.count()  # the same signal twice in a folder would be warned of


def make_raw(labels=("1", "2"), *, offset=0.0, names=("C3", "C4"), first_samp=0):
    rng = np.random.default_rng(next(SEEDS))
    data = offset + 1e-5 * rng.normal(size=(len(names), 5000))
    info = mne.create_info(list(names), 250.0, "eeg")
    raw = mne.io.RawArray(data, info, first_samp=first_samp, verbose="error")
    onsets = 1.0013 + 2 * np.arange(len(labels))
    return raw.set_annotations(mne.Annotations(onsets, 1.5, list(labels)))


def snapshot(root):
    return {p: p.is_file() and p.read_bytes() for p in root.rglob("*")}


def assert_same(path, raw):
    back = read_raw_bids(path, verbose="error")
    assert (back.ch_names, back.info["bads"]) == (raw.ch_names, raw.info["bads"])
    assert back.get_channel_types() == raw.get_channel_types()
    assert back.info["sfreq"] == pytest.approx(raw.info["sfreq"], rel=1e-9)
    eeg = mne.pick_types(raw.info, eeg=True, exclude=())
    np.testing.assert_allclose(back.get_data(eeg), raw.get_data(eeg), 0, 1e-8)
    ours, theirs = raw.annotations, back.annotations
    names = list(ours.description)
    file = path.copy().update(suffix="events", extension=".tsv").fpath
    rows = file.read_text("utf-8").splitlines()[1:]
    assert [row.split("\t")[2] for row in rows] == names
    # MNE-BIDS takes a comma between digits for a decimal point.
    assert [n.replace(",", ".") for n in theirs.description] == [
        n.replace(",", ".") for n in names
    ]
    np.testing.assert_allclose(theirs.onset, ours.onset - raw.first_time, 0, 2e-6)
    np.testing.assert_allclose(theirs.duration, ours.duration, 0, 2e-6)
    return back


@pytest.fixture
def path(tmp_path):
    return BIDSPath(root=tmp_path / "bids", subject="01", task="arms")


@pytest.mark.parametrize("offset", [0, 0.1875, -0.26, 0.27, 4.5, -30])
def test_offsets_lose_nothing(path, offset):
    raw = make_raw(offset=offset, first_samp=777)
    assert_same(convert_to_bids(raw, path), raw)


def test_what_cannot_be_kept_is_said(path):
    with pytest.warns(RuntimeWarning, match="Check its unit"):
        convert_to_bids(make_raw(offset=4000), path)


def test_odd_labels_and_channels(path, assert_valid):
    labels = ["a,b", "x/y", "Füße 左", '{"k": 1}', "BAD_lost", "#1"]
    raw = make_raw(labels, names=["C3", "a,b", "Ö=1"])
    raw.info["bads"] = ["a,b"]
    raw[0, 10:20] = np.nan
    raw.annotations.append(0, 20, "whole")
    assert_same(convert_to_bids(raw, path), raw)
    with pytest.warns(RuntimeWarning, match="cannot hold some event names"):
        convert_to_bids(
            make_raw(["a\tb\nc", "n/a", "s,3,0,2"]), path.update(task="odd")
        )
    epochs = read_epochs_bids(path)
    assert list(epochs.metadata["label"]) == ["a b c", "n_a", "s,3,0,2"]
    assert_valid(path.root)


def test_sidecars_hold_the_device_and_not_the_person(path):
    raw = make_raw()
    raw.set_montage("colin27_1005")
    raw.set_meas_date(datetime.datetime(2024, 5, 6, tzinfo=datetime.UTC))
    birthday = datetime.date(1987, 3, 2)
    raw.info["subject_info"] = {"last_name": "Secret", "birthday": birthday}
    raw.info["device_info"] = {"type": "OpenBCI", "model": "Cyton", "serial": "Secret"}
    raw.info["experimenter"] = raw.info["description"] = "Secret"
    written = convert_to_bids(raw, path, line_freq=50, reference="left ear")
    text = b"".join(filter(None, snapshot(path.root).values()))
    assert b"Secret" not in text
    assert b"1987-03" not in text
    sidecar = json.loads(written.fpath.with_suffix(".json").read_text("utf-8"))
    keys = "Manufacturer ManufacturersModelName PowerLineFrequency EEGReference"
    assert [sidecar[k] for k in keys.split()] == ["OpenBCI", "Cyton", 50, "left ear"]
    assert sidecar["RecordingDuration"] == raw.times[-1]
    back = assert_same(written, raw)
    np.testing.assert_allclose(
        back.info["chs"][0]["loc"][:3], raw.info["chs"][0]["loc"][:3], atol=1e-6
    )


def test_runs_tables_and_renaming(path):
    raws = [make_raw(["1", "BAD_x"]), make_raw(["2", "cue/1"])]
    paths = convert_to_bids(raws, path, rename={1: "2", 2: "1"})
    assert [p.run for p in paths] == ["01", "02"]
    assert list(read_epochs_bids(path).metadata["label"]) == ["2", "1", "2"]
    assert list(raws[0].annotations.description) == ["1", "BAD_x"]
    table = pd.DataFrame({"start": ["0:05"], "end": ["0:20"], "label": ["feet"]})
    table = table.rename(columns={"label": "limb"}).assign(label="cue")
    source = make_raw(["1", "BAD_x"])
    path.update(run=3)
    written = convert_to_bids(source, path, events=table, class_column="Limb")
    notes = read_raw_bids(written, verbose="error").annotations
    assert list(notes.description) == ["BAD_x", "feet"]
    assert (notes.onset[1], notes.duration[1]) == (5, 15)


def test_a_run_does_not_inherit_events(path, assert_valid):
    convert_to_bids(make_raw(), path)
    raw = make_raw([])
    assert_same(convert_to_bids(raw, path.update(run=2)), raw)
    assert_valid(path.root)


def test_a_copy_is_named(path):
    raw = make_raw()
    convert_to_bids([make_raw(), raw], path)
    convert_to_bids(raw, path.copy().update(run="02"), overwrite=True)
    with pytest.warns(
        RuntimeWarning, match="same signal as sub-01_task-arms_run-02\\."
    ):
        convert_to_bids(raw.copy().crop(3), path.copy().update(subject="02"))
    other = make_raw()
    with pytest.warns(
        RuntimeWarning, match="same signal as sub-03_task-arms_run-01\\."
    ):
        convert_to_bids([other, other.copy()], path.update(subject="03"))


def test_a_raw_is_settled_and_keeps_its_filters(path):
    raw = make_raw(names=["C3", "EMG1", "X1", "X2"]).filter(1, 40, verbose="error")
    before = raw.get_data()
    convert_to_bids(raw, path, ch_types={"X1": "eog"}, exclude=["X2"])
    assert raw.get_channel_types() == ["eeg"] * 4
    np.testing.assert_array_equal(raw.get_data(), before)
    info = read_epochs_bids(path, picks=["eeg", "emg", "eog"], tmax=1).info
    assert info.get_channel_types() == ["eeg", "emg", "eog"]
    assert (info["highpass"], info["lowpass"]) == (1, 40)
    table = pd.read_csv(next(path.root.rglob("*channels.tsv")), sep="\t")
    assert list(table.loc[0, ["low_cutoff", "high_cutoff"]]) == [1, 40]


@pytest.mark.parametrize("notes", [[], ["a note"]])
def test_stim_channel_gives_events(path, notes):
    raw = make_raw(notes, names=["C3", "STI"], first_samp=100)
    raw.set_channel_types({"STI": "stim"}, on_unit_change="ignore")
    raw[1, :] = 0
    raw[1, 500:510] = 769
    convert_to_bids(raw, path, rename={769: "left_hand"})
    table = read_epochs_bids(path, classes="left_hand").metadata
    assert table[["onset", "label"]].to_numpy().tolist() == [[2, "left_hand"]]


def test_overwriting_keeps_what_people_entered(path):
    convert_to_bids(make_raw(), path)
    people = path.root / "participants.tsv"
    people.write_text("participant_id\tage\tgroup\nsub-01\t31\tcontrol\n")
    (path.root / "README").write_text("Mine")
    with pytest.raises(FileExistsError, match="--overwrite"):
        convert_to_bids(make_raw(), path)
    raw = make_raw([], offset=1e-3)
    assert_same(convert_to_bids(raw, path, overwrite=True), raw)
    convert_to_bids(make_raw(), path.copy().update(subject="02"))
    assert people.read_text().splitlines()[1:] == [
        "sub-01\t31\tcontrol",
        "sub-02\tn/a\tn/a",
    ]
    assert (path.root / "README").read_text() == "Mine"


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize("fail_at", [1, 4, 9, 15])
def test_interruption_leaves_the_folder(path, tmp_path, monkeypatch, exists, fail_at):
    if exists:
        convert_to_bids(make_raw(), path.copy().update(run="01"))
    before, calls, move = snapshot(tmp_path), [], shutil.move

    def interrupted(source, target):
        calls.append(source)
        if len(calls) == fail_at:
            raise KeyboardInterrupt
        move(source, target)

    monkeypatch.setattr(shutil, "move", interrupted)
    with pytest.raises(KeyboardInterrupt):
        convert_to_bids([make_raw(offset=1), make_raw()], path, overwrite=True)
    assert snapshot(tmp_path) == before


LATE = pd.DataFrame({"onset": [25], "label": ["a"]})


@pytest.mark.parametrize(
    ("entities", "options", "message"),
    [
        ({"subject": "José"}, {}, "forbids the subject label 'José'"),
        ({"task": None}, {}, "has no task"),
        ({}, {"rename": {3: "feet"}}, "'3', which does not occur.*1, 2"),
        ({}, {"events": LATE}, "row 1.*outside the recording"),
        ({}, {"events": [LATE, LATE]}, "2 events tables for 1"),
        ({}, {"line_freq": -50}, "line_freq must be"),
        ({}, {"passband": (30, 8)}, "passband must be two rising"),
        ({}, {"class_column": "x"}, "there is no such table"),
        ({}, {"sfreq": 100}, "sfreq can be used only to read a file"),
    ],
)
def test_bad_input_writes_nothing(path, tmp_path, entities, options, message):
    with pytest.raises(ValueError, match=message):
        convert_to_bids(make_raw(), path.update(**entities), **options)
    assert not snapshot(tmp_path)


def test_every_real_file(devices, path, assert_valid):
    expected = json.loads((devices / "expected.json").read_text("utf-8"))
    names = [name for name, facts in expected.items() if "expect_error" not in facts]
    assert names
    for number, name in enumerate(names):
        options = {"sfreq": 250} if name.startswith("labelled_table") else {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # of the signal
            raw = read_raw(devices / name, **options)
            written = convert_to_bids(raw, path.update(subject=f"{number:02}"))
        assert_same(written, raw)
    assert_valid(path.root)


def test_a_chosen_type_outlasts_the_name(path, assert_valid):
    """A spare input may hold an electrode, and X1 would be doubted on every read."""
    names = ["C3", "Cz", "C4", "Pz", "Oz", "Right AUX", "X1", "EMG"]
    chosen = {"right aux": "eeg", "X1": "eeg"}
    convert_to_bids(make_raw("lrlrlrlr", names=names), path, ch_types=chosen)
    assert_valid(path.root)
    epochs = read_epochs_bids(path.root, picks=["eeg", "emg"])
    assert epochs.get_channel_types() == ["eeg"] * 7 + ["emg"]
    assert Decoder("csp_lda").fit(epochs).info_["ch_names"] == names[:7]


def test_labels_that_are_taken_for_marks(path):
    table = pd.DataFrame({"onset": [1, 3, 5], "label": ["bad grip", "BAD_eye", "good"]})
    with pytest.warns(RuntimeWarning, match="labels 'bad grip' for marks"):
        convert_to_bids(make_raw(), path, events=table)
    path.update(run="1")
    convert_to_bids(make_raw(), path, events=table, rename={"bad grip": "weak"})
    with pytest.warns(RuntimeWarning, match="labels 'edge' for marks"):
        convert_to_bids(make_raw(), path, rename={1: "edge"}, overwrite=True)


def test_a_folder_of_the_first_release(tmp_path, assert_valid):
    """Release 0.1.0 wrote it from simulated noise. Never write it again."""
    root = shutil.copytree(Path(__file__).parent / "files/version1", tmp_path / "bids")
    signal = np.random.default_rng(2020).normal(0, 1e-5, (3, 800))
    old = read_epochs_bids(root)
    np.testing.assert_allclose(old.get_data()[1], signal[:, 450:651], atol=1e-11)
    assert list(old.metadata["label"]) == ["imagine/left", "imagine/right"]
    assert (old.info["bads"], old.info["line_freq"]) == (["Cz"], 50)
    assert old.get_montage().ch_names == ["C3", "Cz", "C4"]

    new = make_raw(["feet"], names=old.ch_names).resample(100)
    convert_to_bids(new, BIDSPath("01", task="arms", run="02", root=root))
    assert_valid(root)
    both = read_epochs_bids(root, tmax=2)
    assert list(both.metadata["run"]) == ["01", "01", "02"]
    np.testing.assert_array_equal(both.get_data()[:2], old.get_data())
