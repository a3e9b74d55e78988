"""OpenViBE's CSV files of a signal, from version 2 on and before."""

import re
from pathlib import Path

import numpy as np

from ..._utils.logs import warn
from .._delimited.columns import Converter, read_columns
from .._delimited.headed import HeadedTable, find_header, heading_key
from .._delimited.labels import Labels, Texts, format_value
from .._delimited.text import to_number, trim
from ._recording import Recording, numbered
from ._spec import Evidence, Format
from ._timing import (
    Event,
    check_rate,
    find_gaps,
    label_events,
    loss_events,
    nearest_rows,
)

_EVENT_COLUMNS = ("Event Id", "Event Date", "Event Duration")
_SIGNAL_TIME = re.compile(r"time:(\d+(?:[.,]\d+)?)hz")


def _is_header(cells: list[str]) -> bool:
    keys = [heading_key(cell) for cell in cells]
    is_old = "time(s)" in keys and "samplingrate" in keys
    return is_old or any(re.match(r"time:\d", key) for key in keys)


def _parse(
    path: Path,
    *,
    sfreq: float | None = None,
    label_column: str | None = None,
    time_column: str | None = None,
) -> Recording:
    table = find_header(path, _is_header)
    keys = [heading_key(heading) for heading in table.headings]
    time = next(i for i, key in enumerate(keys) if re.match(r"time[:(]", key))
    rate_column, stated = (
        table.find("Sampling Rate"),
        _SIGNAL_TIME.fullmatch(keys[time]),
    )
    if stated is None and rate_column is None:
        raise ValueError(
            f"{path} holds an OpenViBE spectrum, matrix or feature vector, not a "
            "signal. Connect the CSV File Writer to a signal stream."
        )
    label = table.require("label_column", label_column) if label_column else None
    texts = {i: Texts(path) for h in _EVENT_COLUMNS if (i := table.find(h)) is not None}
    # A column that follows OpenViBE's last was added by someone else.
    end = max(texts) if texts and max(texts) > time else len(keys)
    spare = {time, label, rate_column, table.find("Epoch"), *texts}
    channels = [i for i in range(end) if i not in spare and (keys[i] or i > time)]
    if time_column is not None:
        time = table.require("time_column", time_column)
    labels = Labels(path)
    converters: dict[int, Converter] = {} if label is None else {label: labels}
    values, others = read_columns(
        table.layout,
        [*channels, time],
        [] if rate_column is None else [rate_column],
        converters | texts,
    )
    times = values[-1]
    rate = to_number(stated[1]) if stated else float(others[rate_column or 0][0])
    if sfreq is not None and sfreq != rate:
        warn(f"{path} states {rate:g} Hz, but was read at sfreq={sfreq:g}.")
    sfreq = sfreq or rate
    if not sfreq or not np.isfinite(sfreq):
        raise ValueError(f"{path} states no rate. Pass sfreq=.")
    gaps = find_gaps(times)
    check_rate(path, times, gaps, sfreq)
    events = loss_events(path, sfreq, None, gaps)
    events += _stimulations(table, texts, others, times, sfreq)
    if label is not None and label not in texts:
        events += label_events(labels, others[label])
    fallback = numbered(len(channels))
    names = [table.headings[i] or fallback[row] for row, i in enumerate(channels)]
    return Recording(values[:-1], sfreq, names, events=events)


def _stimulations(
    table: HeadedTable,
    texts: dict[int, Texts],
    columns: dict[int, np.ndarray],
    times: np.ndarray,
    sfreq: float,
) -> list[Event]:
    """Split each row's events at the colons, and place each at its own date."""
    path, first = table.layout.path, table.find(_EVENT_COLUMNS[0])
    if first is None:
        return []
    cells = {index: list(converter.codes) for index, converter in texts.items()}
    found = []
    for row in np.flatnonzero(columns[first]):
        written = [cells[index][int(columns[index][row])] for index in texts]
        parts = [[to_number(n) for n in text.split(":")] for text in trim(written)]
        if len({len(p) for p in parts}) > 1 or any(None in p for p in parts):
            raise ValueError(
                f"{path}, at {times[row]:g} s: {written} are not as many event ids, "
                "dates and durations. A spreadsheet may have taken them for times of "
                "day: use the file as OpenViBE wrote it."
            )
        parts += [[times[row]] * len(parts[0]), [0.0] * len(parts[0])][len(parts) - 1 :]
        found += [(row, *event) for event in zip(*parts, strict=True)]
    if not found:
        return []
    carriers, codes, dates, durations = np.array(found).T
    # Count from the row that carries an event, since overlapping epochs repeat times.
    own = carriers + np.rint((dates - times[carriers.astype(int)]) * sfreq)
    own = own.clip(0, len(times) - 1).astype(int)
    fits = np.abs(times[own] - dates) <= 1 / sfreq
    rows = np.where(fits, own, nearest_rows(times, dates, sfreq))
    if outside := np.count_nonzero(rows < 0):
        warn(f"{path}: left out {outside} markers that lie outside the recording.")
    return [
        Event(int(row), duration * sfreq, format_value(code))
        for row, code, duration in zip(rows, codes, durations, strict=True)
        if row >= 0
    ]


FORMATS = (
    Format(
        "an OpenViBE table",
        Evidence.TEXT_HEADER,
        lambda head: any(map(_is_header, head.rows)),
        _parse,
    ),
)
