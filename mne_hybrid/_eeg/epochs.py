"""Epochs, lists of Epochs and arrays, seen as one kind of input."""

from typing import Any

import mne
import numpy as np

from .._utils.logs import warn
from .channel_types import channel_type, chosen_eeg
from .settle import retype_channels


def is_epochs_list(X: Any) -> bool:
    """Tell whether X is the list of Epochs that scikit-learn makes when indexing."""
    return (
        isinstance(X, list | tuple)
        and len(X) > 0
        and all(isinstance(part, mne.BaseEpochs) for part in X)
    )


def typed_by_name(info: mne.Info) -> mne.Info:
    """Return ``info``, or a copy in which EEG channels such as EMG1 are retyped.

    If that would leave no EEG, the user can only have meant those channels.
    """
    kinds = zip(info["ch_names"], info.get_channel_types(), strict=True)
    eeg = [name for name, kind in kinds if kind == "eeg"]
    is_other = (channel_type(name) not in (None, "eeg") for name in eeg)
    if eeg and all(is_other) and not chosen_eeg(info):
        warn(f"By their names, none of {', '.join(eeg)} is EEG. They are used as EEG.")
        return info
    return retype_channels(info, "The input")


def epochs_data(X: Any) -> tuple[np.ndarray, mne.Info | None]:
    """Return the (trials, channels, times) data of X, and its info if it has one.

    The data may be a view of the input: do not write to it.
    """
    if isinstance(X, mne.BaseEpochs):
        return X.get_data(copy=False, verbose="error"), X.info
    if is_epochs_list(X):
        first = X[0]
        for part in X:
            if (
                set(part.ch_names) != set(first.ch_names)
                or part.info["sfreq"] != first.info["sfreq"]
                or len(part.times) != len(first.times)
            ):
                raise ValueError(
                    "The Epochs in the list differ in channels, rate or length."
                )
        parts = [part.get_data(picks=first.ch_names, verbose="error") for part in X]
        info, bads = first.info, {name for part in X for name in part.info["bads"]}
        if bads != set(info["bads"]):
            info = info.copy()
            info["bads"] = [name for name in first.ch_names if name in bads]
        return np.concatenate(parts), info
    if isinstance(X, mne.io.BaseRaw):
        raise TypeError(
            "Expected Epochs or an array, got a Raw. Cut it first, with mne.Epochs "
            "or mne_hybrid.preprocessing.chunk_annotations."
        )
    data = np.asarray(X)
    if data.ndim != 3 or data.dtype.kind not in "fiu":
        raise ValueError(
            "Expected Epochs or real numbers of shape (trials, channels, times), got "
            f"{type(X).__name__} of shape {data.shape} and type {data.dtype}."
        )
    return data, None
