"""Events from a table that a person typed."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import mne
import pandas as pd

from ..._utils.checks import listing
from ..._utils.files import PathLike
from ..._utils.logs import warn
from .text import Row, read_rows, to_number, trim

# The headings of each column, the most telling first.
_HEADINGS = {
    "onset": ("onset", "start", "begin", "from", "time"),
    "duration": ("duration", "dur", "length"),
    "end": ("end", "stop", "offset", "finish", "until", "to"),
    "label": (
        *("trialtype", "label", "class", "condition", "description", "event"),
        *("marker", "annotation", "task", "name", "type", "value"),
    ),
}
_ON_A_CLOCK = 0.0  # marks clock times, where a bare 1.30 or 130 is ambiguous
_SECONDS = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("mmss", "mss", "minsec", "hhmmss", "hmmss"), _ON_A_CLOCK),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
}
_EMPTY = ("", "n/a", "na", "nan", "-", "–")
_CLOCK = re.compile(
    r"(?:([0-9]+):(?=[0-5]?[0-9]:))?([0-9]+):([0-5][0-9](?:[.,][0-9]+)?)"
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_THOUSANDS = re.compile(
    r"[1-9][0-9]{0,2}(?:([.,])[0-9]{3}(?!\1)[.,][0-9]+|([ '’])[0-9]{3}(?:[.,][0-9]+)?)"
)
# A time read off a clock may miss the end of a recording by this many seconds.
_SLACK = 1.0
_EXAMPLE = "as in 'onset,duration,label' or 'start,end,label'"


class Column(NamedTuple):
    """Where a column is, and the seconds in its unit."""

    position: int
    seconds: float


def read_events_table(
    table: PathLike | pd.DataFrame,
    *,
    duration: float | None = None,
    class_column: str | None = None,
) -> mne.Annotations:
    """Read onsets, durations or ends, and labels.

    Times count from the first sample, as ``raw.set_annotations`` takes them. Given
    the ``duration`` of the recording in seconds, events outside it are refused.
    """
    if isinstance(table, pd.DataFrame):
        where, rows = "The events table, row", _frame_rows(table)
    else:
        where, rows = f"{table}, line", read_rows(Path(table).expanduser())
    rows = [Row(row.line, [visible(cell) for cell in row.cells]) for row in rows]
    filled = [row for row in rows if any(row.cells)]
    header, columns = _find_header(filled, where, class_column)
    headings = [cell.lower() for cell in trim(header.cells)]
    width = len(headings)
    body = [
        Row(row.line, row.cells + [""] * (width - len(row.cells)))
        for row in rows
        if row.line > header.line
        and any(row.cells)
        and not (row.cells[0].startswith(("#", "```")) and len(trim(row.cells)) == 1)
        and [cell.lower() for cell in trim(row.cells)] != headings
    ]
    if body and (units := apply_units(body[0], columns)):
        columns, body = units, body[1:]
    if not isinstance(table, pd.DataFrame):
        check_separators(body, columns, where)

    events = []
    for row in body:
        place = f"{where} {row.line}"
        if len(trim(row.cells)) > width:
            raise ValueError(
                f"{place} has more cells than the header. If a number or label holds "
                "the delimiter, put it in double quotes."
            )
        onset, length = _span(row, columns, place)
        label = row.cells[columns["label"].position]
        if not label:
            raise ValueError(f"{place} has no label. Add one, or delete the row.")
        if label != "n/a":
            length = _fit(onset, length, duration, place)
            events.append((onset, length, label))
    if not events:
        raise ValueError(f"{where} {header.line}: no event follows the header.")
    if repeats := [event for event, count in Counter(events).items() if count > 1]:
        warn(
            f"{where.rpartition(',')[0]} repeats {repeats[0][2]!r} at "
            f"{repeats[0][0]:g} s. Rows that repeat were read once."
        )
    onsets, lengths, labels = zip(*dict.fromkeys(events), strict=True)
    spelt = one_spelling(labels)
    if changed := [f"{old!r} as {new!r}" for old, new in spelt.items() if old != new]:
        warn(
            "Some labels differ only in letter case or a full stop. Read "
            f"{listing(changed)}."
        )
    return mne.Annotations(onsets, lengths, [spelt[label] for label in labels])


def _frame_rows(table: pd.DataFrame) -> list[Row]:
    """Turn a DataFrame into text, with the header as row 0."""

    def text(value: Any) -> str:
        if isinstance(value, pd.Timedelta):
            return f"{value.total_seconds()} s"
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
        return "" if pd.isna(value) else str(value).strip()

    lines: list[Any] = [table.columns, *table.itertuples(index=False)]
    rows = [Row(n, [text(value) for value in line]) for n, line in enumerate(lines)]
    return [row for row in rows if any(row.cells)]


def visible(cell: str) -> str:
    """Spell alike what looks alike: spaces, accents and full-width digits."""
    cell = unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell))
    if not any(letter.isalpha() for letter in cell):
        cell = re.sub(
            "[\uff01-\uff5e]", lambda c: unicodedata.normalize("NFKC", c[0]), cell
        )
    return " ".join(cell.split())


def apply_units(row: Row, columns: dict[str, Column]) -> dict[str, Column] | None:
    """Return the columns in the units of a row of units, or None for another row."""
    units = {
        role: re.sub(r"[\W_]", "", row.cells[column.position].lower())
        for role, column in columns.items()
    }
    if units["label"] or not all(unit in _SECONDS for unit in units.values()):
        return None
    return {
        role: column._replace(seconds=_SECONDS[units[role]]) if units[role] else column
        for role, column in columns.items()
    }


def _find_header(
    rows: list[Row], where: str, class_column: str | None
) -> tuple[Row, dict[str, Column]]:
    """Find the header, below any title, and what its columns hold."""
    for row in rows:
        columns = find_columns(row.cells)
        if class_column is not None and "onset" in columns and len(trim(row.cells)) > 1:
            headings = [cell.lower() for cell in row.cells]
            if class_column.lower() not in headings:
                raise ValueError(
                    f"{where} {row.line} has no column {class_column!r}. Its columns "
                    f"are: {listing(trim(row.cells))}."
                )
            columns["label"] = Column(headings.index(class_column.lower()), 1.0)
        others = [
            position
            for position, cell in enumerate(row.cells)
            if cell and position not in {column.position for column in columns.values()}
        ]
        if "onset" in columns and len(columns) > 1 and len(others) == 1:
            columns.setdefault("label", Column(others[0], 1.0))
        if "onset" in columns and "label" in columns:
            unread = [row.cells[i] for i in others if i != columns["label"].position]
            if unread and len(columns) == 2:
                warn(
                    f"{where} {row.line} has no column named duration or end, so the "
                    f"events have no length. Not read: {listing(unread)}."
                )
            return row, columns
    if not rows:
        raise ValueError(f"{where.rpartition(',')[0]} is empty.")
    first = next((row for row in rows if len(trim(row.cells)) > 1), rows[0])
    raise ValueError(
        f"{where} {first.line}: expected a header that names the onset, the duration "
        f"or end, and the label, {_EXAMPLE}. Found: {listing(trim(first.cells), 8)}."
    )


def find_columns(cells: list[str]) -> dict[str, Column]:
    """Recognise headings such as ``Start time (ms)`` and ``trial_type``."""
    plain = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
    columns = {}
    for role, headings in _HEADINGS.items():
        tail = "(?:name|type|label)?()" if role == "label" else "(?:time)?(?:in)?(.*)"
        matches = (
            Column(position, _SECONDS[match[1]])
            for heading in headings
            for position, cell in enumerate(plain)
            if (match := re.fullmatch(f"(?:event|trial|block)?{heading}{tail}", cell))
            and match[1] in _SECONDS
        )
        if (column := next(matches, None)) is not None:
            columns[role] = column
    return columns


def check_separators(rows: list[Row], columns: dict[str, Column], where: str) -> None:
    """Refuse ``1,200`` where it may as well mean 1200 as 1.2."""
    positions = [c.position for role, c in columns.items() if role != "label"]
    decimal = {
        sign
        for row in rows
        for cell in (row.cells[position] for position in positions)
        if not _GROUPED.fullmatch(cell)
        for sign in re.findall("[.,]", cell)[-1:]
    }
    for position in positions:
        # A column with a fixed number of decimals has no bare whole number.
        whole = [int(r.cells[position]) for r in rows if r.cells[position].isdecimal()]
        largest = max(whole, default=-1)
        for row in rows:
            cell = row.cells[position]
            if not _GROUPED.fullmatch(cell) or cell[-4] in decimal:
                continue
            if decimal or largest >= (0 if cell.endswith("0") else 100):
                raise ValueError(
                    f"{where} {row.line}: {cell!r} could be in thousands or have "
                    f"decimals. Write {cell[:-4]}{cell[-3:]} or {cell}0."
                )


def to_seconds(cell: str, unit: float) -> float | None:
    """Read a number in a unit of so many seconds, a clock time or ``2 min``."""
    if clock := _CLOCK.fullmatch(cell):
        minutes = int(clock[1] or 0) * 60 + int(clock[2])
        return minutes * 60 + float(clock[3].replace(",", "."))
    if (match := re.fullmatch(r"(.*\d)\s*([a-z]+)", cell.lower())) is not None:
        if match[2] not in _SECONDS:
            return None
        cell, unit = match[1], _SECONDS[match[2]]
    if thousands := _THOUSANDS.fullmatch(cell):
        cell = cell.replace(thousands[1] or thousands[2], "")
    number = to_number(cell)
    if unit == _ON_A_CLOCK:
        return number if number in range(60) else None
    return None if number is None else number * unit


def _span(row: Row, columns: dict[str, Column], place: str) -> tuple[float, float]:
    """Return the onset and duration of a row, in seconds."""
    times, blank = {}, []
    for role in ("onset", "duration", "end"):
        if role not in columns:
            continue
        cell = row.cells[columns[role].position]
        if role != "onset" and cell.lower() in _EMPTY:
            blank += [] if cell else [role]
        elif (seconds := to_seconds(cell, columns[role].seconds)) is not None:
            times[role] = seconds
        else:
            raise ValueError(
                f"{place}: the {role} {cell!r} is not a time. Write seconds (90.5) or "
                "mm:ss (1:30.5)."
            )
    if blank and len(times) == 1:
        raise ValueError(
            f"{place} has no {blank[0]}. Add it, or write n/a for a point."
        )
    onset = times["onset"]
    length = times.get("duration", times.get("end", onset) - onset)
    if length < 0:
        raise ValueError(f"{place}: the event ends before it starts, at {onset:g} s.")
    if abs(onset + length - times.get("end", onset + length)) > 0.011:
        raise ValueError(
            f"{place}: the onset and duration give an end of {onset + length:g} s, "
            f"but the end is {times['end']:g} s. Correct one of them."
        )
    return onset, length


def _fit(onset: float, length: float, duration: float | None, place: str) -> float:
    """Return the length of an event within the recording, or refuse it."""
    if onset < 0:
        raise ValueError(
            f"{place}: the event starts at {onset:g} s, outside the recording. Times "
            "count from its first sample."
        )
    if duration is None:
        return length
    excess = onset + length - duration
    if onset >= duration or excess > _SLACK:
        raise ValueError(
            f"{place}: the event from {onset:g} to {onset + length:g} s reaches "
            f"outside the recording, which lasts {duration:g} s. Times are seconds, "
            "mm:ss or h:mm:ss from its first sample; beware that a spreadsheet may "
            "turn 1:30 into 01:30:00."
        )
    if excess > 1e-3:
        warn(f"{place}: the event was cut by {excess:.3g} s, where the recording ends.")
    return min(length, duration - onset)


def keyword(cell: str) -> str:
    """Reduce a word to one spelling, whatever its case, width or final full stop."""
    return unicodedata.normalize("NFKC", cell).casefold().removesuffix(".")


def one_spelling(labels: Iterable[str]) -> dict[str, str]:
    """Map words that differ only in case or a full stop to the commonest spelling."""
    usual: dict[str, str] = {}
    return {
        label: usual.setdefault(keyword(label) if len(label) > 1 else label, label)
        for label, _ in Counter(labels).most_common()
    }
