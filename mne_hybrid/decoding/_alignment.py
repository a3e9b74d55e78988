"""What alignment knows of one person."""

from dataclasses import dataclass

import numpy as np

from ..preprocessing import EuclideanAligner

#: Fewer windows than this lose their class information when aligned.
MIN_WINDOWS = 4
_MICROVOLT = 1e-6


def mean_covariance(signal: np.ndarray) -> np.ndarray:
    """Return the covariance of (windows, channels, times), from 64 windows at most."""
    some = signal[spread_over(len(signal))].astype(np.float64)
    some -= some.mean(axis=-1, keepdims=True)
    return np.mean(some @ some.transpose(0, 2, 1), axis=0) / some.shape[2]


def spread_over(count: int) -> np.ndarray:
    """Choose 64 windows at most, evenly."""
    return np.linspace(0, count - 1, min(count, 64)).astype(int)


@dataclass(frozen=True)
class Alignment:
    """A whitening matrix, and the mean of the network's features after it."""

    whitener: np.ndarray
    center: np.ndarray | None = None

    @classmethod
    def whitening(cls, signal: np.ndarray) -> "Alignment":
        """Scale to a microvolt, so that what follows can go on expecting volts."""
        whitener = EuclideanAligner().fit(signal).whitener_ * _MICROVOLT
        return cls(whitener.astype(np.float32))

    def suits(self, signal: np.ndarray) -> bool:
        """Tell whether signal may be this person's, and not a stranger's.

        Two data sets may both have a subject "01". Whitened by their own alignment,
        a person's other runs have eigenvalues near 1; a stranger's spread widely.
        """
        white = (self.whitener @ signal[:64]).astype(np.float64) / _MICROVOLT
        covariance = np.mean(white @ white.transpose(0, 2, 1), axis=0) / white.shape[2]
        values = np.linalg.eigvalsh(covariance)
        return bool(np.log(values[values > 1e-6 * values[-1]]).std() < 0.8)
