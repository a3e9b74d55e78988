"""Seams: the places in a Raw where one sample did not follow the other in time.

A seam is a BAD annotation of length 0 at the first sample after it, so MNE drops the
epochs that span it, and no others.
"""

import re

import mne
import numpy as np

# At the first sample of every trial, in a Raw made of trials laid end to end.
TRIAL_BOUNDARY = "BAD_trial_boundary"

# BrainVision's and EEGLAB's markers. MNE's own "BAD boundary" needs no help.
_PAUSE = re.compile(r"New Segment/.*|(Comment/)?boundary", re.IGNORECASE)


def has_timeline(raw: mne.io.BaseRaw) -> bool:
    """Tell a recording from trials that were laid end to end."""
    return TRIAL_BOUNDARY not in raw.annotations.description


def mark_seams(raw: mne.io.BaseRaw) -> int:
    """Turn other programs' marks of a pause into seams, in place, and count them."""
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    marks = [i for i, name in enumerate(notes.description) if _PAUSE.fullmatch(name)]
    if not marks:
        return 0
    # EEGLAB puts its mark half a sample before the seam.
    rows = np.floor((notes.onset[marks] - raw.first_time) * sfreq + 0.75)
    rows = np.unique(rows[(rows > 0) & (rows < raw.n_times)])
    notes.delete(marks)
    if len(rows):
        notes.append(raw.first_time + rows / sfreq, 0.0, "BAD_segment_break")
    return len(rows)
