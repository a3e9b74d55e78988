"""The channels of any montage that a pretrained decoder reads."""

from collections.abc import Sequence

import mne
import numpy as np

from .._eeg.electrodes import build_info, channel_positions, standard_position
from .._eeg.matching import match_channels
from .._utils.logs import logger, warn
from ..recipes import Recipe
from ._channels import choose_channels, plain_info

# In metres.
_REACH = 0.06  # from a template electrode to the channel that stands in for it
_HAND_AREA = 0.043  # around C3 or C4; it takes in their direct 10-10 neighbours
_HEAD = 0.2  # no electrode lies further than this from the template


def motor_channels(
    info: mne.Info, recipe: Recipe, without: Sequence[str]
) -> tuple[mne.Info, mne.Info]:
    """Describe the channels nearest to the recipe's template, and all recorded ones."""
    names = info["ch_names"]
    unwanted = match_channels(without, names)
    rows = [row for row in choose_channels(info, recipe) if row not in unwanted]
    # The template has standard positions, so a name counts before a digitised place.
    positions = channel_positions([info["chs"][row] for row in rows])
    for index, row in enumerate(rows):
        if (position := standard_position(names[row])) is not None:
            positions[index] = position
    distances = _distances(recipe.model_params["template"], positions)
    placed = np.flatnonzero(distances.min(axis=0, initial=np.inf) < _HEAD)
    if len(placed) < 2:
        raise ValueError(
            "A pretrained decoder needs two or more good EEG channels at known "
            f"electrodes, but got: {', '.join(names[row] for row in rows)}. Give them "
            "10-05 names such as C3 (ch_names=, --ch-names), or set a montage."
        )
    if unplaced := [names[row] for i, row in enumerate(rows) if i not in placed]:
        warn(f"Left out, as their electrodes are not known: {', '.join(unplaced)}.")
    nearest = np.unique(distances.argmin(axis=1)[distances.min(axis=1) < _REACH])
    chosen = nearest if len(nearest) > 1 and recipe.channels is None else placed
    used = [names[rows[index]] for index in chosen]
    logger.info(f"The pretrained decoder reads {', '.join(used)}")
    _warn_of_bare_hand_areas(positions[chosen])
    return (
        build_info(used, ["eeg"] * len(used), positions[chosen], info["sfreq"]),
        plain_info(info, list(range(len(names)))),
    )


def _distances(electrodes: Sequence[str], positions: np.ndarray) -> np.ndarray:
    """Return (electrodes, channels) distances; infinite where a place is unknown."""
    sites = channel_positions([{"ch_name": name} for name in electrodes])
    distances = np.linalg.norm(sites[:, None] - positions, axis=-1)
    return np.where(np.isnan(distances), np.inf, distances)


def _warn_of_bare_hand_areas(positions: np.ndarray) -> None:
    areas = ("C3", "C4")
    gaps = _distances(areas, positions).min(axis=1)
    if bare := [
        name for name, gap in zip(areas, gaps, strict=True) if gap > _HAND_AREA
    ]:
        warn(
            "This montage has little over the motor cortex: no channel lies at or next "
            f"to {' or '.join(bare)}, and the nearest is {100 * gaps.max():.0f} cm "
            "away. Expect scores nearer to chance."
        )
