"""A plain table of channels, with an optional time and label on every row."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import mne
import numpy as np

from ..._eeg.units import Unit, volts_per
from ..._utils.files import PathLike
from ..._utils.logs import Verbose, verbose
from .._delimited.columns import Converter, read_columns
from .._delimited.labels import Labels, written_times
from .._delimited.layout import MARKER_NAME, SECONDS, Column, assign_roles, find_columns
from ._checks import check_file, check_rate_limit
from ._door import to_raw
from ._naming import Choices
from ._recording import Recording
from ._spec import Evidence, FileHead, Format
from ._timing import (
    assume_rate,
    check_rate,
    find_gaps,
    is_regular,
    label_events,
    loss_events,
    past_midnight,
)


def _seconds(
    column: Column, values: np.ndarray, sfreq: float | None
) -> np.ndarray | None:
    """Return a time column in seconds, or None if it cannot serve as a clock."""
    if len(values) < 2 or not np.isfinite(values).all() or not np.ptp(values):
        return None
    if not column.is_numeric:
        return past_midnight(values)
    if unit := SECONDS.get(column.unit) or SECONDS.get(column.key):
        return values * unit
    for unit in (1.0, 1e-3, 1e-6, 1e-9):
        if 9e8 < values[0] * unit < 4e9:  # Unix time
            return values * unit
    steps = np.diff(values)
    if (steps == 1).all() and sfreq != 1000:  # sample numbers, or milliseconds
        return None
    step = np.median(steps) if is_regular(values) else np.abs(steps).mean()
    # The units lie a thousandfold apart, so only one gives a rate that EEG has.
    unit = min(SECONDS.values(), key=lambda u: abs(np.log(step * u * (sfreq or 300))))
    return values * unit


@verbose
def read_raw_table(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    ch_types: Mapping[str, str] | None = None,
    exclude: Sequence[str] | None = None,
    sfreq: float | None = None,
    label_column: str | None = None,
    time_column: str | None = None,
    unit: str | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read a CSV or TSV table with a row for each sample and a column a channel.

    Parameters
    ----------
    path : path-like
        The table, as a program or a spreadsheet saved it.
    ch_names : list of str | None
        Names for the EEG columns in order, in place of their headings.
    ch_types : dict | None
        New types for channels, as in :func:`read_raw`.
    exclude : list of str | None
        Channels to leave out.
    sfreq : float | None
        The rate in Hz. By default it is worked out from the time column.
    label_column : str | None
        The heading of the labels. By default one such as ``label``, ``class`` or
        ``marker``, or else the only column of text. Each run of equal labels
        becomes an annotation.
    time_column : str | None
        The heading of the times. By default one such as ``time`` or ``timestamp``.
    unit : str | None
        The unit of the values, in place of that in a heading such as ``C3 (mV)``.
        Without either, microvolts are assumed, or volts if the values are tiny.
    verbose : bool | str | int | None
        The MNE log level.

    Returns
    -------
    raw : mne.io.Raw
        The preloaded recording in volts, with every row as stored.
    """
    path, choices = check_file(path), Choices(ch_names, ch_types, exclude, unit)
    check_rate_limit(sfreq)
    table = parse_table(
        path, sfreq=sfreq, label_column=label_column, time_column=time_column
    )
    return to_raw(path, table, choices)


def parse_table(
    path: Path,
    *,
    sfreq: float | None = None,
    label_column: str | None = None,
    time_column: str | None = None,
    headings: Sequence[str] = (),
    nominal: Sequence[float] = (),
) -> Recording:
    """Parse a table, given a device's ``headings`` and ``nominal`` rates if known."""
    layout, columns = find_columns(path, headings)
    time, label, channels = assign_roles(path, columns, time_column, label_column)
    if time is None and len(nominal) == 1:
        sfreq = sfreq or nominal[0]
    if time is None and sfreq is None:
        raise ValueError(
            f"{path} has no time column. Give the rate with sfreq=, or name the "
            "column with time_column=."
        )
    required = [c.index for c in channels]
    converters: dict[int, Converter] = {}
    if time is not None and time.is_numeric:
        required.append(time.index)
    elif time is not None:
        converters[time.index] = written_times
    if label is not None:
        markers = bool(MARKER_NAME.fullmatch(label.key))
        labels = Labels(path, zero_is_none=markers)
        converters[label.index] = labels
    table, others = read_columns(layout, required, (), converters)
    data = table[: len(channels)]

    times = start = None
    if time is not None:
        times = _seconds(time, others.get(time.index, table[-1]), sfreq)
        if times is None and sfreq is None:
            raise ValueError(
                f"{path}: the column {time.heading!r} does not give a rate. Its times "
                "are unreadable, all alike or mere row numbers. Pass sfreq=."
            )
    gaps = find_gaps(times)
    if time is not None and times is not None:
        start = float(times[0]) if time.is_numeric else None
        if sfreq is None:
            sfreq = assume_rate(path, time.heading, times, gaps, nominal)
        else:
            check_rate(path, times, gaps, sfreq)
    assert sfreq is not None
    events = loss_events(path, sfreq, None, gaps)
    if label is not None:
        events += label_events(labels, others[label.index], markers=markers)
    return Recording(
        data,
        sfreq,
        [c.name for c in channels],
        units=[Unit(volts_per(c.unit)) for c in channels],
        types=[str(c.kind) for c in channels],
        events=events,
        start=start,
        doubts={row: c.doubt for row, c in enumerate(channels) if c.doubt},
    )


def _is_table(head: FileHead) -> bool:
    if "BOXY" in head.lines[0]:  # an optical format that MNE reads
        return False
    if head.path.suffix.lower() in (".csv", ".tsv", ".tab", ".txt", ""):
        return True
    # Under any other name, every line must have the same number of delimiters.
    body = [line for line in head.lines[1:50] if line.strip()]
    counts = ({line.count(delimiter) for line in body} for delimiter in "\t;,")
    regular = any(len(found) == 1 and found != {0} for found in counts)
    return regular and "\0" not in "".join(head.lines[:50])


FORMATS = (Format("a plain table", Evidence.PLAIN_TEXT, _is_table, parse_table),)
