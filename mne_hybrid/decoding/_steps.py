"""Fitting and applying a recipe's steps."""

from typing import Any

import mne
import numpy as np
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator


def configured(template: Any, **known: Any) -> Any:
    """Clone an estimator, and fill in those of ``known`` that it leaves as None."""
    estimator = clone(template)
    return estimator.set_params(
        **{
            name: known[key]
            for name, value in estimator.get_params().items()
            if value is None and (key := name.rpartition("__")[2]) in known
        }
    )


def fit_steps(
    templates: tuple[Any, ...],
    signal: np.ndarray,
    y: np.ndarray,
    info: mne.Info,
    seed: int,
) -> tuple[list[Any], np.ndarray, np.ndarray]:
    """Return the fitted transformers, their output, and which trials were kept."""
    fitted, kept = [], np.ones(len(signal), dtype=bool)
    with mne.use_log_level("warning"):
        for template in templates:
            if isinstance(template, FrozenEstimator):
                step = template.estimator
            else:
                step = configured(
                    template, info=info, sfreq=info["sfreq"], random_state=seed
                )
                count = getattr(step, "n_components", None)
                if isinstance(count, int) and signal.ndim == 3:
                    step.set_params(n_components=min(count, signal.shape[1]))
                step.fit(signal[kept], y[kept])
            if hasattr(step, "transform"):
                fitted.append(step)
                signal = step.transform(signal)
                continue
            clean = kept & (step.predict(signal) > 0)
            if set(y[clean]) == set(y):  # never reject a whole class
                kept = clean
    return fitted, signal, kept


def apply_steps(steps: list[Any], signal: np.ndarray) -> np.ndarray:
    """Run fitted transformers in order."""
    for step in steps:
        signal = step.transform(signal)
    return signal
