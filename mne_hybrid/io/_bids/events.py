"""The events of a recording, from its events.tsv."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from ..._eeg.annotations import is_event, is_seam, spoils_epochs
from ..._eeg.settle import Remark
from ..._utils.checks import listing
from .._delimited.events import (
    Column,
    apply_units,
    check_separators,
    find_columns,
    one_spelling,
    to_seconds,
    visible,
)
from .._delimited.text import Row, to_number
from .._epoching import MISSING, SOURCE_TRIAL
from .sidecars import Table, read_table

_CLASS_COLUMNS = ("trial_type", "stim_type", "value")
# The column of samples may date from before resampling, by a factor below this.
_FAR = 50
_NO_TIME = ("", MISSING, "#n/a", "na", "nan", "null", "none", "-", "–")


def read_events(
    path: Path, class_column: str | None, sfreq: float
) -> tuple[pd.DataFrame, list[str], list[Remark]]:
    """Return every row of an events.tsv, the table's headings, and any doubts.

    The columns are ``onset`` (NaN if it is missing), ``duration``, ``name``, ``value``,
    ``source_trial`` and ``line``. The name is "n/a" where the table says so, and ""
    for a blank cell.
    """
    table = read_table(path, "onset", _is_header)
    columns = find_columns(table.headings)
    columns.pop("label", None)
    if "duration" in columns:
        columns.pop("end", None)
    heading = _class_heading(table, class_column)
    if (position := table.find(heading) if heading else None) is not None:
        labelled = columns | {"label": Column(position, 1.0)}
        if table.rows and (units := apply_units(table.rows[0], labelled)):
            columns = {role: units[role] for role in columns}
            table = table._replace(rows=table.rows[1:])
    # BIDS's decimal point leaves no doubt, unless the table has commas too.
    if any(
        "," in row.cells[c.position] for row in table.rows for c in columns.values()
    ):
        check_separators(table.rows, columns, f"{path}, line")

    values = table.column("value")
    names, remarks = _names(table, heading, values)
    times = np.array([_span(row, columns, path) for row in table.rows]).reshape(-1, 2)
    events = pd.DataFrame(
        {
            "onset": times[:, 0],
            "duration": times[:, 1],
            "name": pd.Series(names, dtype=object),
            "value": pd.Series(values, dtype=object),
            SOURCE_TRIAL: pd.Series(table.column(SOURCE_TRIAL), dtype=object),
            "line": [row.line for row in table.rows],
        }
    )
    samples = np.array([to_number(cell) for cell in table.column("sample")], float)
    both = np.isfinite(samples + times[:, 0])
    if both.any() and np.ptp(samples[both]) / sfreq > _FAR * np.ptp(times[both, 0]):
        text = f"in {path.name}, the samples lie much further apart than the onsets."
        remarks.append(Remark(text, "The onsets were used: they must be in seconds."))
    if (backwards := events["duration"] < 0).any():
        text = f"{path.name} has a negative duration in {lines(events[backwards])}."
        remarks.append(Remark(text, "Such events were read as points in time."))
    # EEGLAB codes a seam as a value, with the duration of the signal that it removed.
    coded = [
        name == "boundary" != kind
        for name, kind in zip(names, table.column("trial_type"), strict=True)
    ]
    events.loc[backwards | np.array(coded, dtype=bool), "duration"] = 0.0
    # An event's place in this order numbers its trial.
    events["last"] = events["name"].isin(["", MISSING]) | events["onset"].isna()
    events = events.sort_values(["last", "onset", "duration", "line"])
    return events.drop(columns="last").reset_index(drop=True), table.headings, remarks


def lines(events: pd.DataFrame) -> str:
    """Name the lines of some events, for a message."""
    numbers = sorted(int(line) for line in events["line"])
    return f"line{'s' * (len(numbers) > 1)} {listing(numbers, 5)}"


def _is_header(cells: list[str]) -> bool:
    columns = find_columns(cells)
    return "onset" in columns and len(columns) > 1


def _class_heading(table: Table, class_column: str | None) -> str | None:
    """Return the heading of the classes, or None if the table has no such column."""
    known = _CLASS_COLUMNS if class_column is None else (class_column,)
    present = [heading for heading in known if table.find(heading) is not None]
    filled = [heading for heading in present if any(table.column(heading))]
    return next(iter(filled or present), None)


def _names(
    table: Table, heading: str | None, values: list[str]
) -> tuple[list[str], list[Remark]]:
    """Name each row by its class, unless another column marks it as bad or a seam."""
    position = table.find(heading) if heading else None
    classes = table.column(heading) if heading else [""] * len(table.rows)
    others = zip(table.column("trial_type"), values, table.column("type"), strict=True)
    names = []
    for row, name, (kind, *codes) in zip(table.rows, classes, others, strict=True):
        marks = [kind] if spoils_epochs(kind) else list(filter(_is_pause, codes))
        blank = position is not None and not row.cells[position]
        names.append(marks[0] if marks else name or ("" if blank else MISSING))

    # Spellings with values of their own were meant to differ.
    codes_of = defaultdict(set)
    for name, value in zip(names, values, strict=True):
        codes_of[name].update([value] if value and heading != "value" else [])
    changed = {
        old: new
        for old, new in one_spelling(filter(is_event, names)).items()
        if old != new and (codes_of[old] & codes_of[new] or not codes_of[old])
    }
    remarks = []
    if changed:
        found = listing(f"{old!r} as {new!r}" for old, new in changed.items())
        advice = "They differ only in letter case or a full stop."
        remarks.append(Remark(f"read {found}.", advice))
    return [changed.get(name, name) for name in names], remarks


def _is_pause(code: str) -> bool:
    return is_seam(code) and not code.lower().startswith("edge")


def _span(row: Row, columns: dict[str, Column], path: Path) -> tuple[float, float]:
    """Return the onset and duration of a row, in seconds."""
    times = {}
    for role, column in columns.items():
        cell = visible(row.cells[column.position])
        if cell.lower() in _NO_TIME:
            continue
        if (seconds := to_seconds(cell, column.seconds)) is None:
            raise ValueError(
                f"{path}, line {row.line}: the {role} {cell!r} is not a time. Write "
                "seconds, or n/a."
            )
        times[role] = seconds
    onset = times.get("onset", np.nan)
    duration = times.get("duration", times.get("end", onset) - onset)
    return round(onset, 6), float(np.nan_to_num(duration))  # MNE keeps microseconds
