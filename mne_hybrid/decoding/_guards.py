"""Telling whether new signal is like that which a decoder was fitted on.

The limits were chosen on PhysioNet; tests/benchmarks/bench_guards.py measures them.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._eeg.provenance import UNKNOWN
from .._eeg.windows import Windows
from .._utils.logs import logger, warn
from ._alignment import MIN_WINDOWS, Alignment, mean_covariance, typical_amplitude
from ._preprocessor import Preprocessor

_NAMESAKE = 0.8  # a mismatch below this never overrules a subject's name
_SAME_GAIN = 1.4  # one person's runs differ by less
_OTHER_GAIN = 3.0  # and even their single windows by less than this
_VERSION_1_GAIN = 5.5  # such a file holds one amplitude, and nothing about people
TELLING_CHANNELS = 8  # on fewer, some person of a group resembles any stranger
_ONE_CLASS = 0.9  # of the labels
_MOST = 0.75  # of the answers, some of which are wrong


def known_by_name(
    alignments: Mapping[str, Alignment], person: str, signal: np.ndarray
) -> Alignment | None:
    """Return a training person's alignment, at the gain of this signal.

    A name counts unless the signal belies it: two data sets may both have a subject
    "01".
    """
    if (known := alignments.get(person)) is None:
        return None
    if len(signal) >= MIN_WINDOWS:
        limit = (
            max(same_person_limit(signal), _NAMESAKE) if known.amplitude else _NAMESAKE
        )
        if not _named(person) or known.mismatch(mean_covariance(signal)) >= limit:
            return None
    if _within(gain := known.gain(typical_amplitude(signal)), _OTHER_GAIN):
        return known
    logger.info(f"The signal is {gain:.2g} times as large as in training: rescaled")
    return known.at_gain(gain)


def known_by_signal(
    alignments: Mapping[str, Alignment], person: str, signal: np.ndarray
) -> Alignment | None:
    """Return the alignment of the training person whose signal this evidently is."""
    if signal.shape[1] < TELLING_CHANNELS and len(alignments) > 1:
        return None
    amplitude, covariance = typical_amplitude(signal), mean_covariance(signal)
    limit = same_person_limit(signal)
    mismatches = {
        name: alignment.mismatch(covariance)
        for name, alignment in alignments.items()
        if alignment.amplitude  # a version 1 file keeps its probabilities
        and _may_be(person, name)
        and _within(alignment.gain(amplitude), _SAME_GAIN)
    }
    best = min(mismatches, key=mismatches.__getitem__, default=None)
    return alignments[best] if best is not None and mismatches[best] < limit else None


def class_of(label: Any, classes: Sequence[Any]) -> Any:
    """Return the one class that is a label or a tag of it, or else the label."""
    if label in classes or not isinstance(label, str):
        return label
    tags = set(label.split("/"))
    named = [name for name in classes if set(str(name).split("/")) <= tags]
    return named[0] if len(named) == 1 else label


def check_labels(labels: np.ndarray, classes: np.ndarray) -> None:
    """Refuse labels of which none is a class: their score could only be zero."""
    if not set(labels.tolist()) & set(classes.tolist()):
        raise ValueError(
            f"The labels {np.unique(labels).tolist()} are none of the decoder's "
            f"classes {classes.tolist()}. Give y as in fit."
        )


def is_lopsided(probabilities: np.ndarray) -> bool:
    """Tell whether most of these answers are one class."""
    return bool(
        np.bincount(probabilities.argmax(axis=1)).max() >= _MOST * len(probabilities)
    )


def only_class(labels: np.ndarray, classes: np.ndarray) -> str | None:
    """Return the class that all or nearly all of these labels name, if any."""
    names, counts = np.unique(labels.astype(str), return_counts=True)
    name = str(names[counts.argmax()])
    if classes.dtype.kind in "UO":
        tags = set(name.split("/"))
        is_class = any(set(str(known).split("/")) <= tags for known in classes)
    else:  # fitted with y; "1" is what MNE calls epochs that have no events
        is_class = name not in (UNKNOWN, "1")
    return name if is_class and counts.max() >= _ONE_CLASS * len(labels) else None


def warn_of_one_class(labels: np.ndarray, classes: np.ndarray) -> None:
    """Warn if an alignment is learnt from windows of a single class."""
    if (name := only_class(labels, classes)) is not None:
        warn(
            "All or nearly all epochs of a new person or session are of one class, "
            f"{name!r}. Aligning on them removes what marks that class, so the answers "
            "may be at chance. Pass all classes together, or first call "
            "decoder.calibrate on a mix of them."
        )


def warn_of_gain(
    references: Mapping[str, Alignment], person: str, signal: np.ndarray, usual: float
) -> None:
    """Warn if signal is too large or small for a decoder that will not rescale it.

    Signal of a person in ``references`` is held to their amplitude. Anyone else's is
    held to the range of them all, or to ``usual``, with room for how people differ.
    """
    amplitude = typical_amplitude(signal)
    sizes = {name: r.amplitude for name, r in references.items() if r.amplitude}
    if _named(person) and person in sizes:
        own = [sizes[person]]
    else:
        covariance, limit = mean_covariance(signal), same_person_limit(signal)
        telling = signal.shape[1] >= TELLING_CHANNELS or len(sizes) == 1
        own = [
            size
            for name, size in sizes.items()
            if telling
            and (not _named(person) or not _named(name) or _same_subject(person, name))
            and references[name].mismatch(covariance) < limit
        ]
    expected = own or list(sizes.values()) or [usual]
    # The more people there were, the less can another lie outside their range.
    room = 2 + 5 / math.sqrt(len(sizes)) if sizes else _VERSION_1_GAIN
    nearest = float(np.clip(amplitude, min(expected), max(expected)))
    if not _within(gain := amplitude / nearest, _OTHER_GAIN if own else room):
        warn(
            f"The signal's amplitude is {amplitude * 1e6:.3g} µV, {gain:.2g} "
            f"times the {nearest * 1e6:.3g} µV that the decoder was trained on, so its "
            "answers may be at chance. Check the amplifier's gain and the unit, or "
            "train with align=True, which undoes a gain."
        )


def warn_of_gain_since_calibration(calibration: Alignment, signal: np.ndarray) -> None:
    """Warn if signal is much larger or smaller than what was calibrated on."""
    if not _within(gain := calibration.gain(typical_amplitude(signal)), _OTHER_GAIN):
        warn(
            f"The signal's amplitude is {gain:.2g} times that which the decoder was "
            "calibrated on, so its answers may be at chance. Check the amplifier's "
            "gain and the unit, or calibrate again."
        )


def warn_of_other_times(preprocessor: Preprocessor, windows: Windows) -> None:
    """Warn if epochs of the right length lie elsewhere relative to their events."""
    start, length = preprocessor.tmin, preprocessor.duration
    if start is None or windows.tmin is None:
        return
    used = windows.tmin + preprocessor.samples(windows).start / windows.sfreq
    # Epochs that were cut at no event start at zero, which then says little.
    if abs(used - start) > length * (0.5 if used == 0 else 0.1):
        last = length - 1 / preprocessor.info["sfreq"]
        old, new = (f"{round(t, 2):g} to {round(t + last, 2):g}" for t in (start, used))
        warn(
            f"The decoder was trained on {old} s after the event, but these epochs run "
            f"from {new} s. Cut them as for training, or correct their times with "
            "shift_time."
        )


def same_person_limit(signal: np.ndarray) -> float:
    """Return the mismatch that parts a person's own runs from other people's."""
    return min(0.15 * math.sqrt(signal.shape[1]), 1.2)


def _named(person: str) -> bool:
    return not person.startswith(f"{UNKNOWN}|")


def _same_subject(one: str, other: str) -> bool:
    return one.rpartition("|")[0] == other.rpartition("|")[0]


def _may_be(one: str, other: str) -> bool:
    """Tell whether two of "subject|session" agree wherever both are known."""
    pairs = zip(one.rsplit("|", 1), other.rsplit("|", 1), strict=False)
    return all(a == b or UNKNOWN in (a, b) for a, b in pairs)


def _within(ratio: float, factor: float) -> bool:
    return 1 / factor < ratio < factor
