"""Features of the two filter-bank baselines."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy import linalg, signal
from sklearn.base import TransformerMixin
from sklearn.feature_selection import mutual_info_classif

from ..preprocessing._internal import ChannelEstimator

_SHRINKAGE = 0.02
_RANK_TOLERANCE = 1e-9
# As fractions of a window: in one of 4 s, 0.5-1.5, 1.5-2.5 and 2.5-4 s.
_SEGMENT_EDGES = (0.125, 0.375, 0.625, 1.0)


class _FilterBank(TransformerMixin, ChannelEstimator):
    """Covariances in adjoining bands."""

    edges: Sequence[float]
    sfreq: float | None
    sfreq_: float

    def _training_data(self, X: Any) -> np.ndarray:
        data, info = self._fit_input(X)
        name, sfreq = type(self).__name__, self.sfreq if info is None else info["sfreq"]
        if sfreq is None:
            raise ValueError(f"{name} needs the rate of an array. Pass sfreq=.")
        if len(self.edges) < 2 or min(np.diff([0, *self.edges, sfreq / 2])) <= 0:
            raise ValueError(
                f"{name} needs edges that rise from above 0 to below {sfreq / 2:g} Hz, "
                f"half the sampling rate; got {tuple(self.edges)}."
            )
        self.sfreq_ = float(sfreq)
        self._require_finite(data := data[:, self.picks_])
        return data

    def _covariances(self, data: np.ndarray, parts: Sequence[float]) -> np.ndarray:
        """Return (trials, bands, segments, channels, channels)."""
        cuts = np.rint(np.multiply(parts, data.shape[-1])).astype(int)
        bands = []
        for band in pairwise(self.edges):
            sos = signal.butter(4, band, "bandpass", fs=self.sfreq_, output="sos")
            narrow = signal.sosfiltfilt(sos, data, padlen=data.shape[-1] // 4)
            segments = [narrow[..., start:stop] for start, stop in pairwise(cuts)]
            bands.append(np.stack([x @ x.mT / x.shape[-1] for x in segments], axis=1))
        return np.stack(bands, axis=1)


class FilterBankCSP(_FilterBank):
    """Common spatial patterns in each band, of which the most informative are kept.

    This is the FBCSP of Ang et al. (2012) for two classes: features are ranked by
    their mutual information with the class, and a filter is kept with its partner
    from the other end of the spectrum.

    Parameters
    ----------
    edges : list of float
        The limits of the bands in Hz.
    n_pairs : int
        Pairs of filters in each band, where there are enough channels.
    n_best : int
        Features to select, before their partners are added.
    sfreq : float | None
        The rate of arrays in Hz. Epochs bring their own.

    Attributes
    ----------
    filters_ : ndarray, shape (n_bands, n_filters, n_channels)
        The spatial filters.
    selected_ : ndarray of int
        The features that are kept, as indices into bands by filters.
    """

    def __init__(
        self,
        *,
        edges: Sequence[float] = (8, 12, 16, 20, 24, 28, 31),
        n_pairs: int = 2,
        n_best: int = 4,
        sfreq: float | None = None,
    ) -> None:
        self.edges = edges
        self.n_pairs = n_pairs
        self.n_best = n_best
        self.sfreq = sfreq

    def fit(self, X: Any, y: Any) -> Self:
        """Find and select the filters.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            The signal.
        y : array-like, shape (n_trials,)
            Two classes. For more, use scikit-learn's ``OneVsRestClassifier``.

        Returns
        -------
        self : FilterBankCSP
            The fitted transformer.
        """
        classes, y = np.unique(y, return_inverse=True)
        if len(classes) != 2:
            raise ValueError(f"FilterBankCSP takes two classes, got {len(classes)}.")
        covariances = self._covariances(self._training_data(X), (0, 1))[:, :, 0]
        # Each trial counts equally, however strong its signal.
        unit = covariances / np.einsum("...ii", covariances)[..., None, None]
        first, second = unit[y == 0].mean(axis=0), unit[y == 1].mean(axis=0)
        values, vectors = np.linalg.eigh((first + second).sum(axis=0))
        basis = vectors[:, values > _RANK_TOLERANCE * values[-1]].T
        n_pairs = max(1, min(self.n_pairs, len(basis) // 2))
        ends = np.r_[:n_pairs, -n_pairs:0]
        self.filters_ = np.stack(
            [
                linalg.eigh(basis @ a @ basis.T, basis @ (a + b) @ basis.T)[1].T[ends]
                @ basis
                for a, b in zip(first, second, strict=True)
            ]
        )
        information = mutual_info_classif(
            self._log_power(covariances), y, random_state=0
        )
        band, row = np.divmod(np.argsort(-information)[: self.n_best], len(ends))
        self.selected_ = np.unique(band * len(ends) + [row, len(ends) - 1 - row])
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Measure the power along the selected filters.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            The signal, at the rate that ``fit`` saw.

        Returns
        -------
        features : ndarray, shape (n_trials, n_features)
            The logarithm of each filter's share of the power in its band.
        """
        data, rows, _ = self._input(X)
        covariances = self._covariances(data[:, rows], (0, 1))[:, :, 0]
        return self._log_power(covariances)[:, self.selected_]

    def _log_power(self, covariances: np.ndarray) -> np.ndarray:
        power = ((self.filters_ @ covariances) * self.filters_).sum(axis=-1)
        if self.filters_.shape[-1] > 1:  # a single channel has only its own power
            power = power / power.sum(axis=-1, keepdims=True)
        return np.log(power).reshape(len(power), -1)


