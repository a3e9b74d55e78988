"""Left-right mirror images of channels and classes."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._eeg.electrodes import electrode_of

_LIMBS = {"hand", "arm", "fist", "foot", "leg"}
_SYMMETRIC = {"feet", "both_feet", "hands", "both_hands", "tongue", "rest"}
_OTHER_SIDE = {"left": "right", "right": "left"}


def mirror_channels(names: Sequence[str]) -> np.ndarray | None:
    """Give each channel's opposite, or None unless all are 10-05 pairs or midline."""
    names = [electrode_of(name) or "" for name in names]
    opposite = [re.sub(r"\d+", _across, name) for name in names]
    known = all(names) and len(set(names)) == len(names)
    if not known or set(opposite) != set(names) or opposite == names:
        return None
    return np.array([names.index(name) for name in opposite])


def mirror_classes(classes: Sequence[Any]) -> np.ndarray | None:
    """Give each class's mirror class, or None unless that is certain for all.

    A bare "left" is not certain: it may be a cursor or a word, not a limb.
    """
    names = [str(name).lower() for name in classes]
    opposite = []
    for name in names:
        prefix, slash, last = name.rpartition("/")
        side, _, limb = last.partition("_")
        if side in _OTHER_SIDE and limb in _LIMBS:
            last = f"{_OTHER_SIDE[side]}_{limb}"
        elif last not in _SYMMETRIC:
            return None
        opposite.append(prefix + slash + last)
    if set(opposite) != set(names):
        return None
    return np.array([names.index(name) for name in opposite])


def _across(match: re.Match[str]) -> str:
    number = int(match[0])
    return str(number + 1 if number % 2 else number - 1)
