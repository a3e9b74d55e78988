"""Cheap classifiers that try to get the label from the eyes or the clock."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier

from ..._eeg.electrodes import standard_name
from ..._eeg.folds import Fold
from ..._eeg.provenance import shares_signal
from ..._eeg.windows import Windows
from ...time_frequency._internal import filter_windows
from .._chance import independent_units

EYE_BAND = (0.5, 4.0)
_BIN = 0.25  # seconds
_BY_THE_EYES = re.compile(r"Fp.+|AF.+|F(7|8|9|10)")
_FRONTAL = re.compile(r"Fp.+|AF.+|F[\dz].*|FT.+")


@dataclass(frozen=True)
class Probes:
    """What the controls found in one set of folds."""

    n_test: int
    n_shared: int  # test epochs that share a sample or trial with a training epoch
    timed: bool
    eye_channels: list[str]
    held_out: dict[str, pd.DataFrame | str]  # predictions, or why there are none


def probe(windows: Windows, folds: Sequence[Fold]) -> Probes:
    """Count overlaps, and predict the labels from the eyes and from time."""
    table = windows.table
    channels = eye_channels(windows.info, _BY_THE_EYES) or eye_channels(windows.info)
    trials = table.assign(unit=table["group"])
    k = 3 * int(table.groupby("group").size().median())

    def neighbours(n_train: int) -> Any:
        return KNeighborsClassifier(max(1, min(k, n_train // 4)))

    held_out: dict[str, pd.DataFrame | str] = {}
    if not channels:
        held_out["eyes"] = "there is no EOG channel, and none with a frontal name"
    elif not np.isfinite(features := _slow_signals(windows, channels)).all():
        held_out["eyes"] = "the channels by the eyes hold NaN"
    else:
        held_out["eyes"] = _predict(
            table.assign(unit=independent_units(table)),
            features,
            folds,
            lambda _: LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
        )
    timed = bool(table["onset"].notna().all())
    runs = table.groupby("subject")["source"].transform(lambda s: pd.factorize(s)[0])
    onset = table["onset"].fillna(0).to_numpy(float)[:, None]
    order = runs.to_numpy(float)[:, None] * 4 * (np.ptp(onset) + 1) + onset
    reason = "the epochs have no real event times and no runs"
    held_out["clock"] = _predict(trials, onset, folds, neighbours) if timed else reason
    held_out["order"] = (
        _predict(trials, order, folds, neighbours) if timed or runs.any() else reason
    )
    return Probes(
        n_test=sum(len(test) for _, test in folds),
        n_shared=sum(int(shares_signal(table, b, a).sum()) for a, b in folds),
        timed=timed,
        eye_channels=channels,
        held_out=held_out,
    )


def eye_channels(info: mne.Info, names: re.Pattern[str] = _FRONTAL) -> list[str]:
    """Name the good EOG channels and the good frontal ones."""
    return [
        name
        for name, kind in zip(info.ch_names, info.get_channel_types(), strict=True)
        if name not in info["bads"]
        and (kind == "eog" or (kind == "eeg" and names.fullmatch(standard_name(name))))
    ]


def held_out_rows(
    table: pd.DataFrame, test: np.ndarray, fold: int, predicted: np.ndarray
) -> pd.DataFrame:
    """Lay out one fold's predictions for ``chance_test``."""
    rows = table.iloc[test][["subject", "unit", "label"]]
    return rows.rename(columns={"label": "true"}).assign(fold=fold, predicted=predicted)


def _predict(
    table: pd.DataFrame,
    features: np.ndarray,
    folds: Sequence[Fold],
    classifier: Callable[[int], Any],
) -> pd.DataFrame | str:
    y, parts = np.array(table["label"].tolist()), []
    for fold, (train, test) in enumerate(folds):
        counts = np.unique(y[train], return_counts=True)[1]
        if len(counts) < 2 or counts.min() < 2:
            return "a fold has fewer than two training epochs of a class"
        fitted = classifier(len(train)).fit(features[train], y[train])
        parts.append(held_out_rows(table, test, fold, fitted.predict(features[test])))
    return pd.concat(parts, ignore_index=True)


def _slow_signals(windows: Windows, channels: list[str]) -> np.ndarray:
    """Return binned 0.5-4 Hz signal: each EOG, the frontal mean, left minus right."""
    kinds = np.array(windows.info.get_channel_types(channels))
    numbers = np.array([int((re.findall(r"\d+", n) or [0])[0]) for n in channels])
    frontal = kinds == "eeg"
    left, right = (
        frontal & (numbers % 2 == 1),
        frontal & (numbers % 2 == 0) & (numbers > 0),
    )
    weights = list(np.eye(len(channels))[~frontal])
    if frontal.any():
        weights.append(frontal / frontal.sum())
    if left.any() and right.any():
        weights.append(left / left.sum() - right / right.sum())
    rows = [windows.info.ch_names.index(name) for name in channels]
    slow = filter_windows(
        np.array(weights) @ windows.data[:, rows], windows.sfreq, EYE_BAND
    )
    n_bins = int(np.clip(slow.shape[-1] / windows.sfreq / _BIN, 1, 32))
    bins = np.stack([b.mean(-1) for b in np.array_split(slow, n_bins, axis=-1)], -1)
    for own in windows.table.groupby("subject").indices.values():
        bins[own] /= bins[own].std(axis=(0, 2), keepdims=True) + np.finfo(float).tiny
    return bins.reshape(len(bins), -1)
