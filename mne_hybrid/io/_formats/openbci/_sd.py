"""The hexadecimal text that a Cyton writes to its SD card."""

import re
from pathlib import Path

import numpy as np

from ...._utils.logs import warn
from ..._delimited.columns import corrupt_row, no_rows, text_blocks, warn_half_written
from .._recording import MICROVOLTS, Recording, numbered
from .._timing import Event, loss_events, lost_samples
from ._boards import cyton_microvolts

# A counter, EEG samples in eights, and on some rows the accelerometer.
_ROW = "[0-9A-F]{2}(?:(?:,[0-9A-F]{6}){8}){%s}(?:,[0-9A-F]{4}){0,3},*"
_ANY_ROW = re.compile(_ROW % "1,2")
_STAMP = re.compile("%(START|STOP)")
_FILLER = re.compile("[\0\x1a\udcff]+")


def _clean(text: str) -> str:
    text = _FILLER.sub("", text).replace(" ", "").replace('"', "")
    return text.replace(";", ",").replace("\t", ",").upper()


def is_sd(lines: list[str]) -> bool:
    """Tell whether a file's first lines are those of an SD card."""
    lines = [line for line in map(_clean, lines[:50]) if line]
    return any(
        _STAMP.match(line) or (_ANY_ROW.fullmatch(line) and re.search("[A-F]|,0", line))
        for line in lines
    )


def parse_sd(path: Path, sfreq: float | None, gain: float | None) -> Recording:
    """Join every start/stop segment of a file."""
    microvolts = cyton_microvolts(gain)
    stored, breaks = _read_rows(path)
    n_eeg = stored.shape[1] // 3
    assumed = ["250 Hz (sfreq=)"] * (sfreq is None) + ["gain 24 (gain=)"] * (not gain)
    if assumed:
        warn(f"{path} states no rate or gain: assumed {' and '.join(assumed)}.")
    sfreq = sfreq or 250.0
    data = np.empty((n_eeg, len(stored)))
    for index in range(n_eeg):
        high, middle, low = stored[:, 1 + 3 * index : 4 + 3 * index].T
        data[index] = (high.view(np.int8) * 65536.0 + middle * 256.0 + low) * microvolts
    lost = lost_samples(stored[:, 0].astype(int), 256)
    starts = np.array(sorted(row for row in breaks if 0 < row < len(stored)), int)
    lost[starts - 1] = 0
    events = loss_events(path, sfreq, lost, np.empty(0, int))
    return Recording(
        data,
        sfreq,
        numbered(n_eeg),
        units=[MICROVOLTS] * n_eeg,
        events=events + [Event(int(row), 0, "BAD_segment_break") for row in starts],
        device=("OpenBCI", "Cyton" if n_eeg == 8 else "Cyton+Daisy"),
    )


def _read_rows(path: Path) -> tuple[np.ndarray, set[int]]:
    """Return each row's counter and EEG as bytes, and the rows that follow a stamp."""
    stored, breaks = bytearray(), set()
    pattern, n_eeg, n_rows = _ANY_ROW, 0, 0
    after_stamp = closed = False
    unread = 0  # the first line since the last row that is neither row nor stamp
    stale = 0  # the first row after the closing statistics
    for first, text, _ in text_blocks(path):
        rows = []
        for number, line in enumerate(_clean(text).split("\n"), first):
            if pattern.fullmatch(line):
                if closed:
                    stale = number
                    break
                if unread:
                    fault = f"not a row of {n_eeg or '8 or 16'} hexadecimal samples"
                    raise corrupt_row(path, unread, fault)
                if not n_eeg:
                    n_eeg = len(re.findall(",[0-9A-F]{6}", line))
                    pattern = re.compile(_ROW % (n_eeg // 8))
                rows.append(line[: 2 + 7 * n_eeg])
                n_rows += 1
                after_stamp = False
            elif closed or not line.strip(","):
                continue
            elif line.startswith("%"):
                if unread:
                    warn_half_written(path, unread)
                breaks.add(n_rows)
                closed = n_rows > 0 and bool(re.match("%(TOTAL|M[AI][XN]|OVER)", line))
                after_stamp, unread = True, 0
            elif after_stamp and re.fullmatch("[0-9A-F]+,*", line):
                after_stamp = False
            else:
                unread = unread or number
        stored += bytes.fromhex("".join(rows).replace(",", ""))
        if stale:
            warn(
                f"{path}, line {stale}: left out the rows after the closing "
                "statistics, which an earlier recording left on the card."
            )
            break
    if not n_rows:
        raise no_rows(path)
    if unread:
        warn_half_written(path, unread)
    return np.frombuffer(stored, np.uint8).reshape(n_rows, -1), breaks
