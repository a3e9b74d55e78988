"""Data that are already cut into trials become a Raw with no real timeline."""

from collections import defaultdict
from collections.abc import Sequence

import mne
import numpy as np

from ..._eeg.seams import TRIAL_BOUNDARY
from ..._utils.logs import logger
from ._timing import Event


def end_to_end(trials: np.ndarray) -> np.ndarray:
    """Lay (trials, channels, times) out as a new array of (channels, samples)."""
    joined = np.array(trials.transpose(1, 0, 2), dtype=float, order="C")
    return joined.reshape(trials.shape[1], -1)


def trial_events(
    labels: Sequence[str], n_times: int, sfreq: float, tmin: float
) -> list[Event]:
    """Mark each trial's first sample as a seam, and its class from time 0 to its end.

    Where time 0 is not within the trials, the class covers the whole trial.
    """
    zero = round(-tmin * sfreq)
    if not 0 <= zero < n_times - 1:
        logger.info(
            f"The trials start at {tmin:g} s and do not hold time 0: times now count "
            "from their first sample."
        )
        zero = 0
    events = []
    for number, label in enumerate(labels):
        events.append(Event(number * n_times, 0, TRIAL_BOUNDARY))
        if label:
            events.append(Event(number * n_times + zero, n_times - zero, label))
    return events


def epochs_to_raw(epochs: mne.BaseEpochs) -> mne.io.RawArray:
    """Lay Epochs end to end, each annotated with the name of its event."""
    trials, sfreq = epochs.get_data(copy=False, verbose="warning"), epochs.info["sfreq"]
    if not len(trials):
        raise ValueError("The Epochs are empty: every epoch was dropped.")
    names = defaultdict(list)
    for name, code in epochs.event_id.items():
        names[code].append(name)
    labels = ["/".join(names[code]) or str(code) for code in epochs.events[:, 2]]
    rows, lengths, descriptions = zip(
        *trial_events(labels, trials.shape[2], sfreq, epochs.tmin), strict=True
    )
    raw = mne.io.RawArray(end_to_end(trials), epochs.info.copy(), verbose="warning")
    raw.set_meas_date(None)
    notes = mne.Annotations(
        np.array(rows) / sfreq, np.array(lengths) / sfreq, descriptions
    )
    return raw.set_annotations(notes, emit_warning=False)  # the last ends with the data
