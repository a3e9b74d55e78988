"""A probe of those sources whose field is strongest at given channels.

Channels by the eyes alone show a weak artefact less well than a whole cap does, whose
other channels cancel the background. They also pick up a strong motor rhythm. Common
spatial patterns, kept only if they peak at those channels, mend both.
"""

import numpy as np
import pandas as pd

from .probes import Prober
from .signals import centred, tangent, whitener

_N_PATTERNS = 3  # for each class, from each end of the spectrum


def probe_sources(
    probe: Prober, covariances: np.ndarray, sets: list[np.ndarray], wanted: np.ndarray
) -> pd.DataFrame:
    """Probe (epochs, channels, channels) for sources that peak at ``wanted`` ones."""
    size = covariances.shape[-1]
    upper = np.triu_indices(size)
    whiteners = [whitener(covariances[rows].mean(axis=0)) for rows in sets]
    fields = [np.linalg.inv(white) for white in whiteners]
    field = np.mean([own / np.linalg.norm(own) for own in fields], axis=0)
    logs = tangent(covariances, sets)

    def features(train: np.ndarray, y: np.ndarray) -> np.ndarray:
        filters = []
        for label in np.unique(y)[int(len(np.unique(y)) == 2) :]:
            difference = np.zeros((size, size))
            difference[upper] = logs[train[y == label]].mean(axis=0)
            difference[upper] -= logs[train].mean(axis=0)
            vectors = np.linalg.eigh(difference, "U")[1]
            ends = np.unique(np.r_[:_N_PATTERNS, -_N_PATTERNS:0] % size)
            peaks = np.abs(field @ vectors[:, ends]).argmax(axis=0)
            filters += list(vectors[:, ends[wanted[peaks]]].T)
        if not filters:
            return np.zeros((len(logs), 1))
        power = np.empty((len(logs), len(filters)))
        for rows, white in zip(sets, whiteners, strict=True):
            own = np.array(filters) @ white
            power[rows] = (own @ covariances[rows] * own).sum(axis=-1)
        return centred(np.log(power.clip(0) + 1e-2), sets)

    return probe.learning(features)
