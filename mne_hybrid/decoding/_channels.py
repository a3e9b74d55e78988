"""Which channels a decoder uses, and where they are in other data."""

import mne

from .._eeg.electrodes import standard_name
from ..recipes import Recipe


def find_channel(name: str, names: list[str]) -> int | None:
    if name in names:
        return names.index(name)
    spelled = [standard_name(other).lower() for other in names]
    key = standard_name(name).lower()
    return spelled.index(key) if spelled.count(key) == 1 else None


def choose_channels(info: mne.Info, recipe: Recipe) -> list[int]:
    names, kinds = info["ch_names"], info.get_channel_types()
    good = [row for row, name in enumerate(names) if name not in info["bads"]]
    usable = [row for row in good if kinds[row] in ("eeg", "eog", "csd")]
    every = [row for row in usable if kinds[row] != "eog" or recipe.eog]
    if not every:
        raise ValueError(
            "There is no good EEG channel. Check info['bads'] and the channel types."
        )
    if recipe.channels is None:
        return every
    found = {name: find_channel(name, names) for name in recipe.channels}
    picks = [row for row in found.values() if row in usable]
    if recipe.min_channels is not None:
        return picks if len(picks) >= recipe.min_channels else every
    if missing := [name for name, row in found.items() if row not in usable]:
        raise ValueError(
            f"{recipe.name} needs the channels {', '.join(recipe.channels)}, but "
            f"{', '.join(missing)} are missing, bad or not EEG. Choose with picks= "
            f"(--picks) from: {', '.join(names[row] for row in usable)}."
        )
    return picks
