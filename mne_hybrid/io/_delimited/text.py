"""The one place that decodes text: encodings, delimiters and decimal commas."""

import codecs
import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TextIO

from ..._utils.files import PathLike
from ..._utils.logs import warn

_BOMS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_SEP_LINE = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_MAX_SMALL_BYTES = 64 * 2**20
_HEAD_CHARS = 2**18


class Row(NamedTuple):
    """The stripped cells of a row, and its line in the file, counted from 1."""

    line: int
    cells: list[str]


def open_text(path: PathLike) -> TextIO:
    """Open UTF-8, UTF-16 or UTF-32 text, with any line ends.

    Bytes of a legacy code page come through as surrogates, for `decode_legacy`.
    """
    with open(path, "rb") as file:
        start = file.read(256)
    encoding = next((name for bom, name in _BOMS if start.startswith(bom)), "utf-8")
    if encoding == "utf-8":
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    return open(path, encoding=encoding, errors=errors)


def decode_legacy(text: str, path: PathLike) -> str:
    """Read text from `open_text` that was not UTF-8 as Windows-1252, and say so."""
    if not re.search("[\udc80-\udcff]", text):
        return text
    text = re.sub(
        "[\udc80-\udcff]+",
        lambda stray: (
            stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")
        ),
        text,
    )
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    warn(
        f"{path} is not UTF-8, and was read as Windows-1252. If "
        f"{word[0] if word else text!r} is misspelt, save the file as UTF-8."
    )
    return text


def head_lines(path: PathLike) -> list[str]:
    """Return the first lines of a file, enough to tell its layout."""
    with open_text(path) as file:
        text = file.read(_HEAD_CHARS)
    lines = text.split("\n")
    return lines[:-1] if len(text) == _HEAD_CHARS and len(lines) > 1 else lines


def is_blank(line: str) -> bool:
    """Tell whether a line holds nothing but delimiters, quotes and filler."""
    return not line.strip(_DELIMITERS + ' "\0\x1a\xa0\n\udcff')


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line into stripped cells, minding quotes."""
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def trim(cells: list[str]) -> list[str]:
    """Drop the empty cells with which a spreadsheet pads a row."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def detect_delimiter(lines: Sequence[str]) -> str:
    """Return the delimiter that most lines hold outside quotes.

    A comma loses to a tab or a semicolon, beside which it is a decimal sign.
    """
    if lines and (stated := _SEP_LINE.fullmatch(lines[0])):
        return stated[1]
    lines = [re.sub('"[^"]*"', "x", line) for line in lines[:200] if not is_blank(line)]
    for share in (0.999, 0.6, 0.3):
        for delimiter in _DELIMITERS:
            if sum(delimiter in line for line in lines) > share * len(lines):
                return delimiter
    return ","


def to_number(cell: str) -> float | None:
    """Return the finite number in a cell, with a decimal point or comma, else None."""
    cell = cell.strip().replace("\u2212", "-")
    if not _NUMBER.fullmatch(cell):
        return None
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else None


def read_text(path: PathLike) -> str:
    """Return the whole text of a small file."""
    path = Path(path).expanduser()
    if path.stat().st_size > _MAX_SMALL_BYTES:
        raise ValueError(
            f"{path} is larger than {_MAX_SMALL_BYTES // 2**20} MiB, too large for a "
            "list of events. Check that it is the right file."
        )
    with open_text(path) as file:
        text = file.read().rstrip("\0\x1a")
    if "\0" in text or text.startswith("PK\x03\x04"):
        raise ValueError(f"{path} is not a text file. Save it as CSV or TSV.")
    return decode_legacy(text, path)


def read_rows(path: PathLike) -> list[Row]:
    """Return the rows of a small table, however a spreadsheet saved it.

    Blank rows and Excel's ``sep=`` line are left out, and a title line is kept.
    Rows may differ in length. `to_number` reads a cell.
    """
    lines = read_text(path).split("\n")
    delimiter = detect_delimiter(lines)
    if _SEP_LINE.fullmatch(lines[0]):
        lines[0] = ""
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True
    )
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num > line and "".join(lines[line - 1 :]).count('"') == 1:
                raise csv.Error("a quote is never closed")
            if any(cells := [cell.strip() for cell in cells]):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"{path}, line {line}: {error}. Mend that line.") from error
    return rows
