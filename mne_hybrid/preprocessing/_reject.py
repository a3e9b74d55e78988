"""Rejection of trials by variance, kurtosis and maximum."""

from typing import Any, Self

import mne
import numpy as np
from scipy.stats import median_abs_deviation
from sklearn.base import OutlierMixin

from .._utils.logs import Verbose, logger, verbose
from ._base import ChannelEstimator, loaded_copy

_REASONS = np.array(["variance", "kurtosis", "maximum", "flat", "NaN"])
# However alike the trials are, these multiples of the typical value are allowed:
# a rhythm that differs between classes is no artefact.
_LEAST_FACTORS = np.array([4.0, 2.0, 2.0])


def _statistics(data: np.ndarray) -> np.ndarray:
    """Return (trials, 3, channels) statistics: 0 where flat, NaN where not finite."""
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = (data - data.mean(axis=2, keepdims=True, dtype=float)) ** 2
        variance = squares.mean(axis=2)
        kurtosis = (squares**2).mean(axis=2) / variance**2
        stats = np.stack([variance, kurtosis, np.sqrt(squares.max(axis=2))], axis=1)
        return np.where(np.ptp(data, axis=2)[:, None] == 0, 0.0, stats)


class TrialRejector(OutlierMixin, ChannelEstimator):
    """Find trials whose variance, kurtosis or maximum is unusually large.

    It takes Epochs, a list of Epochs, or a (trials, channels, times) array, and
    looks at good EEG channels. Each statistic is divided by its channel's median,
    and a trial is scored by the logarithm on its worst channel. A limit lies
    ``threshold`` robust standard deviations above the median score, and at least at
    four times the median variance, or twice the median kurtosis or maximum. Trials
    with NaN, or in which a live channel is flat, are rejected too.

    Parameters
    ----------
    threshold : float
        Robust standard deviations; lower values reject more.

    Attributes
    ----------
    limits_ : ndarray, shape (3, n_channels)
        The largest variance (V²), kurtosis (3 for a Gaussian) and distance from the
        trial's mean (V). They are 0, and unused, for a channel that is mostly flat.
    """

    def __init__(self, *, threshold: float = 3.0) -> None:
        self.threshold = threshold

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the limits from X, most of which must be clean. ``y`` is ignored."""
        if not 0 < self.threshold < np.inf:
            raise ValueError(f"threshold must be positive, got {self.threshold!r}.")
        data, _ = self._fit_input(X)
        stats = _statistics(data[:, self.picks_])
        stats = stats[np.isfinite(stats).all(axis=(1, 2)) & stats.any(axis=(1, 2))]
        if len(stats) < 3:
            raise ValueError(
                "TrialRejector needs at least 3 trials that are neither flat nor hold "
                f"NaN, got {len(stats)}. Mark empty channels as bad, or give it more."
            )
        typical = np.median(stats, axis=0)
        ratios = stats / np.where(typical > 0, typical, np.inf)
        scores = np.log(ratios.max(axis=2).clip(1e-12))
        spread = median_abs_deviation(scores, axis=0, scale="normal")
        factors = np.exp(np.median(scores, axis=0) + self.threshold * spread)
        self.limits_ = typical * np.maximum(factors, _LEAST_FACTORS)[:, None]
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return +1 for each trial of X to keep, and -1 for each to reject."""
        return np.where(self._faults(X).any(axis=1), -1, 1)

    @verbose
    def drop(
        self, epochs: mne.BaseEpochs, *, verbose: Verbose = None
    ) -> mne.BaseEpochs:
        """Return a copy of the epochs without the rejected ones.

        Parameters
        ----------
        epochs : mne.Epochs
            The trials to judge.
        verbose : bool | str | int | None
            MNE's log level.

        Returns
        -------
        epochs : mne.Epochs
            The kept trials. ``drop_log`` gives the reasons for the others.
        """
        if not isinstance(epochs, mne.BaseEpochs):
            raise TypeError(
                f"drop takes Epochs, got {type(epochs).__name__}. For an array, use "
                "X[rejector.predict(X) == 1]."
            )
        epochs = loaded_copy(epochs)
        faults = self._faults(epochs)
        reasons = np.array([", ".join(_REASONS[row]) for row in faults], dtype=str)
        for reason in sorted(set(reasons.tolist()) - {""}):
            epochs.drop(reasons == reason, reason=reason, verbose="error")
            reasons = reasons[reasons != reason]
        logger.info(f"Rejected {len(faults) - len(epochs)} of {len(faults)} trials.")
        return epochs

    def _faults(self, X: Any) -> np.ndarray:
        """Tell, for each trial, which of ``_REASONS`` hold."""
        data, rows, _ = self._input(X)
        stats, live = _statistics(data[:, rows]), self.limits_[0] > 0
        return np.c_[
            (stats > self.limits_)[:, :, live].any(axis=2),
            (stats[:, 0, live] == 0).any(axis=1),
            ~np.isfinite(stats).all(axis=(1, 2)),
        ]
