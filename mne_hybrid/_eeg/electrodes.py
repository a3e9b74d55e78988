"""Standard electrode names and positions."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np

STANDARD_MONTAGE = "colin27_1005"


@functools.cache
def _template() -> dict[str, tuple[str, np.ndarray]]:
    """Map lower-case 10-05 names to their spelling and head position in metres."""
    montage = mne.channels.make_standard_montage(STANDARD_MONTAGE)
    info = mne.create_info(montage.ch_names, 1.0, "eeg")
    info.set_montage(montage, verbose="error")
    return {ch["ch_name"].lower(): (ch["ch_name"], ch["loc"][:3]) for ch in info["chs"]}


def _lookup(name: str) -> tuple[str, np.ndarray] | None:
    key = name.strip().rstrip(".").lower()
    return _template().get(key) if key.isalnum() else None  # skips the template


def standard_name(name: str) -> str:
    """Spell a 10-05 name as the standard does (``"fcz."``), and keep any other."""
    entry = _lookup(name)
    return name if entry is None else entry[0]


def standard_position(name: str) -> np.ndarray | None:
    """Return the head position in metres of a 10-05 name, else None."""
    entry = _lookup(name)
    return None if entry is None else entry[1].copy()


def set_standard_positions(inst: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    """Respell 10-05 names and give those channels template positions, in place."""
    inst.rename_channels(standard_name, verbose="error")
    if any(_lookup(name) for name in inst.ch_names):
        inst.set_montage(STANDARD_MONTAGE, on_missing="ignore", verbose="error")


def channel_positions(chs: Sequence[Mapping[str, Any]]) -> np.ndarray:
    """Return (n_channels, 3) head positions: as stored, else by name, else NaN."""
    positions = np.full((len(chs), 3), np.nan)
    for row, ch in enumerate(chs):
        stored = np.asarray(ch.get("loc", [np.nan] * 3), dtype=float)[:3]
        if np.isfinite(stored).all() and stored.any():
            positions[row] = stored
        elif (position := standard_position(ch.get("ch_name", ""))) is not None:
            positions[row] = position
    return positions


def build_info(
    names: list[str], kinds: list[str], positions: np.ndarray, sfreq: float
) -> mne.Info:
    """Make an Info whose EEG channels have these (channels, 3) head positions."""
    info = mne.create_info(names, sfreq, kinds, verbose="error")
    for ch, position in zip(info["chs"], positions, strict=True):
        ch["loc"][:3] = position
    return info
