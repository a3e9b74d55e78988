"""Emotiv's exports: EmotivPRO CSV, TestBench CSV and EDF."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from ...._eeg.electrodes import electrode_of
from ...._utils.files import PathLike
from ...._utils.logs import Verbose, verbose, warn
from ..._delimited.columns import Layout, no_rows, read_columns
from ..._delimited.layout import may_be_unit
from ..._delimited.text import detect_delimiter, head_lines, is_blank, split_line, trim
from .._checks import check_file
from .._door import to_raw
from .._edf import EdfHeader, read_edf_header
from .._naming import Choices
from .._recording import MICROVOLTS, Recording
from .._timing import (
    MATTERS_SECONDS,
    Event,
    find_gaps,
    loss_events,
    lost_samples,
    marker_events,
    runs,
)
from ._markers import emotiv_events, read_sidecars, unix_time

_MODELS = {
    "EPOC": "EPOC",
    "EPOCPLUS": "EPOC+",
    "EPOCX": "EPOC X",
    "EPOCFLEX": "EPOC Flex",
    "FLEX2": "Flex 2",
    "INSIGHT": "Insight",
    "INSIGHT2": "Insight 2",
    "MN8": "MN8",
}
_FLEX_WIRE = re.compile("[LR][A-Q]")
_USED = re.compile(
    "counter|interpolated|timestamp(s|ms)?|marker(index|valueint|hardware)?"
)


@dataclass
class _Export:
    """The content of a file of any of the three kinds."""

    names: list[str]
    microvolts: np.ndarray
    sfreq: float
    columns: dict[str, np.ndarray]  # those that are not EEG, by `_key`
    start: float | None
    headset: str | None = None
    events: Sequence[Event] = ()


def _bare(name: str) -> str:
    return re.sub(r"(?i)^EEG[. ]", "", name)


def _key(name: str) -> str:
    """Spell a column's name alike for all exports: ``CQ.AF3`` as ``cqaf3``."""
    return re.sub(r"[\W_]", "", _bare(name)).lower()


def _pick(path: Path, names: list[str]) -> tuple[list[int], list[int]]:
    """Return the columns of EEG, and the others that are of use."""
    keys = [_key(name) for name in names]
    eeg = [
        index
        for index, name in enumerate(map(_bare, names))
        if electrode_of(name)
        or _FLEX_WIRE.fullmatch(name)
        or f"cq{keys[index]}" in keys
    ]
    if not eeg:
        raise ValueError(
            f"{path}: there is no EEG stream in this export. Export the recording "
            "again with EEG selected, or name the file that holds it."
        )
    quality = {f"cq{keys[index]}" for index in eeg}
    return eeg, [
        i for i, key in enumerate(keys) if _USED.fullmatch(key) or key in quality
    ]


def _metadata_line(lines: list[str]) -> int | None:
    pattern = re.compile(r"(?i)\btitle\s*:.*\bsampling( rate)?\s*:")
    return next((i for i, line in enumerate(lines[:10]) if pattern.search(line)), None)


def is_emotiv_csv(lines: list[str]) -> bool:
    """Tell whether a file opens with Emotiv's line of metadata."""
    return _metadata_line(lines) is not None


def is_emotiv_edf(header: EdfHeader) -> bool:
    """Tell whether an EDF or BDF file holds Emotiv's signals."""
    keys = {_key(label) for label in header.signals["label"]}
    made_by = header.signals["transducer"][0].lower()
    return "emotiv" in made_by or {"counter", "interpolated"} <= keys


def _read_csv(path: Path, lines: list[str], top: int) -> _Export:
    def stated(pattern: str) -> str | None:
        matches = re.findall(pattern, lines[top], re.IGNORECASE)
        return matches[-1] if matches else None  # a title may hold anything

    body = [
        (n, x) for n, x in enumerate(lines[:200], 1) if n > top + 1 and not is_blank(x)
    ]
    delimiter = detect_delimiter([line for _, line in body])
    if labels := stated(r'\blabels\s*:([^,;\t"]*)'):
        names = labels.split()
    elif body:
        # A person may have put a title above the names, or units below them.
        rows = [trim(split_line(line, delimiter)) for _, line in body[:10]]
        at = next((i for i, row in enumerate(rows) if "counter" in map(_key, row)), 0)
        names, body = rows[at], body[at + 1 :]
        if body and all(map(may_be_unit, split_line(body[0][1], delimiter))):
            body.pop(0)
    else:
        raise no_rows(path)
    eeg, used = _pick(path, names)
    rate = stated(r"\bsampling(?: rate)?\s*:\s*(?:[^,]*?eeg_)?(\d+(?:\.\d+)?)")
    if not rate or not float(rate):
        raise ValueError(
            f"{path}, line {top + 1}: no EEG sampling rate is stated. Export the "
            "recording again."
        )
    if not body:
        raise no_rows(path)
    layout = Layout(path, body[0][0], delimiter, (len(names),))
    # A row without EEG belongs to one of the slower streams.
    data, others = read_columns(layout, eeg, used, skip_empty=not labels)
    columns = {_key(names[index]): values for index, values in others.items()}
    start = float(columns.get("timestamp", [np.nan])[0])
    return _Export(
        [_bare(names[index]) for index in eeg],
        data,
        float(rate),
        columns,
        start if np.isfinite(start) else None,
        stated(r"headset type\s*:\s*(\w+)"),
    )


