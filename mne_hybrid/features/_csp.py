"""Log power of common spatial patterns."""

from typing import Any, Self

import mne
import numpy as np
from mne.decoding import CSP
from sklearn.base import TransformerMixin

from ..preprocessing._internal import ChannelEstimator


class CSPPower(TransformerMixin, ChannelEstimator):
    """Log power along MNE's common spatial patterns.

    Unlike :class:`mne.decoding.CSP`, it takes a list of Epochs, copes with few or
    re-referenced channels, and keeps only its filters, so that it can be saved.

    Parameters
    ----------
    n_components : int
        The most filters to keep.

    Attributes
    ----------
    filters_ : ndarray, shape (n_components, n_channels)
        The spatial filters.
    """

    def __init__(self, n_components: int = 6) -> None:
        self.n_components = n_components

    def fit(self, X: Any, y: Any) -> Self:
        """Find the filters.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Band-passed signal.
        y : array-like, shape (n_trials,)
            The classes.

        Returns
        -------
        self : CSPPower
            The fitted transformer.
        """
        data, y = self._fit_input(X)[0], np.asarray(y)
        trials = (trial[self.picks_].astype(np.float64) for trial in data)
        products = np.array([trial @ trial.T for trial in trials])
        # CSP needs full rank, so it runs in the space that the signal spans.
        values, vectors = np.linalg.eigh(products.sum(axis=0))
        basis = vectors[:, values > 1e-9 * values[-1]].T
        filters = np.ones((1, 1))
        if len(basis) > 1:
            with mne.use_log_level("error"):
                csp = CSP(min(self.n_components, len(basis)), rank="full")
                short = _stand_ins(basis @ products @ basis.T, y, data.shape[-1])
                filters = csp.fit(short, y).filters_[: self.n_components]
        self.filters_ = filters @ basis
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Measure the power along each filter.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Band-passed signal.

        Returns
        -------
        features : ndarray, shape (n_trials, n_components)
            The natural logarithm of the mean square.
        """
        data, rows, _ = self._input(X)
        in_order = np.array_equal(rows, np.arange(data.shape[1]))
        sources = self.filters_ @ (data if in_order else data[:, rows])
        return np.log(np.mean(sources**2, axis=-1) + np.finfo(float).tiny)


def _stand_ins(products: np.ndarray, y: np.ndarray, n_times: int) -> np.ndarray:
    """Make short trials whose classes have the covariances of the real ones.

    That is all that CSP reads, and MNE would copy the whole signal several times.
    """
    if len(y) != len(products):
        raise ValueError(f"There are {len(products)} trials, but {len(y)} labels.")
    trials = np.empty_like(products)
    for own in (y == label for label in np.unique(y)):
        count = own.sum()
        covariance = products[own].sum(axis=0) / (count * n_times - 1)
        values, vectors = np.linalg.eigh(covariance)
        trials[own] = vectors * np.sqrt(values.clip(0) * (len(values) - 1 / count))
    return trials
