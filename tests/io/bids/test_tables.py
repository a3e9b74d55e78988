"""BIDS folders as other programs and spreadsheets leave them."""

import warnings
from collections import Counter

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_hybrid.io import read_epochs_bids
from mne_hybrid.io._internal import read_annotated_raw

SECONDS, RATE = 30, 100
NAMES = ["C3", "Cz", "C4", "X1"]
SIGNAL = np.random.default_rng(0).normal(0, 1e-5, (4, SECONDS * RATE))
STEM = "sub-01/eeg/sub-01_task-mi"
HEADER = ["onset", "duration", "trial_type"]
EVENTS = [HEADER, [2, 4, "left"], [8.5, 4, "right"], [14, 4, "left"]]
CHANNELS = [
    ["name", "type", "units", "status"],
    *([name, "EEG", "uV", "good"] for name in ("C3", "Cz")),
    ["C4", "EEG", "uV", "bad"],
    ["X1", "EOG", "uV", "good"],
]
PEOPLE = [["participant_id", "sex", "hand"], ["sub-01", "F", "L"]]


def join(rows, sep="\t", cell=str):
    return "".join(sep.join(map(cell, row)) + "\n" for row in rows)


def save(root, name, rows):
    (root / name).write_text(join(rows), "utf-8")


def record(root, stem=STEM):
    (root / stem).parent.mkdir(parents=True, exist_ok=True)
    raw = mne.io.RawArray(SIGNAL, mne.create_info(NAMES, RATE, "eeg"), verbose="error")
    raw.export(root / f"{stem}_eeg.vhdr", verbose="error")
    save(root, f"{stem}_channels.tsv", CHANNELS)
    return root


@pytest.fixture
def root(tmp_path):
    save(record(tmp_path), f"{STEM}_events.tsv", EVENTS)
    return tmp_path


