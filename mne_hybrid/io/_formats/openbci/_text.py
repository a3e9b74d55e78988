"""OpenBCI's decimal text: the GUI's of every generation, and BrainFlow's."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...._utils.logs import warn
from ..._delimited.columns import Converter, Layout, no_rows, read_columns
from ..._delimited.events import visible
from ..._delimited.labels import Labels
from ..._delimited.layout import LABEL_NAME
from ..._delimited.text import detect_delimiter, is_blank, split_line, to_number, trim
from .._recording import MICROVOLTS, Recording, numbered
from .._timing import (
    check_rate,
    clock_seconds,
    find_gaps,
    label_events,
    loss_events,
    lost_samples,
    marker_events,
    past_midnight,
)

_MODELS = {4: "Ganglion", 8: "Cyton", 16: "Cyton+Daisy"}
_RATES = {4: 200.0, 8: 250.0, 16: 125.0}
# BrainFlow's timestamp column by EEG channels. The marker, if any, comes next.
_TIMESTAMP = {4: 13, 8: 22, 16: 30}
_GUI_HEADER = re.compile(r'\s*"?%\s*(OpenBCI Raw|OBCI)', re.IGNORECASE)


@dataclass
class _Columns:
    """What the columns of a file hold. The counter is first, and the EEG follows."""

    n_eeg: int
    names: list[str] | None = None
    aux: dict[int, str] = field(default_factory=dict)
    marker: int | None = None
    epoch: int | None = None
    clock: int | None = None
    label: int | None = None  # a column that the user added
    brainflow: bool = False


def is_gui_text(lines: list[str]) -> bool:
    """Tell whether a file opens with the GUI's header."""
    return any(_GUI_HEADER.match(line) for line in lines[:10])


def is_brainflow(lines: list[str]) -> bool:
    """Tell whether a file opens with the rows that BrainFlow writes for OpenBCI."""
    lines = [line for line in lines[:50] if not is_blank(line)]
    delimiter, mend = _dialect(lines)
    rows = [trim(split_line(mend(x) if mend else x, delimiter)) for x in lines]
    columns = _brainflow_columns(_usual_width(rows)) if rows else None
    if columns is None or columns.epoch is None:
        return False
    rows = [row for row in rows if row[columns.epoch :]]
    like = sum(
        to_number(row[0]) in range(256) and (to_number(row[columns.epoch]) or 0) > 1e9
        for row in rows
    )
    # Judge by most rows, so that a damaged one is still reported by this reader.
    headed = all(to_number(cell) is None for cell in rows[0][1:])
    return like > len(rows) / 2 and not headed


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0]


def _dialect(lines: list[str]) -> tuple[str, Callable[[str], str] | None]:
    """Return the delimiter, and a rewrite if commas are decimal signs as well."""
    first = lines[0].strip() if lines else ""
    if re.match(r"\d+(,\d+)?(, -?\d+,\d+){4}", first):  # the GUI before 2.1.2
        return ";", lambda text: text.replace(", ", ";")
    if re.fullmatch(r"(-?\d+,\d{6},){13,}-?\d+,\d{6}", first):  # BrainFlow to 2021
        return ",", lambda text: re.sub(r"(\d+),(\d{6})\b", r"\1.\2", text)
    return detect_delimiter(lines), None


def _brainflow_columns(width: int) -> _Columns | None:
    for n_eeg, epoch in _TIMESTAMP.items():
        if width in (epoch + 1, epoch + 2):
            aux = {n_eeg + 1 + i: f"Accel {axis}" for i, axis in enumerate("XYZ")}
            if n_eeg > 4:
                aux |= {epoch - 3 + i: f"Analog {i}" for i in range(3)}
            marker = epoch + 1 if width == epoch + 2 else None
            return _Columns(n_eeg, None, aux, marker, epoch, brainflow=True)
    return None


