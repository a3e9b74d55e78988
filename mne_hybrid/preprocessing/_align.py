"""Euclidean alignment."""

from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin

from ._base import ChannelEstimator

# Directions this much weaker than the strongest were removed by a re-reference.
_RANK_TOLERANCE = 1e-9


class EuclideanAligner(TransformerMixin, ChannelEstimator):
    """Whiten one person's epochs by their mean covariance.

    Afterwards every person's mean covariance is the identity, which removes much
    of what differs between heads and days. No labels are used. Fit one aligner for
    each subject and session, on band-passed signal; ``align=True`` on a
    :class:`~mne_hybrid.Decoder` does just that.

    Attributes
    ----------
    whitener_ : ndarray, shape (n_channels, n_channels)
        The inverse square root of the mean covariance.
    ch_names_ : list of str
        The good EEG channels, if fitted on Epochs. Only they are returned.
    """

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the mean covariance.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            One person's signal.
        y : None
            Ignored.

        Returns
        -------
        self : EuclideanAligner
            The fitted aligner.
        """
        data = self._fit_input(X)[0][:, self.picks_]
        self._require_finite(data)
        if not data.any():
            raise ValueError("Cannot align signal that is flat.")
        covariance = np.zeros((data.shape[1],) * 2)
        for trial in data:
            trial = trial.astype(np.float64)
            covariance += trial @ trial.T
        values, vectors = np.linalg.eigh(covariance / (len(data) * data.shape[2]))
        kept = values > _RANK_TOLERANCE * values[-1]
        vectors = vectors[:, kept]
        self.whitener_ = (vectors / np.sqrt(values[kept])) @ vectors.T
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Whiten epochs of the same person.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            The signal, in the unit that ``fit`` saw.

        Returns
        -------
        aligned : ndarray, shape (n_trials, n_channels, n_times)
            The whitened signal, which has no unit.
        """
        data, rows, _ = self._input(X)
        return self.whitener_.astype(np.result_type(data, np.float32)) @ data[:, rows]
