"""Finding the header of a plain table, and what each column holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..._eeg.channel_types import channel_type
from ..._eeg.electrodes import electrode_of
from ..._eeg.units import volts_per
from ..._utils.logs import warn
from .columns import Layout, no_rows
from .text import (
    decode_legacy,
    detect_delimiter,
    head_lines,
    is_blank,
    split_line,
    to_number,
    trim,
)

SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
MARKER_NAME = re.compile(
    r"(marker|trig(ger)?|event|stim(ulus)?)s?( ?(id|code|channel|column|value|\d))?"
)
LABEL_NAME = re.compile(
    r"(class ?)?labels?|class(es)?|direction|condition|target|annotations?|category"
)
_TIME_NAME = re.compile(
    r"(unix |lsl |elapsed )?(time ?(stamp)?s?|date ?time)|t|secs?|seconds|ms|zeit|temps"
)
_INDEX_NAME = re.compile(
    r"|#|n|id|index|unnamed.*|(sample|row)s?( ?(index|number|no|id))?"
)
# With thousands grouped, or negative as in accounts.
_ODD_NUMBER = re.compile(r"[-(]?\d+[\s'’.,][\d\s'’.,]+[-)]?")
# Columns that are no signal and no label, and may name a person.
_ABOUT_NAME = re.compile(
    r"(subject|participant|patient|person|user|name|file|serial|device|date|birth).*"
    r"|.* name|age|sex|gender"
)


@dataclass
class Column:
    """A column of a table, as its first rows show it."""

    index: int
    heading: str  # as written
    name: str  # without its unit
    unit: str
    cells: list[str]
    kind: str | None = None
    doubt: str = ""  # why the kind may be wrong

    @property
    def key(self) -> str:
        """The name in lower case, with words parted by spaces."""
        return re.sub(r"[\s_.-]+", " ", self.name.lower()).strip()

    @property
    def is_numeric(self) -> bool:
        """Whether most of the filled cells are numbers."""
        filled = [cell for cell in self.cells if cell]
        return 2 * sum(to_number(cell) is not None for cell in filled) > len(filled)


def _is_unit(text: str) -> bool:
    return volts_per(text) is not None or text.lower().replace("µ", "u") in SECONDS


def may_be_unit(cell: str) -> bool:
    """Tell whether a cell could stand in a row of units."""
    cell = cell.strip("()[]").lower()
    return _is_unit(cell) or cell in ("", "-", "n/a", "g", "a.u.", "deg/s", "%")


def _column(index: int, heading: str, unit: str, cells: list[str]) -> Column:
    name = heading
    match = re.fullmatch(r"(.+?)[\s_/(\[]+(\w+)[)\]]?", heading)
    if match and _is_unit(match[2]):
        name, unit = match[1], match[2]
    bare = re.sub(r"(?i)^EEG[\s._-]+", "", name)
    name = bare if electrode_of(bare) and bare.rstrip(".").isalnum() else name
    return Column(index, heading, name, unit.lower().replace("µ", "u"), cells)


def _is_heading(row: list[str], following: list[str]) -> bool:
    """Tell column names that are numbers, such as 0, 1, 2, from samples."""
    numbers = [cell for cell in row if to_number(cell) is not None]
    counting = any(
        numbers == [str(first + i) for i in range(len(numbers))] for first in (0, 1)
    )
    plain = all(cell.isdigit() for cell in following)
    return counting and len(numbers) > 1 and (len(numbers) < len(row) or not plain)


def find_columns(path: Path, known: Sequence[str] = ()) -> tuple[Layout, list[Column]]:
    """Return a table's layout and columns, headed as ``known`` if it has no header."""
    lines = head_lines(path)[:400]
    if lines and "\0" in lines[0]:
        raise ValueError(f"{path} is not a text file. Save the table as CSV or TSV.")
    delimiter, mend = detect_delimiter(lines), None
    filled = [x for x in lines if not is_blank(x)]
    if filled and all(
        re.fullmatch(r"\s*[-+.\w]+( +[-+.\w]+)+\s*", x) for x in filled[-3:]
    ):
        delimiter, mend = "\t", _spaces_to_tabs
        lines = [mend(line) for line in lines]
    rows = [
        (number, split_line(line, delimiter))
        for number, line in enumerate(lines, 1)
        if not is_blank(line)
    ]
    sample = [cells for _, cells in rows[len(rows) // 2 :]]
    numeric = [
        index
        for index in range(max(map(len, sample), default=0))
        if 2 * sum(to_number("".join(r[index : index + 1])) is not None for r in sample)
        >= len(sample)
    ]
    if not numeric:
        if len(rows) < 2:
            raise no_rows(path)
        raise ValueError(
            f"{path}, line {rows[1][0]}: no column of numbers was found, so this is "
            "not a table of channels, nor any other recording that can be read."
        )

    def is_data(at: int) -> bool:
        cells, following = rows[at][1], rows[min(at + 1, len(rows) - 1)][1]
        count = sum(to_number("".join(cells[i : i + 1])) is not None for i in numeric)
        return 2 * count > len(numeric) and not _is_heading(cells, following)

    first = next((at for at in range(len(rows)) if is_data(at)), None)
    if first is None:
        raise no_rows(path)
    # A damaged first row must be refused later, not taken for the header.
    while (
        first > 1
        and any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in rows[first - 1][1])
        and len(trim(rows[first - 2][1])) >= numeric[-1] + 1
    ):
        first -= 1
    body = [cells for _, cells in rows[first:]]
    above = [
        [decode_legacy(cell, path) for cell in cells]
        for _, cells in rows[max(first - 2, 0) : first]
    ]
    units: list[str] = []
    if len(above) == 2 and all(map(may_be_unit, above[1])):
        units = [cell.strip("()[]") for cell in above.pop()]
    width = sorted(map(len, body))[len(body) // 2]
    if above and len(trim(above[-1])) > numeric[-1]:
        headings = trim(above[-1])
        headings[0] = headings[0].lstrip("#% ")
        width = len(headings)
    elif above and len(trim(above[-1])) > max(len(numeric) / 2, 1):
        raise ValueError(
            f"{path}, line {rows[first - 1][0]}: {len(trim(above[-1]))} column names "
            f"stand above rows of {width} fields. Name every column. If commas are "
            "decimal signs too, save the table with semicolons."
        )
    elif known:
        headings, width = list(known), len(known)
    else:
        headings = [f"Column {number}" for number in range(1, width + 1)]
        warn(f"{path} has no row of column names: named them 'Column 1' and so on.")
    columns = [
        _column(i, heading, "".join(units[i : i + 1]), [r[i] for r in body if r[i:]])
        for i, heading in enumerate(headings)
    ]
    return Layout(path, rows[first][0], delimiter, (width,), mend), columns


def _spaces_to_tabs(text: str) -> str:
    return re.sub(" +", "\t", re.sub("(?m)^ +| +$", "", text))


def _by_name(path: Path, columns: list[Column], option: str, name: str) -> Column:
    wanted = str(name).strip().lower()
    for column in columns:
        if wanted in (column.heading.lower(), column.name.lower()):
            return column
    headings = ", ".join(repr(column.heading) for column in columns)
    raise ValueError(f"{option}={name!r} is not a column of {path}: {headings}.")


def assign_roles(
    path: Path, columns: list[Column], time_column: str | None, label_column: str | None
) -> tuple[Column | None, Column | None, list[Column]]:
    """Return the time column, the label column, and the channels with their types."""
    time = label = None
    if time_column is not None:
        time = _by_name(path, columns, "time_column", time_column)
    if label_column is not None:
        label = _by_name(path, columns, "label_column", label_column)
    if time is not None and time is label:
        raise ValueError(f"time_column and label_column name one column of {path}.")
    rest = [c for c in columns if c is not time and c is not label]
    clocks = [c for c in rest if _TIME_NAME.fullmatch(c.key)]
    time = time or next(iter(clocks), None)
    rest = [
        c
        for c in rest
        if c not in clocks
        and not (_INDEX_NAME.fullmatch(c.key) or _ABOUT_NAME.fullmatch(c.key))
    ]
    labels = [c for c in rest if LABEL_NAME.fullmatch(c.key)]
    markers = [c for c in rest if MARKER_NAME.fullmatch(c.key)]
    rest = [c for c in rest if c not in labels + markers]
    for column in rest:
        column.kind = channel_type(column.name)
    # An electrode's column stays a channel, so that text in it is an error.
    channels = [
        c
        for c in rest
        if c.is_numeric or c.kind == "eeg" or all(map(_ODD_NUMBER.fullmatch, c.cells))
    ]
    texts = [c for c in rest if c not in channels]
    if label is None:
        found = labels or markers or [c for c in texts if any(c.cells)]
        if len(found) > 1:
            raise ValueError(
                f"{path}: {' and '.join(repr(c.heading) for c in found)} could each "
                "hold the labels. Choose one with label_column=."
            )
        label = next(iter(found), None)
    if left := [c.heading for c in labels + markers + texts if c is not label]:
        warn(f"{path}: left out the columns {left}. label_column= chooses the labels.")
    unsure = [c for c in channels if c.kind is None]
    mostly_named = sum(c.kind == "eeg" for c in channels) > len(unsure)
    for column in unsure:
        is_eeg = not mostly_named or volts_per(column.unit)
        column.kind = "eeg" if is_eeg else "misc"
        if not is_eeg:
            column.doubt = (
                "the name is not an electrode's. If the column holds the labels, pass "
                "label_column=."
            )
    if not any(c.kind == "eeg" for c in channels):
        raise ValueError(
            f"{path} has no EEG columns, only {[c.heading for c in columns]}."
        )
    return time, label, channels
