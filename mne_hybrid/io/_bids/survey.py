"""The events of a BIDS folder, without its signal."""

from typing import Any

import pandas as pd

from .classes import tag_with_values
from .find import find_recordings
from .open import open_runs


def list_events(
    bids_root: Any,
    *,
    classes: Any = None,
    class_column: str | None = None,
    **entities: Any,
) -> pd.DataFrame:
    """Give the subject, name and duration in seconds of every selected event.

    The names are those that ``read_epochs_bids`` sees, given the same ``classes``.
    """
    root, recordings = find_recordings(bids_root, **entities)
    runs = open_runs(root, recordings, class_column=class_column)
    tag_with_values(runs, classes)
    rows = [
        (run.entities["subject"], name, duration)
        for run in runs
        for name, duration in run.trials[["name", "duration"]].to_numpy()
    ]
    return pd.DataFrame(rows, columns=["subject", "name", "duration"])
