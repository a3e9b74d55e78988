"""The user's names, types and exclusions, applied to a file's channels."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..._eeg.channel_types import channel_type
from ..._eeg.electrodes import electrode_of, standard_name
from ..._eeg.settle import check_choices, find_channels, user_types
from ..._eeg.units import check_unit
from ..._utils.checks import listing


@dataclass
class Choices:
    """The options of ``read_raw`` that apply to every format."""

    ch_names: Sequence[str] | None = None
    ch_types: Mapping[str, str] | None = None
    exclude: Sequence[str] | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        check_unit(self.unit)
        self.wishes = check_choices(self.ch_types, self.exclude)
        if self.ch_names is None:
            return
        given = None if isinstance(self.ch_names, str | set) else list(self.ch_names)
        if given is None or not all(isinstance(n, str) and n.strip() for n in given):
            raise ValueError(
                "ch_names must be a list of names, such as ['C3', 'C4'], got "
                f"{self.ch_names!r}."
            )
        self.ch_names = [str(name).strip() for name in given]


def name_channels(
    path: Path, stored: list[str], types: list[str], choices: Choices, *, respell: bool
) -> tuple[list[str], list[str], dict[int, str | None]]:
    """Return the channels' names and types, and the user's wishes by channel.

    A wish may call a channel by its stored name or by its name in ``ch_names``.
    """
    given = choices.ch_names
    early = {
        name: kind
        for name, kind in choices.wishes.items()
        if not find_channels(given or (), name)
    }
    chosen = user_types(stored, early, path)
    names, types = list(stored), list(types)
    if given is not None:
        rows = _rows_to_name(path, stored, types, chosen, given)
        for row, name in zip(rows, given, strict=True):
            if types[row] == "eeg" and channel_type(name) is None:
                types[row] = channel_type(stored[row]) or "eeg"
            names[row] = name
        late = {n: kind for n, kind in choices.wishes.items() if n not in early}
        chosen |= user_types(names, late, path)
    if respell or given is not None:
        names = [
            standard_name(name) if chosen.get(row, types[row]) == "eeg" else name
            for row, name in enumerate(names)
        ]
    kept = [name for row, name in enumerate(names) if chosen.get(row, True)]
    fold = str.lower if respell or given is not None else str
    for name, count in Counter(map(fold, kept)).items():
        if count > 1:
            twice = next(n for n in kept if fold(n) == name)
            raise ValueError(
                f"{path}: {count} channels would be named {twice!r}. Give each a name "
                "of its own with ch_names."
            )
    return names, types, chosen


def _rows_to_name(
    path: Path,
    stored: list[str],
    types: list[str],
    chosen: Mapping[int, str | None],
    given: Sequence[str],
) -> list[int]:
    """Find the channels that ``ch_names`` is for: the EEG, or else all of them."""
    typed = [row for row, kind in enumerate(types) if kind == "eeg"]
    named = [row for row in typed if channel_type(stored[row]) in (None, "eeg")]
    everything = list(range(len(stored)))
    eeg = [r for r in everything if chosen.get(r, r in named and "eeg") == "eeg"]
    for rows in (eeg, named, typed):
        if len(rows) == len(given):
            return rows
    # An electrode's name on a motion sensor means that the user miscounted.
    if len(given) == len(stored) and all(
        row in typed or row in chosen or not electrode_of(name)
        for row, name in enumerate(given)
    ):
        return everything
    raise ValueError(
        f"ch_names has {len(given)} names, but {path} has {len(eeg)} EEG channels: "
        f"{listing([stored[row] for row in eeg], 20)}. Name every one in order, or "
        "leave some out with exclude= (--exclude)."
    )