class FilterBankTangentSpace(_FilterBank):
    """The tangent space of narrow bands, each whitened by itself.

    The first eighth of a window is left out, and the rest gives three covariances
    a band. Fitting uses no labels; the recipe ``fb_ts`` repeats it for each person.

    Parameters
    ----------
    edges : list of float
        The limits of the bands in Hz.
    sfreq : float | None
        The rate of arrays in Hz. Epochs bring their own.

    Attributes
    ----------
    whiteners_ : ndarray, shape (n_bands, n_channels, n_channels)
        The inverse square root of each band's mean covariance.
    mean_ : ndarray, shape (n_features,)
        The mean of the features, which ``transform`` subtracts.
    """

    def __init__(
        self,
        *,
        edges: Sequence[float] = (8, 10, 12, 14, 18, 22, 26, 31),
        sfreq: float | None = None,
    ) -> None:
        self.edges = edges
        self.sfreq = sfreq

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the whitening and the mean.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            The signal.
        y : None
            Ignored.

        Returns
        -------
        self : FilterBankTangentSpace
            The fitted transformer.
        """
        covariances = self._covariances(self._training_data(X), _SEGMENT_EDGES)
        values, vectors = np.linalg.eigh(covariances.mean(axis=(0, 2)))
        values = np.where(values > _RANK_TOLERANCE * values[:, -1:], values, np.inf)
        self.whiteners_ = (vectors / np.sqrt(values)[:, None]) @ vectors.mT
        self.mean_ = self._tangent(covariances).mean(axis=0)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Map the covariances to the tangent space.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            The signal, at the rate that ``fit`` saw.

        Returns
        -------
        features : ndarray, shape (n_trials, n_features)
            The centred upper triangles of the matrix logarithms.
        """
        data, rows, _ = self._input(X)
        covariances = self._covariances(data[:, rows], _SEGMENT_EDGES)
        return self._tangent(covariances) - self.mean_

    def _tangent(self, covariances: np.ndarray) -> np.ndarray:
        whiteners = self.whiteners_[:, None]
        values, vectors = np.linalg.eigh(whiteners @ covariances @ whiteners)
        values = values + _SHRINKAGE * values.mean(axis=-1, keepdims=True)
        tangent = (vectors * np.log(values)[..., None, :]) @ vectors.mT
        rows, columns = np.triu_indices(tangent.shape[-1])
        upper = tangent[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
        return upper.reshape(len(upper), -1)
