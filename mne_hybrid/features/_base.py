"""What the feature transformers share."""

import math
from typing import Any

import numpy as np
from sklearn.base import TransformerMixin

from ..preprocessing._internal import ChannelEstimator


class FeatureTransformer(TransformerMixin, ChannelEstimator):
    """A transformer that learns only the channels and the rate, ``sfreq_``."""

    def _fit_signal(self, X: Any) -> Any:
        """Record the channels and the rate; return the info, if there is one."""
        _, info = self._fit_input(X)
        given = getattr(self, "sfreq", None)
        sfreq = given if info is None else info["sfreq"]
        if sfreq is None or not 0 < sfreq < math.inf:
            argument = "sfreq" if hasattr(self, "sfreq") else "info"
            raise ValueError(
                f"{type(self).__name__} needs the sampling rate of an array: pass "
                f"{argument}, or fit it on Epochs."
            )
        if given is not None and not math.isclose(given, sfreq, rel_tol=1e-6):
            raise ValueError(f"sfreq={given} contradicts the data's {sfreq:g} Hz.")
        self.sfreq_ = float(sfreq)
        return info

    def _microvolts(self, X: Any) -> np.ndarray:
        """Return the fitted channels of X."""
        data, rows, info = self._input(X)
        if info and not math.isclose(info["sfreq"], self.sfreq_, rel_tol=1e-6):
            raise ValueError(
                f"{type(self).__name__} was fitted at {self.sfreq_:g} Hz, got "
                f"{info['sfreq']:g} Hz. Resample the data, or fit it again."
            )
        data = np.multiply(data[:, rows], 1e6, dtype=float)
        self._require_finite(data)
        return data
