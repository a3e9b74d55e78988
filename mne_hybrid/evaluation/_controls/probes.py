"""Probes: small linear classifiers that try to get the label from a shortcut."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._eeg.folds import Fold
from .._chance import shuffling_groups

#: How many standard deviations over shuffled labels a probe must score. Folds share
#: training data and a control has several probes, so this is more than p = 0.01 asks.
PREDICTS = 3.2
#: With enough trials anything is significant; a shortcut must also be worth taking.
MARGIN = 0.05
_PREDICTS_ALONE = 4.5  # in one subject, of the many that there may be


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


def probe(
    table: pd.DataFrame,
    features: np.ndarray,
    folds: Sequence[Fold],
    *,
    applied_to: np.ndarray | None = None,
) -> pd.DataFrame:
    """Return a score for each held-out epoch and class, by shrinkage LDA.

    What is learnt from ``features`` can be ``applied_to`` others of the same shape.
    """
    classes, y = np.unique(table["label"].to_numpy(str), return_inverse=True)
    tested = features if applied_to is None else applied_to
    parts = []
    for train, test in folds:
        weights = _discriminants(features[train], y[train], len(classes))
        scores = (tested[test] - tested[train].mean(axis=0)) @ weights
        # Squashed, so that a few wild epochs do not decide the test.
        parts.append(np.tanh(scores / (2 * np.median(np.abs(scores)) + 1e-300)))
    rows = table.iloc[np.concatenate([test for _, test in folds])]
    fold = np.repeat(range(len(folds)), [len(test) for _, test in folds])
    return class_scores(
        rows.assign(true=rows["label"], fold=fold),
        pd.DataFrame(np.concatenate(parts), columns=classes),
    )


def class_scores(held_out: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """Index a probe's or a decoder's (epochs, classes) scores by what they are of."""
    keys = held_out[["epoch", "subject", "unit", "true", "fold"]].astype({"true": str})
    return scores.rename(columns=str).set_axis(pd.MultiIndex.from_frame(keys))


def judge(scores: pd.DataFrame) -> Finding:
    """Test the summed score of the true class against labels shuffled as for chance.

    The mean and variance of that sum under shuffling are known in closed form.
    """
    keys = scores.index.to_frame(index=False)
    guesses = scores.columns.to_numpy()[scores.to_numpy().argmax(axis=1)]
    hits = (keys["true"] == guesses).groupby([keys["subject"], keys["true"]]).mean()
    accuracy = hits.groupby(level="true").mean().mean()
    keys["group"] = shuffling_groups(keys)
    by = [keys[name] for name in ("subject", "group", "unit", "true")]
    units = scores.reset_index(drop=True).groupby(by).mean()
    values = units.to_numpy()
    labels = (
        units.index.get_level_values("true").to_numpy()[:, None]
        == scores.columns.to_numpy()
    )
    sums: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(3))
    for (subject, _), rows in units.groupby(level=["subject", "group"]).indices.items():
        a, b = (x[rows] - x[rows].mean(axis=0) for x in (values, labels))
        if b.any():
            spread = ((a.T @ a) * (b.T @ b)).sum() / (len(rows) - 1)
            sums[subject] += (a * b).sum(), spread, len(rows) - 1
    total, variance, n_free = sum(sums.values(), np.zeros(3))
    return Finding(
        accuracy=accuracy,
        gain=accuracy - 1 / scores.shape[1],
        z=total / np.sqrt(variance) if variance > 0 else 0.0,
        testable=0.8 * np.sqrt(n_free) > PREDICTS,  # a perfect probe scores the root
        subjects=[
            s for s, (t, v, _) in sums.items() if t > _PREDICTS_ALONE * np.sqrt(v)
        ],
    )


def agreement(decoder: pd.DataFrame, shortcut: pd.DataFrame) -> tuple[float, float]:
    """Tell whether a decoder's output follows a probe's among epochs of one class.

    Returns the z-score of that correlation, and the share of the decoder's difference
    between classes that the probe's difference then accounts for.
    """
    theirs = shortcut.groupby(level="epoch").mean()
    decoder = decoder[decoder.index.isin(theirs.index, level="epoch")]
    keys = decoder.index.to_frame(index=False)
    own = decoder.reindex(columns=theirs.columns).fillna(0.0).to_numpy()
    both = pd.DataFrame(np.c_[own, theirs.loc[keys["epoch"]]])
    fold = both.groupby([keys["subject"], keys["fold"]]).transform("mean")
    label = both.groupby([keys["subject"], keys["fold"], keys["true"]]).transform(
        "mean"
    )
    own, other = np.split((both - label).to_numpy(), 2, axis=1)
    own_gap, other_gap = np.split((label - fold).to_numpy(), 2, axis=1)
    products = pd.Series((own * other).sum(axis=1)).groupby(keys["unit"]).sum()
    if not (products.any() and own_gap.any()):
        return 0.0, 0.0
    slope = products.sum() / (other**2).sum()
    share = slope * (own_gap * other_gap).sum() / (own_gap**2).sum()
    return products.sum() / np.sqrt((products**2).sum()), share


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