def _named_columns(names: list[str]) -> _Columns | None:
    """Find the columns of GUI 5 and later, where the marker may be named Other."""
    eeg = [name for name in names if re.match("E[XE]G Channel", name, re.IGNORECASE)]
    if not eeg or names[1 : len(eeg) + 1] != eeg:
        return None
    columns = _Columns(len(eeg), eeg, brainflow=True)
    for index, name in enumerate(name.lower() for name in names):
        if match := re.fullmatch(r"accel channel ([012])", name):
            columns.aux[index] = f"Accel {'XYZ'[int(match[1])]}"
        elif match := re.fullmatch(r"analog channel (\d)", name):
            columns.aux[index] = f"Analog {match[1]}"
        elif name == "timestamp":
            columns.epoch = index
        elif "marker" in name or (name == "other" and columns.epoch == index - 1):
            columns.marker = index
        elif (
            LABEL_NAME.fullmatch(name) or "formatted" in "".join(names[:index]).lower()
        ):
            columns.label = index
    return columns


def _old_columns(row: list[str], n_eeg: int | None, rate: float | None) -> _Columns:
    """Find the columns of GUI 4 and earlier, from the shape of a row."""
    clock = next((index for index, cell in enumerate(row) if ":" in cell), None)
    n_values = (clock or len(row)) - 1
    if n_eeg is None:
        ganglion = n_values < 8 or (n_values < 11 and rate in (200, 1600))
        n_eeg = 4 if ganglion else 8 if n_values < 16 else 16
    columns = _Columns(n_eeg)
    if clock is not None and (to_number("".join(row[clock + 1 :][:1])) or 0) > 1e9:
        columns.epoch = clock + 1
    else:
        columns.clock = clock
    if n_values == n_eeg + 1 and clock is not None:  # marker mode
        columns.marker = n_values
    else:  # accelerometer or pins: the file does not say which
        columns.aux = {i: f"Aux {i - n_eeg}" for i in range(n_eeg + 1, n_values + 1)}
    return columns


def _stated(header: str, name: str) -> float | None:
    match = re.search(name + r"\s*=\s*(\d+([.,]\d+)?)", header, re.IGNORECASE)
    return to_number(match[1]) if match else None


def _find_layout(
    path: Path, lines: list[str]
) -> tuple[Layout, _Columns, float | None, str]:
    """Return the layout, the columns, the stated rate and the header."""
    top = next((i for i, line in enumerate(lines) if _GUI_HEADER.match(line)), 0)
    body = [
        (number, line)
        for number, line in enumerate(lines[top : top + 200], top + 1)
        if not is_blank(line) and not line.lstrip(' "').startswith("%")
    ]
    if not body:
        raise no_rows(path)
    header = "\n".join(lines[: body[0][0] - 1])
    rate, count = _stated(header, "Sample Rate"), _stated(header, "Number of channels")
    has_names = "sample index" in visible(body[0][1]).lower()
    delimiter, mend = _dialect([line for _, line in body[has_names:]])
    rows = [trim(split_line(mend(x) if mend else x, delimiter)) for _, x in body]
    has_board = re.search(r"%\s*Board", header, re.IGNORECASE)
    # The vendor's GUI 5 sample has zeros, and no time, where the names belong.
    zeros = bool(has_board) and all(to_number(cell) == 0 for cell in rows[0])
    skip = int(has_names or zeros)
    if len(body) == skip:
        raise no_rows(path)
    if not is_gui_text(lines):  # a title that a person put above BrainFlow's rows
        skip = next((i for i, row in enumerate(rows) if len(row) > 4), 0)
    width = len(rows[0]) if has_names else _usual_width(rows[skip:])
    widths: tuple[int, ...] = (width,)
    if has_names:
        columns = _named_columns([visible(cell) for cell in rows[0]])
    elif has_board or not is_gui_text(lines):
        columns = _brainflow_columns(width - bool(has_board))
    else:
        row = next(row for row in rows if len(row) == width)
        columns = _old_columns(row, int(count) if count else None, rate)
        if (end := columns.epoch or columns.clock) is not None:
            clock = end - (columns.epoch is not None)
            if any(len(row) == end + 2 and ":" in row[clock] for row in rows):
                columns.label, widths = end + 1, (end + 2, end + 1)
        if rate is None and columns.clock is None:  # converted from an SD card
            columns.aux, columns.marker = {}, None
            widths = (columns.n_eeg + 1, columns.n_eeg + 4, width)
    if columns is None or width <= columns.n_eeg:
        raise ValueError(
            f"{path}, line {body[0][0]}: {width} columns are not a layout of the "
            "Cyton, the Daisy or the Ganglion. For a plain table, use read_raw_table."
        )
    return Layout(path, body[skip][0], delimiter, widths, mend), columns, rate, header


