"""A plain table of channels, with an optional time and label on every row."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._eeg.units import check_unit, to_volts, volts_per
from ..._utils.checks import check_sfreq
from ..._utils.files import PathLike
from ..._utils.logs import Verbose, logger, verbose, warn
from .._delimited.columns import Converter, read_columns
from .._delimited.layout import MARKER_NAME, SECONDS, Column, assign_roles, find_columns
from .._delimited.text import decode_legacy, to_number
from ._checks import check_file
from ._make_raw import make_raw
from ._spec import Evidence, FileHead, Format
from ._timing import (
    Event,
    check_rate,
    find_gaps,
    format_value,
    is_regular,
    loss_events,
    measured_rate,
    past_midnight,
    runs,
)

_USUAL_RATES = (100, 125, 128, 160, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048)


class _Labels:
    """Turns labels into numbers, with 0 for a row that has none."""

    def __init__(self, path: Path, zero_is_none: bool) -> None:
        self.path, self.codes = path, {"": 0}
        self.nothing = {"n/a", "nan", "na"} | ({"0"} if zero_is_none else set())

    def __call__(self, cells: np.ndarray) -> np.ndarray:
        rows, distinct = pd.factorize(cells)
        codes = []
        for cell in distinct:
            name = unicodedata.normalize("NFC", decode_legacy(cell, self.path).strip())
            if (number := to_number(name)) is not None and re.search("[.,]", name):
                name = format_value(number)
            name = "" if name.lower() in self.nothing else name
            codes.append(self.codes.setdefault(name, len(self.codes)))
        return np.array([*codes, 0])[rows]


def _written_times(cells: np.ndarray) -> np.ndarray:
    """Read ISO dates as Unix time, other times as seconds of the day, else NaN."""
    text = pd.Series(cells, dtype=object).str.strip().str.replace(",", ".")
    if re.match(r"\d{4}-\d\d-\d\d", str(text.iloc[0])):
        dates = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
        return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()
    # The order of day and month cannot be told, and the time of day is enough.
    parts = text.str.extract(r"(?:(\d+):)?(\d+):(\d+(?:\.\d+)?)").astype(float)
    return (parts[0].fillna(0) * 3600 + parts[1] * 60 + parts[2]).to_numpy()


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


def _assume_rate(path: Path, name: str, times: np.ndarray, gaps: np.ndarray) -> float:
    """Work out the rate from timestamps, and say what was assumed."""
    rate, error = measured_rate(times, gaps)
    if not rate > 0:
        raise ValueError(f"{path}: the times in {name!r} do not rise. Pass sfreq=.")
    usual = min(_USUAL_RATES, key=lambda usual: abs(np.log(usual / rate)))
    if is_regular(times):
        close = [r for r in (usual, round(rate)) if abs(r / rate - 1) <= error + 1e-4]
        sfreq = float(close[0] if close else f"{rate:.7g}")
        logger.info(f"{path.name}: assumed {sfreq:g} Hz, from the column {name!r}.")
        return sfreq
    # Arrival times undercount by every lost packet, and differ from run to run.
    near = bool(abs(rate / usual - 1) < 0.1)
    sfreq = float(usual if near else f"{rate:.4g}")
    warn(
        f"{path}: the uneven timestamps in {name!r} give {rate:.1f} Hz. Assumed "
        f"{sfreq:g} Hz{', the nearest usual rate' * near}. Pass sfreq= to state it."
    )
    return sfreq


@verbose
def read_raw_table(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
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
    sfreq : float | None
        The rate in Hz. By default it is worked out from the time column.
    label_column : str | None
        The heading of the labels. By default one such as ``label``, ``class`` or
        ``marker``, or else the only column of text. Each run of equal labels
        becomes an annotation.
    time_column : str | None
        The heading of the times. By default one such as ``time`` or ``timestamp``.
    unit : "V" | "mV" | "uV" | "nV" | None
        The unit of the values, in place of that in a heading such as ``C3 (mV)``.
        Without either, microvolts are assumed, or volts if the values are tiny.
    verbose : bool | str | int | None
        The MNE log level.

    Returns
    -------
    raw : mne.io.Raw
        The preloaded recording in volts, with every row as stored.
    """
    path = check_file(path)
    check_sfreq(sfreq)
    scale = check_unit(unit)
    layout, columns = find_columns(path)
    time, label, channels = assign_roles(path, columns, time_column, label_column)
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
        converters[time.index] = _written_times
    if label is not None:
        labels = _Labels(path, bool(MARKER_NAME.fullmatch(label.key)))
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
            sfreq = _assume_rate(path, time.heading, times, gaps)
        else:
            check_rate(path, times, gaps, sfreq)
    assert sfreq is not None
    events = loss_events(path, sfreq, None, gaps)
    if label is not None:
        codes, names = others[label.index].astype(int), list(labels.codes)
        events += [Event(row, n, names[codes[row]]) for row, n in runs(codes)]
        if len({name.lower() for name in names}) < len(names):
            warn(f"{path}: some labels differ only in letter case: {names[1:21]}.")
    types = [str(c.kind) for c in channels]
    to_volts(path, data, types, [scale or volts_per(c.unit) for c in channels])
    return make_raw(
        path,
        data,
        sfreq,
        [c.name for c in channels],
        ch_names=ch_names,
        types=types,
        events=events,
        start=start,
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


FORMATS = (Format("a plain table", Evidence.PLAIN_TEXT, _is_table, read_raw_table),)
