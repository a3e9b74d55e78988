"""Small tables as spreadsheets save them."""

import csv
import io
import random

import pytest

from mne_hybrid.io._delimited.text import read_rows, to_number


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_rows_survive_any_way_of_saving(tmp_path, delimiter, encoding, end):
    rng = random.Random(delimiter + encoding + end)
    labels = ["a" + "".join(rng.choices('aü,;" 1', k=5)) + "b" for _ in range(9)]
    rows = [["onset", "label"], *(["1,5", label] for label in labels)]
    text = io.StringIO(newline="")
    csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(rows)
    path = tmp_path / "rows.csv"
    path.write_bytes((end + text.getvalue()).encode(encoding))
    assert read_rows(path) == list(enumerate(rows, 2))


def test_unclosed_quote(tmp_path):
    (path := tmp_path / "a.csv").write_text('onset,label\n1,"left\n2,right\n')
    with pytest.raises(ValueError, match="line 2"):
        read_rows(path)


def test_numbers():
    assert [to_number(x) for x in (" 1,5", "−2", "1.7E9")] == [1.5, -2, 1.7e9]
    assert {to_number(x) for x in ("", "nan", "1e999", "1_0", "1.234,5")} == {None}


def test_one_stray_byte_spoils_no_other_letter(tmp_path):
    (path := tmp_path / "a.csv").write_bytes("Füße,".encode() + b"caf\xe9\n")
    with pytest.warns(RuntimeWarning, match="Windows-1252"):
        assert read_rows(path) == [(1, ["Füße", "café"])]
