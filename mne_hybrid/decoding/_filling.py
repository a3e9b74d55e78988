"""Channels that are bad or absent, filled in from the others.

A missing channel is its regression on the remaining ones, plus a stand-in for the
part that they cannot predict. Without that part the signal loses rank, and whitening
and the matrix logarithm blow up the empty direction. The stand-in is a neighbour's
own unpredictable part, played backwards: it has the right size and spectrum, is all
but uncorrelated with the other channels, and depends on this window alone.
"""

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial.legendre import legval
from scipy.optimize import linear_sum_assignment

from .._eeg.electrodes import channel_positions

if TYPE_CHECKING:
    from ._preprocessor import Preprocessor

_HEAD_CENTRE = np.array([0.0, 0.015, 0.045])  # in MNE's head frame, in metres
_RIDGE = 1e-4  # of a channel's variance


def most_missing(preprocessor: "Preprocessor") -> int:
    """Return how many channels a decoder can do without: a quarter, or one of three."""
    count = preprocessor.info["nchan"]
    return max(count // 4, int(count > 2))


def fill_in(
    preprocessor: "Preprocessor", signal: np.ndarray, names: Iterable[str]
) -> np.ndarray:
    """Return filtered (windows, channels, times) signal with these channels replaced.

    What they held is ignored, and may be NaN. The channels that the decoder always
    does without are replaced too. The matrices are cached for each set of names.
    """
    info, absent = preprocessor.info, {*names, *preprocessor.missing}
    if not absent:
        return signal
    lost = tuple(sorted(info["ch_names"].index(name) for name in absent))
    covariance = preprocessor.covariance
    if covariance is None:
        covariance = _spline_kernel(channel_positions(info["chs"]).tobytes())
    kept, forward, backward = _matrices(
        covariance.astype(float).tobytes(), info["nchan"], lost
    )
    known, filled = signal[:, kept], signal.copy()
    filled[:, lost] = forward @ known + (backward @ known)[..., ::-1]
    return filled


@functools.lru_cache(maxsize=8)
def _spline_kernel(positions: bytes) -> np.ndarray:
    """Return the covariance under which regression is spherical spline interpolation.

    It serves version 1 files, which hold no covariance of their training data. A
    channel with no position is taken to be independent of the others.
    """
    offsets = np.frombuffer(positions).reshape(-1, 3) - _HEAD_CENTRE
    directions = offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
    degree = np.arange(1.0, 51)
    terms = np.r_[0, (2 * degree + 1) / (degree * (degree + 1)) ** 2]
    kernel = np.nan_to_num(legval(directions @ directions.T, terms / terms.sum()))
    np.fill_diagonal(kernel, 1.01)
    return kernel


@functools.lru_cache(maxsize=64)
def _matrices(
    stored: bytes, count: int, lost: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the kept rows, and their weights forwards and backwards in time."""
    covariance = np.frombuffer(stored).reshape(count, count)
    # A part common to all channels keeps the weights from relying on the reference.
    covariance = covariance / np.median(covariance.diagonal()) + 1
    covariance += _RIDGE * np.eye(count)
    gone, kept = np.array(lost), np.delete(np.arange(count), lost)
    precision = np.linalg.inv(covariance[np.ix_(kept, kept)])
    cross = covariance[np.ix_(gone, kept)]
    forward = cross @ precision
    residual = covariance[np.ix_(gone, gone)] - forward @ cross.T
    rows, donors = linear_sum_assignment(forward, maximize=True)
    sources = np.zeros_like(forward)
    sources[rows] = _root(precision)[donors]
    backward = _root(residual) @ sources
    return kept, forward.astype(np.float32), backward.astype(np.float32)


def _root(matrix: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T
