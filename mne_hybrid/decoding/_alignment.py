"""What a decoder knows of one person's signal."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._eeg.provenance import people
from .._utils.logs import logger
from ..preprocessing import EuclideanAligner

#: Fewer windows than this lose their class information when aligned.
MIN_WINDOWS = 4
_MICROVOLT = 1e-6
_OTHER_GAIN = 2.0  # one person's runs differ by less, unless the amplifier changed
_MOST_WINDOWS = 64  # that a summary of signal is taken from


def some_windows(signal: np.ndarray) -> np.ndarray:
    """Return enough windows to summarise signal, spread evenly over it."""
    count = min(len(signal), _MOST_WINDOWS)
    return signal[np.linspace(0, len(signal) - 1, count).astype(int)]


def mean_covariance(signal: np.ndarray) -> np.ndarray:
    """Return the covariance of the channels of (windows, channels, times) signal."""
    some = some_windows(signal).astype(np.float64)
    some -= some.mean(axis=-1, keepdims=True)
    return np.mean(some @ some.transpose(0, 2, 1), axis=0) / some.shape[2]


def typical_amplitude(signal: np.ndarray) -> float:
    """Return the median standard deviation of a channel in a window."""
    return float(np.median(some_windows(signal).std(axis=-1)))


def equalize_gains(signal: np.ndarray, table: pd.DataFrame) -> None:
    """Rescale, in place, a recording whose gain differs from the rest of its session.

    Otherwise the largest recording alone would decide the session's alignment.
    """
    for rows in people(table).values():
        recordings = table.iloc[rows].groupby("source").indices
        if len(recordings) < 2:
            continue
        parts = {name: rows[own] for name, own in recordings.items()}
        sizes = {name: typical_amplitude(signal[own]) for name, own in parts.items()}
        usual = sorted(sizes.values())[(len(sizes) - 1) // 2]
        for name, own in parts.items():
            gain = sizes[name] / usual if usual and sizes[name] else 1.0
            if len(own) >= MIN_WINDOWS and max(gain, 1 / gain) > _OTHER_GAIN:
                logger.info(f"Rescaled {name}: {gain:.2g} times its session's size")
                signal[own] /= gain


@dataclass(frozen=True)
class Alignment:
    """A whitening matrix, and the mean of the network's features after it."""

    whitener: np.ndarray
    center: Any = None  # an array, or the fitted first step of a scikit-learn pipeline
    amplitude: float | None = None  # volts; version 1 files hold none
    # Set if fine-tuning had so few windows that any larger batch aligns better.
    few_windows: int | None = None

    @classmethod
    def whitening(cls, signal: np.ndarray) -> "Alignment":
        """Scale to a microvolt, so that what follows can go on expecting volts."""
        whitener = EuclideanAligner().fit(signal).whitener_ * _MICROVOLT
        return cls(whitener.astype(np.float32), None, typical_amplitude(signal) or None)

    def mismatch(self, covariance: np.ndarray) -> float:
        """Measure how far a covariance is from this person's, at whatever gain.

        Whitened by their own alignment, a person's other runs have about equal
        eigenvalues, and a stranger's spread widely. This is the standard deviation
        of their logarithms.
        """
        whitener = self.whitener.astype(np.float64)
        values = np.linalg.eigvalsh(whitener @ covariance @ whitener.T)
        values = values[values > 1e-6 * values[-1]]
        return float(np.log(values).std()) if len(values) else np.inf

    def gain(self, amplitude: float) -> float:
        """Return an amplitude as a multiple of this person's; 1 if that is unknown."""
        return amplitude / self.amplitude if self.amplitude and amplitude else 1.0

    def at_gain(self, gain: float) -> "Alignment":
        """Return the alignment of the same person, amplified ``gain`` times."""
        return replace(self, whitener=self.whitener / np.float32(gain))
