"""What the transformers share: finding their channels in any kind of input."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._eeg.epochs import epochs_data, is_epochs_list, typed_by_name
from .._eeg.matching import match_channels


class ChannelEstimator(BaseEstimator):
    """An estimator that remembers its channels: by name, or in arrays by row.

    Fitting sets ``ch_names_`` (empty if the input had no names), ``picks_`` (their
    rows in the input) and ``n_channels_in_``.
    """

    _takes_raw = False

    def _unpack(self, X: Any, *, omit_bad: bool = False) -> tuple[np.ndarray, Any]:
        """Return (trials, channels, times) data and info. A Raw is one trial."""
        if self._takes_raw and isinstance(X, mne.io.BaseRaw):
            reject = "omit" if omit_bad else None
            return X.get_data(reject_by_annotation=reject, verbose="error")[
                None
            ], X.info
        return epochs_data(X)

    def _fit_input(
        self, X: Any, types: Sequence[str] = ("eeg",)
    ) -> tuple[np.ndarray, Any]:
        """Choose the good channels of ``types``; return all data, and any info."""
        data, info = self._unpack(X, omit_bad=True)
        if not data.size:
            raise ValueError(f"There is nothing to fit in data of shape {data.shape}.")
        info = getattr(self, "info", None) if info is None else typed_by_name(info)
        if info is None:
            picks = list(range(data.shape[1]))
        elif len(info["ch_names"]) != data.shape[1]:
            raise ValueError(
                f"info has {len(info['ch_names'])} channels, but the array has "
                f"{data.shape[1]}. Pass the info of these data."
            )
        elif not (picks := good_channels(info, types)):
            raise ValueError(
                f"{type(self).__name__} found no good channel of type "
                f"{' or '.join(types)}. Check info['bads'], or use set_channel_types."
            )
        self.ch_names_ = [] if info is None else [info["ch_names"][i] for i in picks]
        self.picks_ = np.array(picks)
        self.n_channels_in_ = data.shape[1]
        return data, info

    def _input(self, X: Any) -> tuple[np.ndarray, np.ndarray, Any]:
        """Return all data, the rows of the fitted channels, and any info."""
        check_is_fitted(self)
        data, info = self._unpack(X)
        name = type(self).__name__
        if info is not None and len(self.ch_names_):
            rows = match_channels(self.ch_names_, info["ch_names"])
            pairs = zip(self.ch_names_, rows, strict=True)
            if missing := [ch for ch, row in pairs if row is None]:
                raise ValueError(
                    f"{name} was fitted with channels {missing}, which these data "
                    "lack. Rename the channels, or fit it without them."
                )
            return data, np.array(rows), info
        if data.shape[1] != self.n_channels_in_:
            raise ValueError(
                f"{name} was fitted on {self.n_channels_in_} channels, got "
                f"{data.shape[1]}. Without names on both sides, the channels must be "
                "the same and in the same order."
            )
        return data, np.asarray(self.picks_), info

    def _require_finite(self, data: np.ndarray) -> None:
        if not np.isfinite(data).all():
            trial, row, _ = np.argwhere(~np.isfinite(data))[0]
            channel = self.ch_names_[row] if len(self.ch_names_) else row
            raise ValueError(
                f"{type(self).__name__} got NaN or infinite values, first in trial "
                f"{trial}, channel {channel}. Drop those data or mark them as bad."
            )


def good_channels(info: mne.Info, types: Sequence[str]) -> list[int]:
    """Return the indices of the channels of some types that are not marked bad."""
    return [
        index
        for index, kind in enumerate(info.get_channel_types())
        if kind in types and info["ch_names"][index] not in info["bads"]
    ]


def loaded_copy(X: Any) -> Any:
    """Copy a Raw or Epochs into memory, and join a list of Epochs into one."""
    with mne.use_log_level("error"):
        if not is_epochs_list(X):
            return X.copy().load_data()
        names = X[0].ch_names
        return mne.concatenate_epochs(
            [
                part
                if part.ch_names == names
                else part.copy().load_data().reorder_channels(names)
                for part in X
            ]
        )


def with_rows(X: Any, data: np.ndarray, rows: np.ndarray, values: np.ndarray) -> Any:
    """Return a copy of X, whose data are ``data``, with new values in some rows."""
    out = data.astype(float)
    out[:, rows] = values
    if not (isinstance(X, mne.io.BaseRaw | mne.BaseEpochs) or is_epochs_list(X)):
        return out
    return loaded_copy(X).apply_function(
        lambda old: out.reshape(old.shape),
        picks=np.arange(out.shape[1]),
        channel_wise=False,
        verbose="error",
    )
