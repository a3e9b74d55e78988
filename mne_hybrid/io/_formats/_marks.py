"""Faults in the signal: missing values, dead channels and lost samples."""

import re
from pathlib import Path

import mne
import numpy as np

from ..._eeg.channel_types import VOLTAGE_TYPES
from ..._utils.logs import warn
from ._timing import Event, loss_events, lost_samples, runs

CYTON_GAINS = (1, 2, 4, 6, 8, 12, 24)
_RAILS = np.array([4.5 / gain for gain in CYTON_GAINS] + [1.2 / (1.5 * 51)])  # volts
_RAILED_SHARE = 0.05
_CYCLES = 2 ** np.arange(4, 33)
_COUNTER = re.compile(r"(?i)((sample|packet)[ _]?)?(counter|count|cnt)")


def annotate(raw: mne.io.BaseRaw, events: list[Event]) -> None:
    """Add events, which count from the first sample, to a Raw's annotations."""
    if events:
        rows, lengths, names = zip(*sorted(events), strict=True)
        lengths = np.minimum(lengths, raw.n_times - np.array(rows))
        sfreq = raw.info["sfreq"]
        onsets = raw.first_time + np.array(rows) / sfreq
        raw.annotations.append(onsets, lengths / sfreq, list(names))


def counter_events(path: Path, raw: mne.io.BaseRaw, names: list[str]) -> list[Event]:
    """Annotate the jumps of a channel that counts the samples."""
    for row, name in enumerate(names):
        if not _COUNTER.fullmatch(name) or raw.n_times < 10:
            continue
        counter = np.nan_to_num(raw.get_data(row)[0])
        steps = np.diff(counter)
        if np.mean(steps == 1) > 0.9:
            lost = lost_samples(counter, int(np.ptp(counter)) + 1)
            if np.count_nonzero(steps < 0) == 1 and np.ptp(counter) + 1 not in _CYCLES:
                lost[steps < 0] = np.inf  # a restart
            return loss_events(path, raw.info["sfreq"], lost, np.empty(0, int))
    return []


def fill_missing(path: Path, raw: mne.io.BaseRaw) -> list[Event]:
    """Set values that are not numbers to zero, and annotate those in the EEG."""
    gaps, count = np.zeros(raw.n_times, bool), 0
    for row, kind in enumerate(raw.get_channel_types()):
        signal = raw.get_data(row)
        if (missing := ~np.isfinite(signal)).any():
            raw[row] = np.where(missing, 0.0, signal)
            count += int(missing.sum()) * (kind in VOLTAGE_TYPES)
            if kind == "eeg" and missing.mean() <= 0.5:  # else it is flat, and so bad
                gaps |= missing[0]
    if count:
        warn(f"{path}: set {count} values that are not numbers to zero.")
    return [Event(row, length, "BAD_missing") for row, length in runs(gaps)]


def mark_dead_channels(path: Path, raw: mne.io.BaseRaw) -> list[Event]:
    """Put railed and flat channels into the bads, and annotate brief clipping."""
    dead: dict[str, list[str]] = {"railed": [], "flat": []}
    clipped, clipping = np.zeros(raw.n_times, bool), []
    for row in mne.pick_types(raw.info, eeg=True, exclude="bads"):
        name, signal = raw.ch_names[row], raw.get_data(row)[0]
        at_rail, stuck = np.zeros(len(signal), bool), 0
        for extreme in {signal.min(), signal.max()}:
            there = signal == extreme
            stuck = max(stuck, int(np.count_nonzero(there)))
            # The gain is in no file, so any gain's rail counts.
            if np.isclose(abs(extreme), _RAILS, rtol=1e-6, atol=0).any():
                at_rail |= there
        if at_rail.mean() >= _RAILED_SHARE:
            dead["railed"].append(name)
        elif stuck > len(signal) / 2:
            dead["flat"].append(name)
        elif at_rail.any():
            clipped |= at_rail
            clipping.append(name)
    if bads := {*dead["railed"], *dead["flat"]}:
        raw.info["bads"] += [name for name in raw.ch_names if name in bads]
        found = "; ".join(f"{k}: {', '.join(v)}" for k, v in dead.items() if v)
        warn(f'{path}: marked channels as bad in info["bads"] ({found}).')
    if clipping:
        warn(f"{path}: {', '.join(clipping)} railed briefly; marked as BAD_railed.")
    return [Event(row, length, "BAD_railed") for row, length in runs(clipped)]
