"""Standard electrode names and positions."""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np

STANDARD_MONTAGE = "colin27_1005"

_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}  # since the 10-20 system
# Programs put a signal type or a channel number before an electrode, and a common
# reference or a unit after it. The name is matched with single spaces between words.
_DECORATED = re.compile(
    r"(?:(?:eeg|exg|raw|pol|electrode|ch|chan|channel) ?|\d+ )*"
    r"([a-y]{1,3}(?:z|\d{1,2}h?))"
    r"(?: ?(?:[am][12]|[am]12)(?: ?[am][12](?: 2)?)?"
    r"| (?:ref ?\d?|rf|c?le|l[am]|c?ar|av[egr]?|average|cms|com|gnd|org|g2))?"
    r"(?: (?:eeg|raw|[uµμmn]?v|microvolts?))*"
)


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


@functools.lru_cache(maxsize=4096)
def electrode_of(name: str) -> str | None:
    """Return the 10-05 electrode that a channel's name stands for, if any.

    ``EEG C3-REF``, ``EEG:C3`` and ``C3-A1`` are ``C3``, and ``T3`` is ``T7``. A
    bipolar channel such as ``C3-Cz`` is at no one electrode.
    """
    match = _DECORATED.fullmatch(re.sub(r"(?:[^\w$]|_)+", " ", name.lower()).strip())
    entry = _lookup(match[1] if match else name)
    return None if entry is None else _RENAMED.get(entry[0], entry[0])


def standard_position(name: str) -> np.ndarray | None:
    """Return the head position in metres of a channel's electrode, else None."""
    electrode = electrode_of(name)
    return None if electrode is None else _template()[electrode.lower()][1].copy()


def set_standard_positions(inst: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    """Respell 10-05 names and give known electrodes template positions, in place."""
    inst.rename_channels(standard_name, verbose="error")
    place_electrodes(inst.info)


def place_electrodes(info: mne.Info) -> None:
    """Give the EEG channels at known electrodes their template positions, in place."""
    known = {
        name: electrode
        for name, kind in zip(info["ch_names"], info.get_channel_types(), strict=True)
        if kind == "eeg" and (electrode := electrode_of(name))
    }
    if known:
        template = mne.channels.make_standard_montage(STANDARD_MONTAGE).get_positions()
        template["ch_pos"] = {name: template["ch_pos"][e] for name, e in known.items()}
        montage = mne.channels.make_dig_montage(**template)
        info.set_montage(montage, on_missing="ignore", verbose="error")


def is_placed(ch: Mapping[str, Any]) -> bool:
    """Tell whether a channel has a stored position."""
    stored = np.asarray(ch.get("loc", [np.nan] * 3), dtype=float)[:3]
    return bool(np.isfinite(stored).all() and stored.any())


def channel_positions(chs: Sequence[Mapping[str, Any]]) -> np.ndarray:
    """Return (n_channels, 3) head positions: as stored, else by name, else NaN."""
    positions = np.full((len(chs), 3), np.nan)
    for row, ch in enumerate(chs):
        if is_placed(ch):
            positions[row] = ch["loc"][:3]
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
