"""g.tec's Unicorn Hybrid Black, as its Recorder or BrainFlow writes it."""

from pathlib import Path

import numpy as np

from ..._eeg.devices import UNICORN, UNICORN_CHANNELS, UNICORN_RATE, unicorn_names
from .._delimited.headed import heading_key
from ._recording import Recording
from ._spec import Evidence, FileHead, Format
from ._timing import MATTERS_SECONDS, Event, runs
from .table import parse_table

_VALID = ("validationindicator", "valid")
# What follows the 17 channels in a file without a header.
_MORE_COLUMNS = {17: (), 18: ("Trigger",), 19: ("Timestamp", "Marker")}


def _is_header(cells: list[str]) -> bool:
    keys = set(map(heading_key, cells))
    has_own = keys & set(_VALID) or {"batterylevel", "counter"} <= keys
    return bool(has_own) and "eeg8" in keys and "eeg9" not in keys


def _headings(head: FileHead) -> tuple[str, ...]:
    """Return the columns of a file without a header, if its numbers are a Unicorn's."""
    numbers = head.numbers
    if numbers is None or numbers.shape[1] not in _MORE_COLUMNS:
        return ()
    battery, counter, valid = numbers[:, 14:17].T
    fits = (np.diff(counter) == 1) & np.isin(valid, (0, 1))[1:] & (battery <= 100)[1:]
    return (*UNICORN_CHANNELS, *_MORE_COLUMNS[numbers.shape[1]]) * bool(
        fits.mean() > 0.8
    )


def _parse(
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
        headings=_headings(FileHead(path)),
        nominal=[UNICORN_RATE],
    )
    recording.names, recording.device = unicorn_names(recording.names), UNICORN
    for name, signal in zip(recording.names, recording.data, strict=True):
        if heading_key(name) in _VALID:  # 0 where the software filled in a lost sample
            recording.events += [
                Event(row, length, "BAD_interpolated")
                if length >= MATTERS_SECONDS * recording.sfreq
                else Event(row, 0, "counter_jump")
                for row, length in runs(signal == 0)
            ]
    return recording


def _is_unicorn(head: FileHead) -> bool:
    return any(map(_is_header, head.rows)) or bool(_headings(head))


FORMATS = (Format("a Unicorn recording", Evidence.TEXT_HEADER, _is_unicorn, _parse),)
