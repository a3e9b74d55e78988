"""A BIDS folder, read one subject at a time."""

from collections import Counter
from typing import Any

import mne

from ..._eeg.windows import Windows, as_windows
from ..._utils.logs import logger
from ...io import read_epochs_bids
from ...io._internal import list_subjects
from .._overlaps import with_overlaps

ENTITIES = ("subjects", "sessions", "tasks", "runs")
CHANNEL_TYPES = ["eeg", "eog", "emg"]  # EMG is for the muscle control alone


class SubjectReader:
    """Read subjects alike, and refuse by name one that differs from the first."""

    def __init__(self, root: Any, selection: dict[str, Any]) -> None:
        self._root, self._selection = root, selection
        entities = {key: selection[key] for key in ENTITIES if key in selection}
        self.subjects = list_subjects(root, **entities)
        self._first: tuple[str, dict[str, Any]] | None = None
        self._counts: dict[str, tuple[int, Counter[str]]] = {}

    def read(self, subject: str) -> Windows:
        """Read one subject. Only the first of all is logged, and none warns twice."""
        level = (
            "error" if subject in self._counts else "warning" if self._first else None
        )
        options: dict[str, Any] = {"subjects": [subject], "verbose": level}
        epochs = read_epochs_bids(self._root, **self._selection | options)
        traits: dict[str, Any] = {"classes": set(epochs.event_id)}
        if not self._selection.get("reconcile"):
            kinds = zip(epochs.ch_names, epochs.get_channel_types(), strict=True)
            traits["channels"] = {name for name, kind in kinds if kind != "emg"}
            traits["rate"] = {epochs.info["sfreq"]}
        self._first = self._first or (subject, traits)
        for name, own in traits.items():
            if odd := own ^ self._first[1][name]:
                mend = (
                    "classes=" if name == "classes" else "reconcile=True (--reconcile)"
                )
                raise ValueError(
                    f"Subjects {self._first[0]} and {subject} differ in their {name}: "
                    f"{', '.join(sorted(map(str, odd)))}. Pass {mend}, or select "
                    "subjects."
                )
        dropped = Counter(reasons[0] for reasons in epochs.drop_log if reasons)
        self._counts[subject] = len(epochs), dropped
        with mne.use_log_level(level):
            return with_overlaps(as_windows(epochs))

    def summarize(self) -> None:
        """Log how many epochs were read and dropped over all subjects."""
        if len(self._counts) > 1:
            total = sum(count for count, _ in self._counts.values())
            dropped = sum((drops for _, drops in self._counts.values()), Counter[str]())
            why = ", ".join(f"{n} {reason}" for reason, n in dropped.items()) or "none"
            logger.info(
                f"All {len(self._counts)} subjects: {total} epochs; dropped: {why}"
            )
