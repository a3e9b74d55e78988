"""Probes: small linear classifiers that try to get the label from a shortcut."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..._eeg.folds import Fold
from .._chance import shuffling_groups

#: How many standard deviations over shuffled labels a probe must score. Folds share
#: training data and a control has several probes, so this is more than p = 0.01 asks.
PREDICTS = 3.2
#: With enough trials anything is significant; a shortcut must also be worth taking.
MARGIN = 0.05
#: Enough in one subject of the many that there may be, or with nothing to confirm it.
BEYOND_DOUBT = 4.5


@dataclass(frozen=True)
class Finding:
    """How well a probe's held-out scores tell the classes apart."""

    accuracy: float  # balanced
    gain: float  # over chance
    z: float  # standard deviations over shuffled labels
    testable: bool  # whether there are enough trials for a clear effect to show
    subjects: list[str]  # in whom the probe is sure by itself

    @property
    def predicts(self) -> bool:
        """Whether the probe beats chance, surely and by enough to matter."""
        return self.z > PREDICTS and self.gain > MARGIN

    def __str__(self) -> str:
        return f"{100 * self.accuracy:.0f} %, z = {self.z:.1f}"


class Prober:
    """Train and test probes on one set of folds."""

    def __init__(self, table: pd.DataFrame, folds: Sequence[Fold]) -> None:
        labels = table["label"].to_numpy(str)
        self._classes, self._y = np.unique(labels, return_inverse=True)
        self._folds = folds
        rows = table.iloc[np.concatenate([test for _, test in folds])]
        fold = np.repeat(range(len(folds)), [len(test) for _, test in folds])
        self._index = _index(rows.assign(true=rows["label"], fold=fold))

    def __call__(
        self, features: np.ndarray, applied_to: np.ndarray | None = None
    ) -> pd.DataFrame:
        """Return a score for each held-out epoch and class, by shrinkage LDA.

        What is learnt from ``features`` can be ``applied_to`` others of their shape.
        """
        return self.learning(lambda train, y: features, applied_to)

    def learning(
        self,
        make: Callable[[np.ndarray, np.ndarray], np.ndarray],
        applied_to: np.ndarray | None = None,
    ) -> pd.DataFrame:
        """Likewise, ``make`` each fold's features from its training rows and labels."""
        parts = []
        for train, test in self._folds:
            features = make(train, y := self._y[train])
            weights = _discriminants(features[train], y, len(self._classes))
            scores = (features if applied_to is None else applied_to) @ weights
            scores = scores[test] - scores[train].mean(axis=0)
            # Squashed, so that a few wild epochs do not decide the test.
            parts.append(np.tanh(scores / (2 * np.median(np.abs(scores)) + 1e-300)))
        return pd.DataFrame(np.concatenate(parts), self._index, self._classes)