def _read_edf(header: EdfHeader) -> _Export:
    path, names = header.path, header.signals["label"]
    eeg, used = _pick(path, names)
    records, length = header.records(), header.lengths[eeg[0]]
    if any(header.lengths[index] != length for index in eeg):
        raise ValueError(f"{path}: the EEG signals differ in rate. Export it again.")
    sfreq = length / header.record_seconds
    data = np.empty((len(eeg), len(records) * length))
    for row, index in enumerate(eeg):
        unit = header.signals["unit"][index]
        data[row] = header.physical(records, index) * {"mV": 1e3, "V": 1e6}.get(unit, 1)
    columns = {
        _key(names[index]): header.physical(records, index).round(3)
        for index in used
        if header.lengths[index] == length
    }
    events = []
    if any(name.endswith("DF Annotations") for name in names):
        with mne.use_log_level("error"):
            events = [
                Event(
                    round(a["onset"] * sfreq), a["duration"] * sfreq, a["description"]
                )
                for a in mne.read_annotations(path)
                if 0 <= a["onset"] * sfreq < data.shape[1]
            ]
    eeg_names = [_bare(names[index]) for index in eeg]
    start = unix_time(header.reserved)
    return _Export(eeg_names, data, sfreq, columns, start, events=events)


def _losses(path: Path, export: _Export, times: np.ndarray | None) -> list[Event]:
    """Annotate what the counter skips, and what the software filled in."""
    lost, sfreq = None, export.sfreq
    if (counter := export.columns.get("counter")) is not None:
        counter = np.nan_to_num(counter).round()
        # TestBench counts to 128, and EmotivPRO to one less than the rate.
        cycle = next((n for n in (128, 129, 256, 257) if n > counter.max()), 2**16)
        lost = lost_samples(counter, cycle)
    events = loss_events(path, sfreq, lost, find_gaps(times))
    if (filled := export.columns.get("interpolated")) is not None:
        for row, length in runs(np.nan_to_num(filled) != 0):
            if length >= MATTERS_SECONDS * sfreq:
                events.append(Event(row, length, "BAD_interpolated"))
            else:
                events.append(Event(row, 0, "counter_jump"))
    return events


def _model(headset: str | None, names: list[str]) -> str | None:
    if headset:
        return _MODELS.get(re.sub(r"[\W_]", "", str(headset)).upper())
    if set(names) == {"AF3", "T7", "Pz", "T8", "AF4"}:
        return "Insight"
    return "EPOC" if len(names) == 14 and {"AF3", "FC5", "O1"} < set(names) else None


@verbose
def read_raw_emotiv(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    ch_types: Mapping[str, str] | None = None,
    exclude: Sequence[str] | None = None,
    unit: str | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read a recording of an Emotiv headset.

    Parameters
    ----------
    path : path-like
        An EmotivPRO CSV, a TestBench CSV or an EDF. The export's ``.json`` and
        ``_intervalMarker.csv`` are read too if they lie beside it.
    ch_names : list of str | None
        Names for the EEG channels in order, in place of the file's: for a headset
        that was worn shifted, or a Flex without its JSON.
    ch_types : dict | None
        New types for channels, as in :func:`read_raw`.
    exclude : list of str | None
        Channels to leave out.
    unit : str | None
        The unit of the stored numbers, in place of the file's.
    verbose : bool | str | int | None
        The MNE log level.

    Returns
    -------
    raw : mne.io.Raw
        The preloaded EEG in volts, with positions, and with markers and losses as
        annotations. Counter, battery, quality and motion are left out.
    """
    path, choices = check_file(path), Choices(ch_names, ch_types, exclude, unit)
    return to_raw(path, parse_emotiv(path, ch_names=choices.ch_names), choices)


def parse_emotiv(path: Path, *, ch_names: Sequence[str] | None = None) -> Recording:
    """Parse any of Emotiv's exports. ``ch_names`` only spares a warning."""
    header = read_edf_header(path)
    if header is not None and is_emotiv_edf(header):
        export = _read_edf(header)
    elif (top := _metadata_line(lines := head_lines(path))) is not None:
        export = _read_csv(path, lines, top)
    else:
        raise ValueError(
            f"{path} is not an EmotivPRO or TestBench export. Try read_raw, which "
            "tells the format."
        )
    columns, sfreq = export.columns, export.sfreq
    times = columns.get("timestamp")
    if times is None and {"timestamps", "timestampms"} <= set(columns):
        times = columns["timestamps"] + columns["timestampms"] / 1000
    # TestBench's clock wraps, and a spreadsheet rounds timestamps until they repeat.
    if times is not None and not (np.diff(times) >= 0).all():
        times = None
    if times is None or times[-1] == times[0]:
        times = np.arange(export.microvolts.shape[1]) / sfreq
    times = times - times[0]

    sidecars = read_sidecars(path, export.start)
    indices, values = columns.get("markerindex"), columns.get("markervalueint")
    events = [*export.events, *_losses(path, export, times)]
    if "marker" in columns:
        events += marker_events(columns["marker"])
    if not export.events:
        events += emotiv_events(path, sidecars, indices, values, times, sfreq)
    if "markerhardware" in columns:
        for row, length, value in marker_events(columns["markerhardware"], held=True):
            events.append(Event(row, length, f"hardware/{value}"))

    names = [sidecars.electrodes.get(name.upper(), name) for name in export.names]
    if ch_names is None and any(_FLEX_WIRE.fullmatch(name) for name in names):
        warn(
            f"{path}: some channels are named after Flex wires, and have no position. "
            "Put the export's JSON file beside this one, or pass ch_names=."
        )
    loose = [
        name
        for name, stored in zip(names, export.names, strict=True)
        if np.mean(columns.get(f"cq{_key(stored)}", np.ones(1)) == 0) > 0.9
    ]
    if loose:
        warn(f"{path}: the headset reported no contact at {', '.join(loose)}.")
    return Recording(
        export.microvolts,
        sfreq,
        names,
        units=[MICROVOLTS] * len(names),
        events=events,
        device=("Emotiv", _model(export.headset or sidecars.headset, names)),
        start=export.start,
    )