def read(root, **options):
    """Return the Epochs, and the text of all warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        epochs = read_epochs_bids(root, **options)
    return epochs, "\n".join(str(warning.message) for warning in caught)


def drops(epochs):
    return Counter(reason for reasons in epochs.drop_log for reason in reasons)


def labels(epochs):
    return list(epochs.metadata["label"])


SAVED = {
    "semicolons": lambda rows: join(rows, ";", lambda c: str(c).replace(".", ",")),
    "commas": lambda rows: join(rows, ","),
    "quotes": lambda rows: join(rows, cell='"{}"'.format),
    "capitals": lambda rows: join([[cell.title() for cell in rows[0]], *rows[1:]]),
    "padding": lambda rows: join([[*row, "", ""] for row in rows], cell=" {} ".format),
    "a title": lambda rows: "Study one\n\n" + join(rows),
    "a line of tabs": lambda rows: join(rows) + "\t\t\n",
    "Windows": lambda rows: "\ufeff" + join(rows).replace("\n", "\r\n"),
    "UTF-16": join,
    "spaces": lambda rows: join(rows, "  "),
    "R": lambda rows: join(
        [rows[0], *([n, *row] for n, row in enumerate(rows[1:], 1))], cell='"{}"'.format
    ),
}


@pytest.mark.parametrize("how", SAVED)
def test_tables_however_saved(root, how):
    for name, rows in (
        (f"{STEM}_events.tsv", EVENTS),
        (f"{STEM}_channels.tsv", CHANNELS),
        ("participants.tsv", PEOPLE),
    ):
        text = SAVED[how](rows)
        (root / name).write_bytes(text.encode(how if how == "UTF-16" else "utf-8"))
    epochs = read_epochs_bids(root)
    assert labels(epochs) == ["left", "right", "left"]
    assert_allclose(epochs.get_data()[1], SIGNAL[:, 850:1251], atol=1e-10)
    assert epochs.info["bads"] == ["C4"]
    assert epochs.get_channel_types() == ["eeg", "eeg", "eeg", "eog"]
    assert [epochs.info["subject_info"][key] for key in ("sex", "hand")] == [2, 2]


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("participants.tsv", [["who", "age"], [1, 2]], "participants.tsv has no col"),
        (f"{STEM}_events.tsv", [HEADER, ["soon", 4, "a"]], "events.tsv, line 2.*soon"),
        (f"{STEM}_channels.tsv", [*CHANNELS, "abcde"], "channels.tsv, line 6"),
    ],
)
def test_an_error_names_the_table(root, name, rows, message):
    save(root, name, rows)
    with pytest.raises(ValueError, match=message):
        read_epochs_bids(root)


@pytest.mark.parametrize("kind", ["n/a", "", "Unknown", "?"])
def test_channels_without_a_type(root, kind):
    save(root, f"{STEM}_channels.tsv", [["name", "type"], *([n, kind] for n in NAMES)])
    epochs, said = read(root)
    assert epochs.get_channel_types() == ["eeg"] * 4
    assert "no known type for C3, Cz, C4, X1: read as EEG" in said


def test_a_column_that_ticks_bad_channels(root):
    rows = [[name, "EEG", name == "Cz"] for name in NAMES[:3]] + [["X1", "EOG", ""]]
    save(root, f"{STEM}_channels.tsv", [["name", "type", "Bad"], *rows])
    assert read_epochs_bids(root).info["bads"] == ["Cz"]


def test_a_class_that_one_run_spells_differently(root):
    record(root, "sub-02/eeg/sub-02_task-mi")
    save(root, f"{STEM}_events.tsv", [HEADER, [2, 4, 1], [8, 4, "left_hand"]])
    save(root, "task-mi_events.tsv", [HEADER, [2, 4, 1.0], [8, 4, "Left hand"]])
    epochs, said = read(root, classes=[1, "left_hand"])
    assert labels(epochs) == ["1", "left_hand", "1"]
    assert "Left out the events 'Left hand', which differ from a class only" in said


def test_onsets_that_are_not_seconds(root):
    rows = [[*HEADER, "sample"], [0.02, 4, "left", 200], [0.08, 4, "right", 800]]
    save(root, f"{STEM}_events.tsv", rows)
    assert "samples lie much further apart than the onsets" in read(root)[1]


def test_bad_segments_in_the_signal_file(root):
    raw = mne.io.RawArray(SIGNAL, mne.create_info(NAMES, RATE, "eeg"))
    raw.set_annotations(mne.Annotations([2, 3, 9], [4, 1, 4], ["a", "BAD_eye", "a"]))
    raw.export(root / f"{STEM}_eeg.vhdr", overwrite=True, verbose="error")
    assert "marks Comment/BAD_eye, and events.tsv does not" in read(root)[1]
    (root / f"{STEM}_events.tsv").unlink()
    assert drops(read_epochs_bids(root)) == {"Comment/BAD_eye": 1}


def test_a_run_without_its_signal_file(root):
    """A JSON file that the other run inherits is no sign of a lost one."""
    (root / "sub-01/eeg/sub-01_eeg.json").write_text("{}")
    (root / "sub-01/eeg/sub-01_task-feet_eeg.json").write_text("{}")
    assert "Left out sub-01_task-feet, for want of a signal file" in read(root)[1]
    assert len(read_epochs_bids(root, tasks="mi")) == 3


def test_names_in_another_case(root):
    save(root, f"{STEM}_channels.tsv", [[r[0].lower(), *r[1:]] for r in CHANNELS])
    epochs = read_epochs_bids(root)
    assert (epochs.ch_names, epochs.info["bads"]) == (NAMES, ["C4"])


def test_the_table_gives_a_unit_that_the_file_lacks(tmp_path, write_edf):
    counts = np.rint(SIGNAL * 1e6)
    (tmp_path / STEM).parent.mkdir(parents=True)
    write_edf(
        tmp_path / f"{STEM}_eeg.edf",
        dict(zip(NAMES, counts, strict=True)),
        RATE,
        ranges=lambda _: (-32768, 32767) * 2,
        transducer="",
        units=dict.fromkeys(NAMES, ""),
    )
    save(tmp_path, f"{STEM}_events.tsv", EVENTS)
    save(tmp_path, f"{STEM}_channels.tsv", CHANNELS)
    first = read_epochs_bids(tmp_path).get_data()[0]
    assert_allclose(first, counts[:, 200:601] * 1e-6, atol=1e-12)


ROWS = st.lists(
    st.tuples(
        st.one_of(st.integers(-5, SECONDS + 5), st.sampled_from(["", "n/a"])),
        st.sampled_from([0, 1, 4, 100, "n/a"]),
        st.sampled_from(["left", "right", "", "n/a", "BAD_blink"]),
    ),
    max_size=15,
)


def test_every_event_is_an_epoch_or_a_counted_drop(tmp_path):
    record(tmp_path)

    @settings(max_examples=60, deadline=None, derandomize=True, database=None)
    @given(ROWS)
    def check(rows):
        # Two classes at one moment are refused, and one trial must be left.
        rows = [
            (
                onset + 0.25
                if name == "right" and str(onset)[-1:].isdigit()
                else onset,
                length,
                name,
            )
            for onset, length, name in rows
            if name != "BAD_blink" or (onset not in ("", "n/a") and onset > 3)
        ]
        rows.append((0.5, 1, "left"))
        save(tmp_path, f"{STEM}_events.tsv", [HEADER, *rows])
        epochs, _ = read(tmp_path, tmax=2)
        events = [(onset, name) for onset, _, name in rows if name != "BAD_blink"]
        assert len(events) == len(epochs) + drops(epochs).total()

        bad = [(at, at + (0 if n == "n/a" else n)) for at, n, k in rows if k[:1] == "B"]
        named = [(onset, name) for onset, name in events if name in ("left", "right")]
        timed = [(onset, name) for onset, name in named if onset not in ("", "n/a")]
        inside = [(onset, name) for onset, name in timed if 0 <= onset < SECONDS - 2]
        clean = {
            (onset, name)
            for onset, name in inside
            if not any(start <= onset + 2 and onset < end for start, end in bad)
        }
        assert sorted(clean) == list(
            zip(epochs.metadata["onset"], labels(epochs), strict=True)
        )
        assert drops(epochs)["NO_CLASS"] == len(events) - len(named)
        assert drops(epochs)["NO_ONSET"] == len(named) - len(timed)
        assert drops(epochs)["OUTSIDE_RECORDING"] == len(timed) - len(inside)

    check()


def test_lost_trials_are_named_and_shorten_no_other(root):
    more = [[-1, 4, "left"], ["", 4, "left"], [40, 4, "right"]]
    save(root, f"{STEM}_events.tsv", EVENTS + more)
    epochs, said = read(root)
    assert (len(epochs), epochs.tmax) == (3, 4)
    assert drops(epochs) == {"OUTSIDE_RECORDING": 2, "NO_ONSET": 1}
    assert "have no onset (sub-01_task-mi_events.tsv, line 6)" in said
    assert "end, at 30 s (sub-01_task-mi_events.tsv, line 7)" in said


def test_a_signal_file_that_is_cut_short(root):
    file = root / f"{STEM}_eeg.eeg"
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 3])
    epochs, said = read(root)
    assert (len(epochs), drops(epochs)) == (1, {"OUTSIDE_RECORDING": 2})
    assert "the signal file must be whole" in said


def test_events_come_by_inheritance_only(root):
    """A sibling's table does not apply, and one further up does."""
    (root / f"{STEM}_events.tsv").rename(root / f"{STEM}_acq-wet_events.tsv")
    record(root, f"{STEM}_acq-wet")
    (root / f"{STEM}_acq-wet_channels.tsv").unlink()
    epochs, said = read(root)
    assert set(epochs.metadata["recording"]) == {"sub-01_task-mi_acq-wet"}
    assert "No events in 1 of 2 recordings, which are left out: sub-01_task-mi." in said
    save(root, "task-mi_events.tsv", [HEADER, [20, 4, "feet"]])
    assert labels(read_epochs_bids(root)) == ["feet", "left", "right", "left"]