def _lost(counter: np.ndarray, columns: _Columns) -> np.ndarray:
    """Return the samples lost after each row, by the board's way of counting."""
    steps = np.diff(counter[:2000])
    if columns.n_eeg == 4 and counter.max() <= 200:
        if columns.brainflow and np.sum(steps == 0) > len(steps) / 4:
            # Two samples share a packet number, and those come in cycles of 100.
            return 2 * np.maximum(np.diff(counter) % 100 - 1, 0)
        return lost_samples(counter, 201)
    paired = columns.n_eeg == 16 and np.sum(steps == 2) > np.sum(steps == 1)
    return lost_samples(counter, 256, 2 if paired else 1)


def parse_text(path: Path, lines: list[str], sfreq: float | None) -> Recording:
    """Read a GUI or BrainFlow file, given its first lines."""
    layout, columns, stated, header = _find_layout(path, lines)
    n_eeg = columns.n_eeg
    extras = [c for c in (columns.marker, columns.epoch) if c is not None]
    labels = Labels(path)
    converters: dict[int, Converter] = {}
    if columns.clock is not None:
        converters[columns.clock] = clock_seconds
    if columns.label is not None:
        converters[columns.label] = labels
    required = [*range(n_eeg + 1), *columns.aux]
    table, others = read_columns(layout, required, extras, converters)
    board = re.search(r"Board\s*=\s*([\w$]+)", header)
    is_openbci = not board or re.search("Cyton|Ganglion|Playback", board[1])
    model = _MODELS.get(n_eeg) if is_openbci else None
    if sfreq is None and stated is None:
        sfreq = _RATES.get(n_eeg, 250.0) if columns.brainflow else 250.0
        warn(
            f"{path} does not state its rate: assumed {sfreq:g} Hz, the default of "
            f"the {model}. If that is wrong, pass sfreq=."
        )
    elif sfreq is not None and stated is not None and sfreq != stated:
        warn(f"{path} states {stated:g} Hz, but was read at sfreq={sfreq:g}.")
    sfreq = sfreq or stated
    if not sfreq:
        raise ValueError(f"{path} states a rate of 0 Hz. Pass sfreq=.")

    times, start = None, None
    if columns.epoch is not None:
        times = others[columns.epoch]
        times = times / 1000 if times[0] > 1e11 else times
        start = float(times[0])
    elif columns.clock is not None:
        times = past_midnight(others[columns.clock])
    gaps = find_gaps(times)
    if times is not None and len(times) > 10 * sfreq:  # bursts distort shorter ones
        check_rate(path, times, gaps, sfreq)
    events = loss_events(path, sfreq, _lost(table[0], columns), gaps)
    if columns.marker is not None:
        events += marker_events(others[columns.marker])
    if columns.label is not None:
        events += label_events(labels, others[columns.label])

    names = list(columns.names or numbered(n_eeg))
    for row, name in enumerate(columns.aux.values(), n_eeg + 1):
        if table[row].any():
            names.append(name)
            table[len(names)] = table[row]
    return Recording(
        table[1 : len(names) + 1],
        sfreq,
        names,
        units=[MICROVOLTS] * len(names),
        types=["eeg"] * n_eeg + ["misc"] * (len(names) - n_eeg),
        events=events,
        device=("OpenBCI", model),
        start=start,
    )
