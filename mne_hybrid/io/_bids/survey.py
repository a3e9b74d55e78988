"""The events of a BIDS folder, without its signal."""

from typing import Any

import pandas as pd

from ..._utils.logs import progress
from .._epoching import is_event
from .find import find_recordings
from .read import open_recording


def list_events(bids_root: Any, **entities: Any) -> pd.DataFrame:
    """Give the subject, name and duration in seconds of every selected event."""
    root, recordings = find_recordings(bids_root, **entities)
    rows = []
    for recording in progress(recordings, "Listing events"):
        notes = open_recording(root, recording).annotations
        rows += [
            (recording.entities["subject"], str(name), float(duration))
            for name, duration in zip(notes.description, notes.duration, strict=True)
            if is_event(str(name))
        ]
    return pd.DataFrame(rows, columns=["subject", "name", "duration"])
