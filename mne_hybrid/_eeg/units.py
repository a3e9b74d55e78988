"""The unit of a channel, and the size that EEG can have."""

import re
from typing import NamedTuple

import mne
import numpy as np

_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9}
_PREFIXES = {"micro|mu|mc|mk": "u", "milli": "m", "nano": "n"}
_SCALED = re.compile(r"(\d*\.?\d+(?:e[-+]?\d+)?)\s*[*x]?\s*(\D+)")
_N_PIECES = 9

# Bounds in volts on `amplitude`. Scalp EEG has 2 to 100 µV, and mains hum adds to it.
EEG_RANGE = (1e-7, 2e-3)


class Unit(NamedTuple):
    """How the numbers that a file stores for a channel relate to volts."""

    stated: float | None  # volts in a stored 1, if the file says
    applied: float = 1.0  # what the reader has multiplied the stored numbers by
    foreign: bool = False  # the file states a unit that is no voltage


def volts_per(unit: str) -> float | None:
    """Return the volts in a unit such as ``"µV"`` or ``"microvolts"``, else None."""
    # The micro sign comes in several encodings, some of them misread as Latin-1.
    unit = re.sub("Â?µ|Î¼|μ|\x83Ê|\xe6|\ufffd", "u", unit.strip().strip("()[]")).lower()
    unit = re.sub(r"[ _-]?volts?$", "v", unit)
    for word, letter in _PREFIXES.items():
        unit = re.sub(f"^(?:{word})", letter, unit)
    return _VOLTS.get(unit)


def stated_unit(text: str, applied: float = 1.0) -> Unit:
    """Read the unit field of a file's header."""
    volts = volts_per(text)
    return Unit(volts, applied, foreign=volts is None and bool(text.strip(" ?-")))


def check_unit(unit: str | None) -> float | None:
    """Return the volts in the user's unit, which may have a factor: ``"0.01uV"``."""
    if unit is None:
        return None
    scaled = _SCALED.fullmatch(str(unit).strip().lower())
    factor, name = (float(scaled[1]), scaled[2]) if scaled else (1.0, str(unit))
    volts = factor * (volts_per(name) or 0.0)
    if not 0 < volts < np.inf:
        raise ValueError(
            "unit must be 'V', 'mV', 'uV' or 'nV', or a step such as '0.01uV', got "
            f"{unit!r}."
        )
    return volts


def unit_name(volts: float) -> str:
    """Spell a number of volts in the nearest unit: ``2e-5`` as ``"20 µV"``."""
    steps = ((1.0, "V"), (1e-3, "mV"), (1e-6, "µV"))
    size, name = next((step for step in steps if volts >= step[0]), (1e-9, "nV"))
    return f"{float(f'{volts / size:.2g}'):g} {name}"


def amplitude(signal: np.ndarray | mne.io.BaseRaw, sfreq: float) -> np.ndarray:
    """Return each channel's usual deviation from a straight line over one second.

    It is the median of a few seconds spread over (channels, times) values or a Raw,
    which need not be loaded. It is NaN for a channel that is flat in all of them.
    """
    is_array = isinstance(signal, np.ndarray)
    n_channels = len(signal) if is_array else len(signal.ch_names)  # type: ignore[union-attr]
    n_times = signal.shape[1] if is_array else signal.n_times  # type: ignore[union-attr]
    length = min(max(round(sfreq), 16), n_times)
    if length < 3:
        return np.full(n_channels, np.nan)
    ramp = np.linspace(-1, 1, length)
    sizes = []
    for start in np.unique(np.linspace(0, n_times - length, _N_PIECES).astype(int)):
        piece = signal[:, start : start + length]
        piece = np.nan_to_num(piece if is_array else piece[0], posinf=0, neginf=0)
        piece = piece - piece[:, :1]
        rest = piece - np.outer(piece @ ramp / (ramp @ ramp), ramp)
        size = rest.std(axis=1)
        sizes.append(np.where(size > 1e-9 * piece.std(axis=1), size, np.nan))
    return np.ma.median(np.ma.masked_invalid(sizes), axis=0).filled(np.nan)