def test_one_run_is_read_as_the_folder_is(root):
    for table in ("channels", "events"):
        (root / f"{STEM}_{table}.tsv").rename(root / f"task-mi_{table}.tsv")
    raw = read_annotated_raw(root / f"{STEM}_eeg.vhdr", None, {}, {})
    assert (raw.get_channel_types()[3], raw.info["bads"]) == ("eog", ["C4"])
    assert list(raw.annotations.description) == labels(read_epochs_bids(root))


def test_the_class_column(root):
    save(root, f"{STEM}_events.tsv", [["onset", "duration", "limb"], *EVENTS[1:]])
    for column in (None, "arm"):
        with pytest.raises(ValueError, match=r"onset, duration, limb.*--class-column"):
            read_epochs_bids(root, class_column=column)
    epochs = read_epochs_bids(root, class_column="Limb")
    assert labels(epochs) == ["left", "right", "left"]


def test_a_corrected_class_keeps_its_old_value(root):
    rows = [[*row, v] for row, v in zip(EVENTS, ["value", 1, 2, 2], strict=True)]
    save(root, f"{STEM}_events.tsv", rows)
    assert labels(read_epochs_bids(root)) == ["left", "right", "left"]


def test_classes_that_look_like_bad_segments(root):
    save(root, f"{STEM}_events.tsv", [HEADER, [2, 4, "badminton"], [8, 4, "edge grip"]])
    assert labels(read_epochs_bids(root)) == ["badminton", "edge grip"]