def class_scores(held_out: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """Index a decoder's (epochs, classes) scores as those of a probe are."""
    return scores.rename(columns=str).set_axis(_index(held_out))


def judge(scores: pd.DataFrame) -> Finding:
    """Test the summed score of the true class against labels shuffled as for chance.

    The mean and variance of that sum under shuffling are known in closed form.
    """
    true = scores.index.get_level_values("true").to_numpy(str)
    values, labels = scores.to_numpy(), true[:, None] == scores.columns.to_numpy(str)
    hits = labels[np.arange(len(values)), values.argmax(axis=1)]
    cells, first = _groups(scores.index, "subject", "true")
    classes = np.unique(true[first], return_inverse=True)[1]
    accuracy = float(_means(_means(hits, cells), classes).mean())

    units, first = _groups(scores.index, "subject", "group", "unit", "true")
    index, values, labels = scores.index[first], _means(values, units), labels[first]
    groups, first = _groups(index, "subject", "group")
    a, b = (x - _means(x, groups)[groups] for x in (values, labels))
    aa, bb = (
        _sums(np.einsum("ni,nj->nij", x, x).reshape(len(x), -1), groups) for x in (a, b)
    )
    free = (np.bincount(groups) - 1) * bb.any(axis=1)
    subjects, one = _groups(index[first], "subject")
    total = _sums(_sums((a * b).sum(axis=1), groups), subjects)
    variance = _sums((aa * bb).sum(axis=1) / free.clip(1), subjects)
    sure = total > BEYOND_DOUBT * np.sqrt(variance.clip(1e-300))
    return Finding(
        accuracy=accuracy,
        gain=accuracy - 1 / scores.shape[1],
        z=total.sum() / np.sqrt(variance.sum()) if variance.sum() > 0 else 0.0,
        testable=0.8 * np.sqrt(free.sum()) > PREDICTS,  # a perfect probe gets the root
        subjects=list(index.get_level_values("subject")[first[one[sure]]]),
    )


def agreement(decoder: pd.DataFrame, shortcut: pd.DataFrame) -> tuple[float, float]:
    """Tell whether a decoder's output follows a probe's among epochs of one class.

    Returns the z-score of that correlation, and the share of the decoder's difference
    between classes that the probe's difference then accounts for.
    """
    theirs = shortcut.groupby(level="epoch").mean()
    rows = theirs.index.get_indexer(decoder.index.get_level_values("epoch"))
    if not len(decoder := decoder[rows >= 0]):
        return 0.0, 0.0
    own = decoder.reindex(columns=theirs.columns).fillna(0.0).to_numpy()
    both = np.c_[own, theirs.to_numpy()[rows[rows >= 0]]]
    folds = _groups(decoder.index, "subject", "fold")[0]
    labels = _groups(decoder.index, "subject", "fold", "true")[0]
    fold, label = _means(both, folds)[folds], _means(both, labels)[labels]
    own, other = np.split(both - label, 2, axis=1)
    own_gap, other_gap = np.split(label - fold, 2, axis=1)
    products = _sums((own * other).sum(axis=1), _groups(decoder.index, "unit")[0])
    if not (products.any() and own_gap.any()):
        return 0.0, 0.0
    slope = products.sum() / (other**2).sum()
    share = slope * (own_gap * other_gap).sum() / (own_gap**2).sum()
    return products.sum() / np.sqrt((products**2).sum()), share


def _index(held_out: pd.DataFrame) -> pd.MultiIndex:
    keys = held_out[["epoch", "subject", "unit", "true", "fold"]].astype({"true": str})
    keys = keys.reset_index(drop=True)
    return pd.MultiIndex.from_frame(keys.assign(group=shuffling_groups(keys)))


def _groups(index: Any, *names: str) -> tuple[np.ndarray, np.ndarray]:
    """Give rows a number by these levels of their index; also the first of each."""
    key = np.zeros(len(index), dtype=np.int64)
    for level in map(index.names.index, names):
        key = key * len(index.levels[level]) + index.codes[level]
    _, first, numbers = np.unique(key, return_index=True, return_inverse=True)
    return numbers, first


def _sums(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    members = np.ones(len(groups)), (groups, np.arange(len(groups)))
    return csr_array(members) @ values


def _means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return (_sums(values, groups).T / np.bincount(groups)).T


def _discriminants(features: np.ndarray, y: np.ndarray, n_classes: int) -> np.ndarray:
    """Return (features, classes) weights, shrunk more where epochs are few."""
    means = np.zeros((n_classes, features.shape[1]))
    for label in np.unique(y):
        means[label] = features[y == label].mean(axis=0) - features.mean(axis=0)
    noise = features - features.mean(axis=0) - means[y]
    n, p = noise.shape
    ridge = (noise**2).mean() * max(p, 0.05 * n) + np.finfo(float).tiny
    if p <= n:
        return np.linalg.solve(noise.T @ noise + ridge * np.eye(p), means.T)
    inner = np.linalg.solve(noise @ noise.T + ridge * np.eye(n), noise @ means.T)
    return (means.T - noise.T @ inner) / ridge
