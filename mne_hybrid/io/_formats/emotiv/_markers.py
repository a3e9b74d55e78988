"""Emotiv's markers, from a recording's own columns and the files beside it."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from ...._utils.logs import warn
from ..._delimited.text import read_rows, read_text, to_number
from .._timing import Event, format_value, nearest_rows


@dataclass
class _Marker:
    label: str = ""
    value: str = ""
    onset: float | None = None  # seconds after the first sample
    duration: float = 0.0
    row: int | None = None
    end_row: int | None = None


@dataclass
class Sidecars:
    """What is taken from the files beside a recording. Nothing personal is."""

    markers: dict[int, _Marker] = field(default_factory=dict)
    electrodes: dict[str, str] = field(default_factory=dict)  # Flex wire to place
    headset: str | None = None


def unix_time(text: object) -> float | None:
    """Return the Unix time of an ISO date that has a time zone, else None."""
    try:
        moment = datetime.fromisoformat(str(text))
    except ValueError:
        return None
    return moment.timestamp() if moment.tzinfo else None


def read_sidecars(path: Path, start: float | None) -> Sidecars:
    """Read the marker JSON and the interval marker CSV, where they exist."""
    whole = path.stem.lower()
    stems = (whole, re.sub(r"(\.(md|mc|pm|fe|bp|eq|cq))+$", "", whole))
    beside = {file.name.lower(): file for file in path.parent.iterdir()}

    def find(*endings: str) -> Path | None:
        names = [stem + ending for stem in stems for ending in endings]
        return next((beside[name] for name in names if name in beside), None)

    sidecars = Sidecars()
    if file := find(".json", "cortex.marker.json", ".marker.json"):
        _read_json(file, start, sidecars)
    if file := find("_intervalmarker.csv"):
        _read_intervals(file, sidecars)
    return sidecars


def _read_json(path: Path, start: float | None, sidecars: Sidecars) -> None:
    try:
        content = json.loads(read_text(path))
        sidecars.headset = content.get("headsetType")
        for wire, place in (content.get("mappings") or {}).items():
            if place:
                sidecars.electrodes[wire.upper()] = str(place)
        entries = content.get("Markers") or content.get("markers") or []
        for number, entry in enumerate(entries, 1):
            begin = unix_time(entry.get("startDatetime"))
            end = unix_time(entry.get("endDatetime"))
            label, value = (
                "" if entry.get(key) is None else str(entry[key]).strip()
                for key in ("label", "value")
            )
            sidecars.markers[int(entry.get("index", number))] = _Marker(
                label,
                value,
                onset=begin - start if begin and start else None,
                duration=max(end - begin, 0) if begin and end else 0.0,
            )
    except (AttributeError, TypeError, ValueError) as error:
        raise ValueError(
            f"{path} is not an Emotiv marker file ({error}). Export it again, or move "
            "it away to read the recording without its labels."
        ) from error


def _read_intervals(path: Path, sidecars: Sidecars) -> None:
    rows = read_rows(path)
    tops = [i for i, row in enumerate(rows) if "latency" in map(str.lower, row.cells)]
    if not tops:
        if rows:
            raise ValueError(f"{path} has no column 'latency'. Export it again.")
        return
    names = [re.sub(r"\W+", "_", name.lower()) for name in rows[tops[0]].cells]
    for number, (line, cells) in enumerate(rows[tops[0] + 1 :], 1):
        entry = dict(zip(names, cells, strict=False))
        onset = to_number(entry.get("latency", ""))
        duration = to_number(entry.get("duration") or "0")
        index = to_number(entry.get("marker_id") or str(number))
        if onset is None or duration is None or index is None or duration < 0:
            raise ValueError(
                f"{path}, line {line}: latency, duration and marker_id must be "
                "numbers. Mend or delete that line."
            )
        marker = sidecars.markers.setdefault(int(index), _Marker())
        marker.label = marker.label or entry.get("type", "")
        marker.value = marker.value or entry.get("marker_value", "")
        marker.onset, marker.duration = onset, duration


def emotiv_events(
    path: Path,
    sidecars: Sidecars,
    indices: np.ndarray | None,
    values: np.ndarray | None,
    times: np.ndarray,
    sfreq: float,
) -> list[Event]:
    """Join the marker columns with the sidecars, given each row's time from 0 s.

    A marker lies on its row. One without a row is placed by its time, since the
    headset's clock drifts against the nominal rate.
    """
    markers = dict(sidecars.markers)
    found = list(markers.values())
    if indices is not None:
        for row in np.flatnonzero(np.nan_to_num(indices)).tolist():
            index = round(indices[row])
            if index < 0:
                if -index in markers:
                    markers[-index].end_row = row
                continue
            if index not in markers or markers[index].row is not None:
                markers[index] = _Marker()
                found.append(markers[index])
            markers[index].row = row
            if values is not None and np.isfinite(values[row]):
                markers[index].value = markers[index].value or format_value(values[row])

    onsets = np.array([-np.inf if m.onset is None else m.onset for m in found])
    for marker, row in zip(found, nearest_rows(times, onsets, sfreq), strict=True):
        if marker.row is None and row >= 0:
            marker.row = int(row)
    kinds = defaultdict(set)
    for marker in found:
        kinds[marker.label].add(marker.value)
    events = []
    for marker in found:
        if marker.row is None:
            continue
        end = marker.end_row
        if end is None and marker.duration:
            end = int(
                np.searchsorted(
                    times, times[marker.row] + marker.duration - 0.5 / sfreq
                )
            )
        name = marker.label or marker.value or "marker"
        if marker.label and marker.value and len(kinds[marker.label]) > 1:
            name += f"/{marker.value}"  # the value is what tells the classes apart
        events.append(Event(marker.row, max((end or 0) - marker.row, 0), name))
    if outside := len(found) - len(events):
        warn(f"{path}: left out {outside} markers that lie outside the recording.")
    if bare := sum(not (m.label or m.value) for m in found if m.row is not None):
        warn(
            f"{path}: {bare} markers have no label or value, and are named 'marker'. "
            "Their labels are in the export's JSON file: put it beside this one."
        )
    return events
