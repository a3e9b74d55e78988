"""InteraXon's Muse, as muselsl and the Mind Monitor app record it."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from ..._utils.logs import logger
from .._delimited.columns import Converter, no_rows, read_columns
from .._delimited.headed import find_header, heading_key
from .._delimited.labels import Labels, written_times
from ._recording import MICROVOLTS, Recording
from ._spec import Evidence, Format
from ._timing import (
    Event,
    assume_rate,
    check_rate,
    find_gaps,
    label_events,
    loss_events,
    measured_rate,
    past_midnight,
)
from .table import parse_table

_DEVICE = ("InteraXon", "Muse")
_RATES = (256, 220)  # the second is the 2014 model's


def _is_muselsl(cells: list[str]) -> bool:
    return {"timestamps", "tp9", "af7", "af8", "tp10"} <= set(map(heading_key, cells))


def _is_mind_monitor(cells: list[str]) -> bool:
    return {"timestamp", "rawtp9", "rawtp10"} <= set(map(heading_key, cells))


def _parse_muselsl(
    path: Path,
    *,
    sfreq: float | None = None,
    label_column: str | None = None,
    time_column: str | None = None,
) -> Recording:
    recording = parse_table(
        path,
        sfreq=sfreq,
        label_column=label_column,
        time_column=time_column,
        nominal=_RATES,
    )
    recording.device = _DEVICE
    return recording


def _parse_mind_monitor(
    path: Path,
    *,
    sfreq: float | None = None,
    label_column: str | None = None,
    time_column: str | None = None,
) -> Recording:
    """Parse the raw channels. An event has a row of its own, which holds no sample."""
    table = find_header(path, _is_mind_monitor)
    headings, layout = table.headings, table.layout
    channels = [i for i, text in enumerate(headings) if re.match("(?i)RAW|AUX", text)]
    time = table.require("time_column", time_column or "TimeStamp")
    converters: dict[int, Converter] = {time: written_times}
    elements, labels = Labels(path, zero_is_none=True), Labels(path)
    label = table.require("label_column", label_column) if label_column else None
    if label is not None:
        converters[label] = labels
    # The app's own script for recording over OSC calls this column Marker.
    if (element := table.find("Elements") or table.find("Marker")) is not None:
        converters[element] = elements
        if element == len(headings) - 1:  # a row of samples may stop short of it
            layout.widths += (element,)
    _, columns = read_columns(layout, [], channels, converters)
    data, times = np.array([columns[i] for i in channels]), columns[time]
    codes = columns[element].astype(int) if element else np.zeros(len(times), int)
    is_sample = np.isfinite(data).any(axis=0) | ((codes == 0) & np.isfinite(times))
    if not np.isfinite(data).any():
        raise no_rows(path)
    data, times = data[:, is_sample], past_midnight(times[is_sample])

    if sfreq is None and not np.isfinite(times).all():
        raise ValueError(
            f"{path}: sample {np.isnan(times).argmax() + 1} has no readable time in "
            f"{headings[time]!r}. Mend or delete its row, or pass sfreq=."
        )
    gaps = find_gaps(times)
    rate, _ = measured_rate(times, gaps)
    if rate < min(_RATES) / 4:
        raise ValueError(
            f"{path} has {rate:.2g} rows a second, so it lacks the raw EEG between "
            "them. In Mind Monitor's settings, set the recording interval to Constant."
        )
    if sfreq is None:
        sfreq = assume_rate(path, headings[time], times, gaps, _RATES)
    else:
        check_rate(path, times, gaps, sfreq)
    events = loss_events(path, sfreq, None, gaps)
    if label not in (None, element):
        events += label_events(labels, columns[label][is_sample])
    rows = np.minimum(np.cumsum(is_sample) - is_sample, len(times) - 1)
    texts, left_out = list(elements.codes), Counter[str]()
    is_held = is_sample & (codes == np.r_[0, codes[:-1]])
    for at in np.flatnonzero((codes != 0) & ~is_held):
        text = texts[codes[at]].strip("/")
        if text.startswith("muse/"):  # the headband's own, which may name its serial
            left_out[text.split()[0].rpartition("/")[2]] += 1
        else:
            events.append(Event(int(rows[at]), 0, text))
    if left_out:
        found = ", ".join(f"{name} ({count})" for name, count in left_out.items())
        logger.info(f"{path.name}: left out the headband's own events: {found}.")
    names = [headings[i] for i in channels]
    return Recording(
        data, sfreq, names, [MICROVOLTS] * len(names), events=events, device=_DEVICE
    )


FORMATS = (
    Format(
        "a muselsl recording",
        Evidence.TEXT_HEADER,
        lambda head: any(map(_is_muselsl, head.rows)),
        _parse_muselsl,
    ),
    Format(
        "a Mind Monitor recording",
        Evidence.TEXT_HEADER,
        lambda head: any(map(_is_mind_monitor, head.rows)),
        _parse_mind_monitor,
    ),
)
