import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_hybrid.io._delimited.events import read_events_table

EVENTS = [(1.5, 60.0, "left"), (90.0, 30.25, "Füße")]


def read(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "events.csv"
    path.write_bytes(text.encode(encoding))
    return as_list(read_events_table(path, **options))


def as_list(notes):
    return [(a["onset"], a["duration"], a["description"]) for a in notes]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttrial_type\tvalue\n1.5\t60\tleft\t1\n90\t30.25\tFüße\t2\n",
        "Blocks, Monday;;\r\n\r\nSTART;End;Label\r\n1,5;61,5;left\r\n;;\r\n"
        "90;120,25;Füße\r\n;;\r\n",
        "Class,Start time (mm:ss),Stop\nFüße,1:30,2:00.25\nleft,0:01.5,01:01.5",
        'from,to,movement\n"0:00:01,5",0:01:01.5, left \n1.5 min,120.25s,Füße\n',
        "onset_ms,Duration [s],label,\n1500,60,left,\n# a pause\n90000,30.25,Füße,\n",
        "onset,duration,label\n[ms],s,-\n1\xa0500,６０,le\u200bft\n"
        '"90,000.0",30.25,Fu\u0308ße\n',
        "onset,duration,end,label\n1.5,60,,left\nonset,duration,end,label\n"
        "90,30.25,120.25,Füße\n",
    ],
)
def test_forms_of_one_table(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == EVENTS


@pytest.mark.parametrize("sign", ".,")
def test_three_decimals_are_not_thousands(tmp_path, sign):
    text = f"onset;duration;label\n2{sign}000;120;a\n130{sign}250;120;b\n"
    assert read(tmp_path, text) == [(2, 120, "a"), (130.25, 120, "b")]


def test_data_frame():
    table = pd.DataFrame(EVENTS, columns=["Onset", "Duration", "Label"])
    assert as_list(read_events_table(table)) == EVENTS
    table["Onset"] = pd.to_timedelta(table["Onset"], unit="s")
    table["Label"] = [769.0, 770.0]
    assert as_list(read_events_table(table)) == [(1.5, 60, "769"), (90, 30.25, "770")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("onset,duration,label\n", "no event follows"),
        ("0,10,left\n10,20,right\n", "line 1: expected a header"),
        ("onset (samples),duration,label\n0,10,left\n", "expected a header"),
        ("onset,duration,label\n0,1,a\nten,1,b\n", "line 3: the onset 'ten'"),
        ("onset,duration,label\n1:75,1,a\n", "'1:75' is not a time"),
        ("start (mm.ss),end,label\n1.30,100,a\n", "'1.30' is not a time"),
        ("onset,duration,label\n1,5,10,a\n", "line 2 has more cells"),
        ("onset,duration,label\n1,5\n", "line 2 has no label"),
        ("onset,duration,label\n1,,a\n", "line 2 has no duration"),
        ("start,end,label\n10,5,a\n", "ends before it starts"),
        ("start,end,duration,label\n10,15,4,a\n", "Correct one"),
        ("onset;duration;label\n600;5;a\n1.200;5;b\n", "line 3: '1.200' could be"),
        ('onset,duration,label\n"1,400.5","1,200",a\n', "'1,200' could be"),
        ("onset,duration,label\n-1,5,a\n", "outside the recording"),
        ("onset,duration,label\n01:30:00,5,a\n", "which lasts 200 s"),
        ("onset,duration,label\n190,20,a\n", "which lasts 200 s"),
    ],
)
def test_refusals_name_the_file(tmp_path, text, message):
    with pytest.raises(ValueError, match=rf"events\.csv.*{message}"):
        read(tmp_path, text, duration=200)


@pytest.mark.parametrize(
    ("text", "message", "events"),
    [
        ("onset,end,label\n5,10.5,a\n", "cut by 0.5 s", [(5, 5, "a")]),
        ("onset,Dauer,label\n5,2,a\n", "Not read: Dauer", [(5, 0, "a")]),
        ("onset,label\n5,a\n5,a\n", "read once", [(5, 0, "a")]),
        ("time,label\n1,up\n2,Up\n", "'Up' as 'up'", [(1, 0, "up"), (2, 0, "up")]),
    ],
)
def test_slips_are_mended_aloud(tmp_path, text, message, events):
    with pytest.warns(RuntimeWarning, match=message):
        assert read(tmp_path, text, duration=10) == events


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(
    tenths=st.lists(st.integers(0, 72_000), min_size=2, max_size=2, unique=True),
    style=st.sampled_from(["seconds", "mm:ss", "h:mm:ss"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
)
def test_a_time_reads_the_same_however_it_is_typed(
    tmp_path_factory, tenths, style, marks
):
    def typed(count):
        minutes, rest = divmod(count, 600)
        return {
            "seconds": f"{count / 10}",
            "mm:ss": f"{minutes}:{rest / 10:04.1f}",
            "h:mm:ss": f"{minutes // 60}:{minutes % 60:02}:{rest / 10:04.1f}",
        }[style].replace(".", marks[1])

    start, end = sorted(tenths)
    rows = [["start", "end", "label"], [typed(start), typed(end), "left"]]
    text = "".join(marks[0].join(row) + "\n" for row in rows)
    ((onset, duration, _),) = read(tmp_path_factory.getbasetemp(), text)
    assert (onset, duration) == pytest.approx((start / 10, (end - start) / 10))
