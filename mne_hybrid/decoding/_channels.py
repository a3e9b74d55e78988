"""Which channels a decoder uses."""

import mne

from .._eeg.electrodes import build_info, channel_positions
from .._eeg.matching import match_channels
from .._utils.logs import warn
from ..recipes import Recipe

_USUAL = ("eeg", "eog", "csd")
_ON_REQUEST = ("emg", "ecg", "misc")  # which a file or Epochs may have called EEG


def choose_channels(info: mne.Info, recipe: Recipe) -> list[int]:
    """Return the rows of the channels that a recipe is to be fitted on."""
    names, kinds = info["ch_names"], info.get_channel_types()
    good = [row for row, name in enumerate(names) if name not in info["bads"]]
    usable = [row for row in good if kinds[row] in _USUAL]
    wanted = recipe.channels or ()
    found = dict(zip(wanted, match_channels(wanted, names), strict=True))
    if recipe.channels is None or recipe.min_channels is not None:
        picks = [row for row in found.values() if row in usable]
        if picks and len(picks) >= (recipe.min_channels or 0):
            return picks
        if every := [row for row in usable if kinds[row] != "eog" or recipe.eog]:
            return every
        raise ValueError(
            "There is no good EEG channel. Check info['bads'] and the channel types."
        )
    allowed = usable + [row for row in good if kinds[row] in _ON_REQUEST]
    if missing := [name for name, row in found.items() if row not in allowed]:
        raise ValueError(
            f"{recipe.name} needs the channels {', '.join(wanted)}, but "
            f"{', '.join(missing)} are missing, bad or not EEG. Choose with picks= "
            f"(--picks) from: {', '.join(names[row] for row in usable)}."
        )
    picks = [row for row in found.values() if row is not None]
    if others := [f"{names[row]} ({kinds[row]})" for row in picks if row not in usable]:
        warn(
            f"picks names channels that are not EEG: {', '.join(others)}. They are "
            "used, so the score is no evidence of brain activity."
        )
    return picks


def plain_info(info: mne.Info, picks: list[int], *, used: bool = False) -> mne.Info:
    """Keep names, types, positions and rate, and nothing about the person.

    Channels that are ``used`` on request count as EEG, so that no step drops them.
    """
    kinds, chs = info.get_channel_types(), [info["chs"][row] for row in picks]
    return build_info(
        [ch["ch_name"] for ch in chs],
        ["eeg" if used and kinds[row] in _ON_REQUEST else kinds[row] for row in picks],
        channel_positions(chs),
        info["sfreq"],
    )