def test_a_cue_that_sets_a_short_epoch(root):
    save(root, f"{STEM}_events.tsv", [HEADER, [2, 1.25, "left"], [10, 1.25, "right"]])
    epochs, said = read(root)
    assert epochs.tmax == 1.25
    assert "about 8 s to the next trial" in said
    assert read_epochs_bids(root, tmax=1.25).tmax == 1.25


def test_one_short_trial_that_sets_the_length(root):
    rows = [[2 + 5 * n, 4, "left"] for n in range(4)]
    save(root, f"{STEM}_events.tsv", [HEADER, *rows, [24, 2.5, "right"]])
    epochs, said = read(root)
    assert epochs.tmax == 2.5
    assert "most annotations last about 4 s" in said


def test_a_trial_that_cropping_cut(root):
    rows = [[2 + 5 * n, 4, "left"] for n in range(3)]
    save(root, f"{STEM}_events.tsv", [HEADER, [0, 1, "left"], *rows])
    epochs, said = read(root)
    assert (len(epochs), epochs.tmax, drops(epochs)) == (3, 4, {"OUTSIDE_RECORDING": 1})
    assert "starts within a trial" in said
    assert len(read_epochs_bids(root, tmax=0.5)) == 4


def test_values_that_are_not_numbers(root):
    """C4 is bad, so its values do not count."""
    file = root / f"{STEM}_eeg.eeg"
    values = np.fromfile(file, "<f4").reshape(-1, len(NAMES))
    values[300, 0] = values[900, 2] = np.nan
    values.tofile(file)
    assert "not numbers: sub-01_task-mi (1)" in read(root)[1]


def test_a_rate_that_no_amplifier_has(root):
    with pytest.raises(ValueError, match="no EEG is sampled above"):
        read_epochs_bids(root, sfreq=1e8)


@pytest.mark.parametrize(
    ("name", "n_epochs", "dropped", "warning"),
    [
        ("blank_unit", 20, {}, ""),
        ("borrow", 20, {}, "No events in 1 of 2"),
        ("case", 20, {}, ""),
        ("event_type", 20, {}, ""),
        ("outside", 22, {"OUTSIDE_RECORDING": 18}, "18 of 40 events start after"),
        ("pause", 19, {"BAD_segment_break": 1}, ""),
        ("tab_line", 20, {}, ""),
        ("type_na", 20, {}, "read as EEG"),
    ],
)
def test_reported_folders(recordings, name, n_epochs, dropped, warning):
    column = name if name == "event_type" else None
    epochs, said = read(recordings / "faults" / "bids" / name, class_column=column)
    assert (len(epochs), drops(epochs)) == (n_epochs, dropped)
    assert epochs.get_data("eeg").std() == pytest.approx(1e-5, rel=0.02)
    assert warning in said if warning else not said
