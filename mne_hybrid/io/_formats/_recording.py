"""What a format's module returns: the content of a file, as the file has it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import mne
import numpy as np

from ..._eeg.units import Unit
from ._timing import Event

MICROVOLTS = Unit(1e-6)


@dataclass
class Recording:
    """Parsed samples and markers. The types and units are not settled yet."""

    data: np.ndarray  # (channels, times), float64
    sfreq: float
    names: list[str]
    units: Sequence[Unit] = ()  # by default, none is stated
    types: Sequence[str] = ()  # by default, EEG
    events: list[Event] = field(default_factory=list)
    device: tuple[str, str | None] | None = None  # maker and model
    start: float | None = None  # Unix time
    info: dict[str, float] = field(default_factory=dict)  # further entries of Info
    doubts: dict[int, str] = field(default_factory=dict)  # of a channel's type: why
    keep_spelling: bool = False  # of names such as "FP1"
    is_integer: bool = False  # so, without a unit, likely an amplifier's counts


@dataclass
class OpenedRaw:
    """A loaded Raw from one of MNE's readers, and the units in its file."""

    raw: mne.io.BaseRaw
    units: Sequence[Unit]


def numbered(n_channels: int) -> list[str]:
    """Return names for EEG channels whose places are unknown."""
    return [f"EEG {number}" for number in range(1, n_channels + 1)]
