"""Which channels lie by the eyes, and which at the rim of the cap."""

import mne
import numpy as np

from ..._eeg.electrodes import channel_positions, standard_position

_CENTRE = np.array([0.0, 0.015, 0.045])  # of the skull, in head coordinates
_RIGHT_EYE = np.array([0.032, 0.085, -0.005])
# Degrees from an eye, seen from the centre. The first takes in Fp, AF and F5 to F10;
# the second, for caps that have none of those, reaches F3 but not the motor rows.
_NEAR, _FAIRLY_NEAR = 45.0, 57.0
_RIM = 10.0  # degrees above the centre: the ring of Fp, T7 and O, and all below it


def good_rows(info: mne.Info, *kinds: str) -> np.ndarray:
    """Return the rows of the good channels of these types."""
    wanted = np.isin(info.get_channel_types(), kinds)
    return np.flatnonzero(wanted & ~np.isin(info.ch_names, info["bads"]))


def directions(info: mne.Info) -> np.ndarray:
    """Give (channels, 3) unit vectors from the centre of the head; NaN if unknown.

    A standard name counts for more than a stored position, which may be in any frame.
    A bipolar channel such as ``Fp1-F7`` counts as the first of its electrodes.
    """
    positions = channel_positions(info["chs"])
    for row, name in enumerate(info.ch_names):
        if (known := standard_position(name)) is not None:
            positions[row] = known
        elif np.isnan(positions[row]).any():
            first = standard_position(name.rpartition("-")[0])
            positions[row] = np.nan if first is None else first
    return _unit(positions - _CENTRE)


def by_the_eyes(info: mne.Info) -> tuple[np.ndarray, bool]:
    """Return the rows of the EOG channels, and of the EEG channels nearest the eyes.

    Also tells whether they are near, or only the nearest that the cap has.
    """
    eeg, eog = good_rows(info, "eeg", "csd"), good_rows(info, "eog")
    folded = directions(info)[eeg]
    folded[:, 0] = np.abs(folded[:, 0])
    angles = np.degrees(np.arccos((folded @ _unit(_RIGHT_EYE - _CENTRE)).clip(-1, 1)))
    near = bool(len(eog) or (angles < _NEAR).any())
    return np.r_[eog, eeg[angles < (_NEAR if near else _FAIRLY_NEAR)]], near


def at_the_rim(info: mne.Info) -> np.ndarray:
    """Return the rows of the EEG channels over the jaw, brow and neck muscles."""
    eeg = good_rows(info, "eeg", "csd")
    return eeg[directions(info)[eeg, 2] < np.sin(np.radians(_RIM))]


def thinned(rows: np.ndarray, info: mne.Info, count: int) -> np.ndarray:
    """Keep up to ``count`` channels that lie far apart; first those with no place."""
    if len(rows) <= count:
        return rows
    places = directions(info)[rows]
    gaps, kept = np.full(len(rows), np.inf), []
    for _ in range(count):
        kept.append(best := int(gaps.argmax()))
        gaps = np.fmin(gaps, np.linalg.norm(places - places[best], axis=1))
        gaps[best] = -1
    return rows[np.sort(kept)]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
