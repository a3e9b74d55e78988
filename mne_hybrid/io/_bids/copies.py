"""Whether a BIDS folder already holds the signal of a new recording."""

from collections.abc import Collection, Iterator
from pathlib import Path

import mne

from ..._eeg.overlap import find_copies
from ..._utils.checks import listing
from ..._utils.logs import warn
from .find import subject_labels, subject_recordings
from .open import open_signal

# Opening every recording would make filling a large folder take quadratic time.
_N_NEWEST = 50


def warn_of_copies(
    raw: mne.io.BaseRaw,
    origin: str,
    subject: str,
    roots: Collection[Path],
    replaced: Collection[Path],
) -> None:
    """Compare a recording with its subject's, and with the newest of the others."""
    there = [
        recording
        for root in roots
        for label in subject_labels(root)
        for recording in subject_recordings(root, label)
        if recording.path not in replaced and recording.path.exists()
    ]
    there.sort(key=lambda recording: recording.path.stat().st_mtime, reverse=True)

    def opened() -> Iterator[tuple[str, mne.io.BaseRaw]]:
        for rank, (path, entities) in enumerate(there):
            if rank < _N_NEWEST or entities["subject"] == subject:
                try:
                    other = open_signal(path)[0]
                except (ValueError, OSError):  # reading the folder will report it
                    continue
                yield entities["recording"], other

    if copies := find_copies(raw, opened()):
        warn(
            f"{origin} holds the same signal as {listing(sorted(copies), 4)}. Trials "
            "that are in a folder twice are not more data: remove one of the two."
        )
