"""The unit of a channel, and its conversion to volts."""

import re
from pathlib import Path

import numpy as np

from .._utils.logs import logger, warn

_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9}


def volts_per(unit: str) -> float | None:
    """Return the volts in a unit such as ``"µV"`` or ``"microvolts"``, else None."""
    unit = unit.strip().lower().replace("µ", "u").replace("μ", "u")
    unit = re.sub("volts?$", "v", unit)
    for word, letter in (("micro", "u"), ("milli", "m"), ("nano", "n")):
        unit = unit.replace(word, letter)
    return _VOLTS.get(unit)


def check_unit(unit: str | None) -> float | None:
    """Return the volts in the unit that the user gave, if any."""
    if unit is not None and volts_per(str(unit)) is None:
        raise ValueError(f"unit must be 'V', 'mV', 'uV' or 'nV', got {unit!r}.")
    return None if unit is None else volts_per(unit)


def to_volts(
    path: Path, data: np.ndarray, types: list[str], scales: list[float | None]
) -> None:
    """Scale all but misc channels in place, assuming a unit where there is none."""
    unknown = [i for i, kind in enumerate(types) if kind != "misc" and not scales[i]]
    assumed = 1e-6
    if unknown:
        steps = np.abs(np.diff(data[unknown, :10_000]))
        step = np.median(steps[steps > 0]) if steps.any() else 1.0
        if step < 5e-4:  # as microvolts, this is far below any amplifier's noise
            assumed = 1.0
            warn(
                f"{path} states no unit: assumed volts, as the values are so small. "
                "If that is wrong, pass unit=."
            )
        elif step < 0.05:
            warn(
                f"{path} states no unit: assumed microvolts, but the signal is small "
                "for EEG. If it is in millivolts, pass unit='mV'."
            )
        else:
            logger.info(f"{path.name} states no unit: assumed microvolts (unit=).")
    for signal, kind, scale in zip(data, types, scales, strict=True):
        if kind != "misc":
            signal *= scale or assumed
