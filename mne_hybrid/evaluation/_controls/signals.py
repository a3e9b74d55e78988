"""What a decoder gets of the signal, and the features that the probes take from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft
from scipy.signal.windows import tukey

from ..._eeg.provenance import people
from ..._eeg.windows import Windows
from ...decoding import Decoder
from ...decoding._internal import Preprocessor
from ...recipes import Recipe

Band = tuple[float, float]
Span = tuple[int, int]  # the first sample, and the one after the last

_BLOCK_VALUES = 1_000_000
_MAINS, _MAINS_WIDTH = (50.0, 60.0, 100.0, 120.0), 3.0
_USUAL_BAND = (10.0, 25.0)  # that filters leave, against which the others are measured
_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class View:
    """The channels, samples and band that reach a decoder's model."""

    rows: tuple[int, ...]
    span: Span
    band: Band

    @classmethod
    def whole(cls, windows: Windows) -> "View":
        """All that any decoder of these windows could get."""
        kinds = windows.info.get_channel_types()
        rows = [
            row
            for row, name in enumerate(windows.info.ch_names)
            if kinds[row] in ("eeg", "eog", "csd") and name not in windows.info["bads"]
        ]
        return cls(tuple(rows), (0, windows.data.shape[-1]), (0.0, windows.sfreq / 2))

    @classmethod
    def of(
        cls, decoder: Decoder, recipe: Recipe, used: Preprocessor, windows: Windows
    ) -> "View":
        """Find what a decoder gets; everything, if a grid search may choose that."""
        grid: Any = decoder.param_grid or []
        searched = {
            k for part in ([grid] if isinstance(grid, dict) else grid) for k in part
        }
        if searched & {"recipe", "band", "picks", "tmin", "tmax"}:
            return cls.whole(windows)
        span = used.samples(windows).indices(windows.data.shape[-1])[:2]
        lows, highs = zip(recipe.band, recipe.model_band, strict=True)
        low = max(edge or 0.0 for edge in lows)
        high = min(used.out_sfreq / 2, *(edge or np.inf for edge in highs))
        rows = used.rows(windows.info.ch_names)
        return cls(tuple(rows), span, (low, high))


def blocks(
    windows: Windows, rows: np.ndarray, span: Span, which: np.ndarray | None = None
) -> Iterator[np.ndarray]:
    """Yield copies of these channels and samples, a few windows at a time.

    A channel with NaN in a window is flat there: the decoder may not use it.
    """
    size = max(1, _BLOCK_VALUES // (len(rows) * (span[1] - span[0])))
    which = np.arange(len(windows)) if which is None else which
    for first in range(0, len(which), size):
        some = which[first : first + size, None]
        block = windows.data[some, rows, slice(*span)].astype(float, copy=False)
        block[~np.isfinite(block).all(axis=-1)] = 0.0
        yield block


def spectra(block: np.ndarray, sfreq: float, band: Band) -> np.ndarray:
    """Give the Fourier coefficients of the signal's slope in a band, without the mains.

    The slope has a flatter spectrum than the signal, so slow waves leak less.
    """
    slope = np.diff(block)
    slope *= tukey(slope.shape[-1], 0.5)
    freqs = fft.rfftfreq(slope.shape[-1], 1 / sfreq)
    hum = np.abs(freqs[:, None] - _MAINS).min(axis=1) <= _MAINS_WIDTH
    return fft.rfft(slope)[..., (band[0] <= freqs) & (freqs <= band[1]) & ~hum]


def relative_level(windows: Windows, rows: np.ndarray, band: Band) -> float:
    """Give the power density in a band in dB over that at 10-25 Hz; NaN if unknown."""
    some = np.unique(np.linspace(0, len(windows) - 1, 32).astype(int))
    signal = np.nan_to_num(windows.data[np.ix_(some, rows)])
    signal = signal - signal.mean(axis=-1, keepdims=True)
    power = np.abs(fft.rfft(signal * np.hanning(signal.shape[-1]))) ** 2
    freqs = fft.rfftfreq(signal.shape[-1], 1 / windows.sfreq)
    own, usual = ((low <= freqs) & (freqs <= high) for low, high in (band, _USUAL_BAND))
    if not (own.any() and usual.any() and (live := power.any(axis=-1)).any()):
        return np.nan
    levels = [np.median(power[live][:, bins], axis=-1) + _TINY for bins in (own, usual)]
    return float(10 * np.median(np.log10(levels[0]) - np.log10(levels[1])))


def alike_sets(table: pd.DataFrame) -> list[np.ndarray]:
    """Give the rows that share a gain: each recording, or else each session.

    A recording that lacks a class cannot be its own baseline.
    """
    runs, n_classes = table.groupby("source", sort=False), table["label"].nunique()
    if (runs["label"].nunique() == n_classes).all() and runs.size().min() >= 8:
        return list(runs.indices.values())
    return list(people(table).values())


def centred(features: np.ndarray, sets: list[np.ndarray]) -> np.ndarray:
    """Take from each window's features the mean of its set, in place."""
    for rows in sets:
        features[rows] -= features[rows].mean(axis=0)
    return features


def log_power(power: np.ndarray, sets: list[np.ndarray]) -> np.ndarray:
    """Turn (windows, channels) power into centred logarithms."""
    return centred(np.log(power + 1e-6 * np.median(power, axis=0) + _TINY), sets)


def whitener(covariance: np.ndarray) -> np.ndarray:
    """Give the matrix that whitens channels, whatever their units and their rank."""
    scale = 1 / np.sqrt(np.where(np.diag(covariance) > 0, np.diag(covariance), 1.0))
    values, vectors = np.linalg.eigh(covariance * np.outer(scale, scale))
    return (vectors / np.sqrt(values.clip(0) + 1e-4)) @ vectors.T * scale


def tangent(covariances: np.ndarray, sets: list[np.ndarray]) -> np.ndarray:
    """Map covariances to the tangent space at the mean of their set."""
    size = covariances.shape[-1]
    upper = np.triu_indices(size)
    features = np.empty((len(covariances), len(upper[0])))
    for rows in sets:
        white = whitener(covariances[rows].mean(axis=0))
        values, vectors = np.linalg.eigh(white @ covariances[rows] @ white.T)
        logs = vectors * np.log(values.clip(0) + 1e-2)[:, None] @ vectors.swapaxes(1, 2)
        features[rows] = logs[:, upper[0], upper[1]]
    return centred(features, sets)
