"""Channels whose names say nothing, and whose values cannot be EEG."""

from collections.abc import Sequence

import mne
import numpy as np

from ..._eeg.channel_types import channel_type
from ..._eeg.electrodes import electrode_of
from ..._eeg.units import Unit

_FEWEST_SAMPLES = 100
_MOST_CODES = 64
_LARGEST_CODE = 65535  # an amplifier that swings between its rails goes further


def find_non_eeg(
    raw: mne.io.BaseRaw,
    names: Sequence[str],
    units: Sequence[Unit],
    ch_names: Sequence[str] | None,
) -> dict[int, str]:
    """Return the rows that are typed as EEG but count or hold codes, with the reason.

    None is doubted if the user's ``ch_names`` has a name for each of the EEG rows.
    """
    eeg = [
        row
        for row, kind in enumerate(raw.get_channel_types())
        if kind == "eeg" and channel_type(names[row]) in (None, "eeg")
    ]
    if raw.n_times <= _FEWEST_SAMPLES or len(ch_names or ()) == len(eeg):
        return {}
    doubts = {}
    for row in (row for row in eeg if not electrode_of(names[row])):
        stored = np.nan_to_num(raw.get_data(row)[0]) / units[row].applied
        if _holds_codes(stored):
            doubts[row] = (
                "the values rest on a few levels, as markers do. With the type stim "
                "they become events."
            )
        elif _is_counter_or_clock(stored):
            doubts[row] = "the values rise like a counter's."
    return doubts if len(doubts) < len(eeg) else {}


def _holds_codes(signal: np.ndarray) -> bool:
    """Tell markers or labels from EEG, and from a channel that is flat."""
    signal = signal[1:]  # a stream may open with a row of zeros
    changes = np.flatnonzero(signal[1:] != signal[:-1])
    if not 0 < len(changes) < len(signal) / 10:
        return False
    levels = np.unique(np.append(signal[changes], signal[-1]))
    return bool(len(levels) <= _MOST_CODES and np.abs(levels).max() <= _LARGEST_CODE)


def _is_counter_or_clock(signal: np.ndarray) -> bool:
    """Tell a column that rises, and at most wraps round, from any EEG."""
    steps = np.diff(signal[:100_000])
    is_clock = (steps >= 0).all() and np.count_nonzero(steps) > 2
    return bool(is_clock or np.mean(np.isclose(steps, 1)) > 0.9)
