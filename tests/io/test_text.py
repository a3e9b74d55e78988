"""Small tables as spreadsheets save them."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_hybrid.io._text import read_rows, to_number


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    labels=st.lists(st.text('aü,;" 1', min_size=1).map("a{}b".format), min_size=1),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_rows_survive_any_way_of_saving(
    tmp_path_factory, labels, delimiter, encoding, end
):
    rows = [["onset", "label"], *(["1,5", label] for label in labels)]
    text = io.StringIO(newline="")
    csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(rows)
    path = tmp_path_factory.getbasetemp() / "rows.csv"
    path.write_bytes((end + text.getvalue()).encode(encoding))
    assert read_rows(path) == list(enumerate(rows, 2))


def test_unclosed_quote(tmp_path):
    (path := tmp_path / "a.csv").write_text('onset,label\n1,"left\n2,right\n')
    with pytest.raises(ValueError, match="line 2"):
        read_rows(path)


def test_numbers():
    assert [to_number(x) for x in (" 1,5", "−2", "1.7E9")] == [1.5, -2, 1.7e9]
    assert {to_number(x) for x in ("", "nan", "1e999", "1_0", "1.234,5")} == {None}
