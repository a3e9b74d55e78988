"""The events of a BIDS folder, without its signal."""

from typing import Any

import pandas as pd

from .._utils.logs import progress
from ._bids_find import find_recordings
from ._epoching import is_event
from ._read_bids import _open


def list_events(bids_root: Any, **entities: Any) -> pd.DataFrame:
    """Give the subject, name and duration in seconds of every selected event."""
    root, recordings = find_recordings(bids_root, **entities)
    rows = []
    for recording in progress(recordings, "Listing events"):
        notes = _open(root, recording).annotations
        rows += [
            (recording.entities["subject"], str(name), float(duration))
            for name, duration in zip(notes.description, notes.duration, strict=True)
            if is_event(str(name))
        ]
    return pd.DataFrame(rows, columns=["subject", "name", "duration"])
