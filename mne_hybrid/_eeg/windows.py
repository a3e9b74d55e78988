"""Labelled windows of signal, whichever way the user passed them."""

from dataclasses import dataclass, replace
from typing import Any, cast

import mne
import numpy as np
import pandas as pd

from .._utils.logs import warn
from .epochs import epochs_data, is_epochs_list, typed_by_name
from .provenance import describe


@dataclass(frozen=True)
class Windows:
    """Data (trials, channels, times), its provenance table and its time axis.

    This is the private form in which decoders and folds share their input: it is
    sliced without the cost of copying MNE's Epochs.
    """

    data: np.ndarray
    info: mne.Info
    table: pd.DataFrame
    tmin: float | None = None  # an array has no time axis

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, rows: Any) -> "Windows":
        table = self.table.iloc[rows].reset_index(drop=True)
        return replace(self, data=self.data[rows], table=table)

    def view(self, rows: np.ndarray) -> "Windows":
        """Take rows as indexing does, but copy their signal only as it is read."""
        table = self.table.iloc[rows].reset_index(drop=True)
        return replace(self, data=cast(np.ndarray, _Rows(self.data, rows)), table=table)

    @property
    def sfreq(self) -> float:
        """The sampling rate in Hz."""
        return float(self.info["sfreq"])

    @property
    def labels(self) -> np.ndarray:
        """The class of each window."""
        return np.array(self.table["label"].tolist())


@dataclass(frozen=True)
class _Rows:
    """Some rows of an array, which is all that a decoder needs of one."""

    array: np.ndarray
    rows: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.rows), *self.array.shape[1:]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: Any) -> np.ndarray:
        first, *others = key if isinstance(key, tuple) else (key,)
        return np.stack([self.array[row][*others] for row in self.rows[first]])


def as_windows(
    X: Any, y: Any = None, info: mne.Info | None = None, *, retype: bool = True
) -> Windows:
    """Read Epochs, a list of Epochs, or an array with ``info``; ``y`` relabels.

    With ``retype``, channels are typed by their names, as those of a file are. A
    fitted decoder has no need of that: it reads the channels that it was fitted on.
    """
    if isinstance(X, Windows):
        windows = X
    else:
        if isinstance(X, mne.BaseEpochs) and not X.preload:
            X = X.copy()  # loading drops bad epochs, which would change the input
        data, own_info = epochs_data(X)
        parts = [] if own_info is None else list(X) if is_epochs_list(X) else [X]
        info = own_info if own_info is not None else _checked(info, data)
        if not len(data):
            raise ValueError("There are no epochs. See epochs.drop_log for why.")
        if parts and np.ptp([part.tmin for part in parts]) > 1 / info["sfreq"]:
            warn(
                "The Epochs in the list start at different times after their events. "
                f"All are taken to start at {parts[0].tmin:g} s, as the first does."
            )
        info = typed_by_name(info) if retype else info
        table = describe(parts, data, info["sfreq"])
        windows = Windows(data, info, table, float(parts[0].tmin) if parts else None)
    if y is None:
        return windows
    y = np.asarray(y)
    if y.shape != (len(windows),):
        raise ValueError(
            f"y must hold one label for each of the {len(windows)} epochs, but has "
            f"shape {y.shape}."
        )
    if pd.isna(y).any():
        raise ValueError("y has missing labels.")
    return replace(windows, table=windows.table.assign(label=y))


def _checked(info: mne.Info | None, data: np.ndarray) -> mne.Info:
    if info is None:
        raise ValueError(
            "An array has no channel names or sampling rate. Pass info=, as made by "
            "mne.create_info, or pass Epochs (in MOABB: return_epochs=True)."
        )
    if data.shape[1] != info["nchan"]:
        raise ValueError(
            f"The array has {data.shape[1]} channels, but info has {info['nchan']}."
        )
    return info
