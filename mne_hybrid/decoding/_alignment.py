"""What a decoder knows of one person's signal."""

from dataclasses import dataclass, replace

import numpy as np

from ..preprocessing import EuclideanAligner

#: Fewer windows than this lose their class information when aligned.
MIN_WINDOWS = 4
_MICROVOLT = 1e-6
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


@dataclass(frozen=True)
class Alignment:
    """A whitening matrix, and the mean of the network's features after it."""

    whitener: np.ndarray
    center: np.ndarray | None = None
    amplitude: float | None = None  # volts; version 1 files hold none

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
