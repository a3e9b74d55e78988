"""A scikit-learn classifier as a decoder's model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.base import clone

from ._steps import configured


@dataclass(frozen=True)
class EstimatorModel:
    """Fitted classifiers whose probabilities are averaged: one, until tuned."""

    members: tuple[Any, ...]
    flatten: bool
    first_step: Any = None  # a transformer that alignment fits for each person

    @classmethod
    def fit(
        cls, template: Any, signal: np.ndarray, y: np.ndarray, seed: int
    ) -> "EstimatorModel":
        """Fit on (trials, channels, times), or on flat rows if it takes only those."""
        signal = signal.astype(np.float64)
        try:
            return cls((configured(template, random_state=seed).fit(signal, y),), False)
        except ValueError as error:
            if signal.ndim < 3 or "dim 3" not in str(error):
                raise
        rows = signal.reshape(len(signal), -1)
        return cls((configured(template, random_state=seed).fit(rows, y),), True)

    def estimate_center(self, signal: np.ndarray) -> Any:
        """Fit the first step to one person's unlabelled signal."""
        return clone(self.first_step).fit(signal)

    def probabilities(self, signal: np.ndarray, center: Any = None) -> np.ndarray:
        """Return (trials, classes) probabilities."""
        signal = signal.astype(np.float64)
        if center is not None:
            signal = center.transform(signal)
        if self.flatten:
            signal = signal.reshape(len(signal), -1)
        return np.mean([_probabilities(m, signal) for m in self.members], axis=0)


def _probabilities(estimator: Any, X: np.ndarray) -> np.ndarray:
    if hasattr(estimator, "predict_proba"):
        # One-against-the-rest leaves zeros, or NaN, where every class says no.
        with np.errstate(invalid="ignore"):
            proba = np.nan_to_num(estimator.predict_proba(X)) + 1e-300
        return proba / proba.sum(axis=1, keepdims=True)
    if hasattr(estimator, "decision_function"):
        margin = estimator.decision_function(X)
        if margin.ndim == 1:
            margin = np.column_stack([-margin, margin])
        return softmax(margin, axis=1)
    return (estimator.predict(X)[:, None] == estimator.classes_).astype(float)
