"""A file, a Raw or Epochs becomes the Raw and the events that are written."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import mne
import pandas as pd

from ..._eeg.annotations import is_event
from ..._eeg.settle import report, settle_raw
from ..._utils.checks import listing
from ..._utils.files import PathLike
from ..._utils.logs import logger, warn
from .._delimited.events import read_events_table
from .._epoching import MISSING, has_tags
from .._formats._trials import epochs_to_raw
from .._formats._triggers import add_triggers
from .._read_raw import read_raw
from .write import annotations_from_start

Source: TypeAlias = PathLike | mne.io.BaseRaw | mne.BaseEpochs
EventsTable: TypeAlias = PathLike | pd.DataFrame

IN_MEMORY = (mne.io.BaseRaw, mne.BaseEpochs)
# The options of read_raw that apply to any recording, and not only to a file.
CHANNEL_OPTIONS = ("ch_types", "exclude", "unit")


def load(source: Source, options: Mapping[str, Any]) -> tuple[mne.io.BaseRaw, str]:
    """Return a settled Raw that may be changed, and a name for it in messages."""
    if isinstance(source, IN_MEMORY):
        if isinstance(source, mne.BaseEpochs):
            _check_one_recording(source)
            raw, origin = epochs_to_raw(source), "The Epochs"
        else:
            raw, origin = source.copy(), "The Raw"
        settings = {key: options.get(key) for key in CHANNEL_OPTIONS}
        report(settle_raw(raw, origin, **settings), origin)
        if origin == "The Raw":  # Epochs have named their events already
            add_triggers(raw)
    else:
        raw, origin = read_raw(source, **options), str(source)
    if "eeg" not in raw.get_channel_types():
        raise ValueError(
            f"{origin} has no EEG channel. Its channels are: {listing(raw.ch_names)}."
        )
    for name in raw.ch_names:
        if not name.isprintable() or name != name.strip() or name in ("", MISSING):
            raise ValueError(
                f"{origin} has a channel {name!r}, which a BIDS table cannot hold. "
                "Rename it."
            )
    return raw, origin


def _check_one_recording(epochs: mne.BaseEpochs) -> None:
    for key in ("subject", "session", "run"):
        if epochs.metadata is None or key not in epochs.metadata:
            continue
        if (count := epochs.metadata[key].nunique()) > 1:
            warn(
                f"The Epochs hold {count} {key}s, and become one recording, in which "
                f"no {key} can be held out. Convert each {key}'s Epochs on their own."
            )
            return


def gather_annotations(
    raw: mne.io.BaseRaw,
    table: EventsTable | None,
    origin: str,
    class_column: str | None = None,
) -> mne.Annotations:
    """Gather what goes into events.tsv, timed from the first sample."""
    notes = annotations_from_start(raw)
    if table is None:
        return notes
    try:
        typed = read_events_table(
            table, duration=raw.duration, class_column=class_column
        )
    except ValueError as error:
        raise ValueError(f"{error} (While converting {origin}.)") from error
    if marked := [row for row, name in enumerate(notes.description) if is_event(name)]:
        logger.info(f"The table replaces the {len(marked)} markers of {origin}")
        notes.delete(marked)
    return notes + typed


def rename_markers(notes: mne.Annotations, names: Mapping[str, str]) -> set[str]:
    """Rename annotations in place, and return the old names that were found.

    An old name is a whole name, or else a tag, as ``769`` is of ``left_hand/769``.
    """
    markers = set(map(str, notes.description))
    renamed: dict[str, str] = {}
    for old in sorted(names, key=lambda old: old in markers):  # a whole name wins
        tagged = [name for name in markers if is_event(name) and has_tags(name, old)]
        renamed |= dict.fromkeys([old] if old in markers else tagged, old)
    notes.rename({marker: names[old] for marker, old in renamed.items()})
    return set(renamed.values())
