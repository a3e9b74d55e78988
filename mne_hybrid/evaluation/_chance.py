"""Is a score above chance? Tests whose unit is the trial or block, not the window."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

#: Folds share training data, which makes their scores vary more than independent
#: trials would. At 0.01 the real rate of false alarms stays under the usual 0.05.
ALPHA = 0.01
_N_PERMUTATIONS = 4999


def independent_units(table: pd.DataFrame) -> pd.Series:
    """Name each epoch's trial, or its block where a class's trials come together."""
    trials = table.drop_duplicates("group").sort_values(["source", "onset"])
    units: dict[Any, Any] = {}
    for _, own in trials.groupby("subject", sort=False):
        same_source = own["source"] == own["source"].shift()
        changed = own["label"] != own["label"].shift()
        mixing = 1 - (own["label"].value_counts(normalize=True) ** 2).sum()
        pairs, changes = same_source.sum(), (same_source & changed).sum()
        blocked = (
            own["onset"].notna().all()
            and changes < 0.6 * pairs * mixing
            and stats.binom.cdf(changes, pairs, mixing) < ALPHA
        )
        blocks = (changed | ~same_source).cumsum()
        first = own["group"].groupby(blocks).transform("first")
        units |= dict(
            zip(own["group"], first if blocked else own["group"], strict=True)
        )
    return table["group"].map(units)


def chance_test(held_out: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, pd.Series]:
    """Test balanced accuracy for each subject, and its mean over subjects.

    ``held_out`` has the columns subject, fold, unit, true and predicted. The labels
    of whole units are shuffled against the predictions, within a subject and fold.
    """
    rng = np.random.default_rng(seed)
    rows, total = {}, np.zeros(_N_PERMUTATIONS + 1)
    for subject, own in held_out.groupby("subject", sort=False):
        scores, counts = _shuffled_scores(own, rng)
        total += scores
        # The count of equally weighted trials that would give the same variance.
        size = len(counts) ** 2 / (1 / counts).sum()
        rows[subject] = _row(scores, 1 / len(counts), size, counts.sum())
    subjects = pd.DataFrame.from_dict(rows, orient="index")
    size = len(rows) ** 2 / (1 / subjects["size"]).sum()
    chance, n_units = subjects["chance"].mean(), subjects["n_units"].sum()
    return subjects, pd.Series(_row(total / len(rows), chance, size, n_units))


def holm(p_values: np.ndarray) -> np.ndarray:
    """Correct p-values for their number, by Holm's method; NaN stays NaN."""
    order = np.argsort(p_values)
    steps = np.isfinite(p_values).sum() - np.arange(len(order))
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * steps)
    return np.minimum(corrected, 1.0)


def _shuffled_scores(
    own: pd.DataFrame, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the true score and then the shuffled ones, and units by class."""
    true, classes = pd.factorize(own["true"])
    units, _ = pd.factorize(own["unit"].astype(str) + "|" + own["true"].astype(str))
    n_units = units.max() + 1
    labels, folds = np.zeros(n_units, dtype=np.int16), np.zeros(n_units, dtype=int)
    labels[units], folds[units] = true, own["fold"]
    if (folds[units] != own["fold"]).any():  # units span folds
        folds[:] = 0
    shuffled = np.tile(labels, (_N_PERMUTATIONS + 1, 1))
    for fold in np.unique(folds):
        shuffled[1:, folds == fold] = rng.permuted(shuffled[1:, folds == fold], axis=1)
    sizes, scores = np.bincount(units).astype(float), np.zeros(len(shuffled))
    for index, name in enumerate(classes):
        votes = np.bincount(units, weights=own["predicted"] == name)
        member = (shuffled == index).astype(float)
        scores += (member @ votes) / (member @ sizes) / len(classes)
    return scores, np.bincount(labels)


def _row(scores: np.ndarray, chance: float, size: float, n_units: int) -> dict:
    """Summarise scores, the true one first, with Wilson's 95 % interval."""
    score, z = scores[0], stats.norm.ppf(0.975)
    middle = (score + z**2 / (2 * size)) / (1 + z**2 / size)
    half = z * np.sqrt(max(score * (1 - score), 0) / size + z**2 / (4 * size**2))
    half /= 1 + z**2 / size
    return {
        "balanced_accuracy": score,
        "chance": chance,
        "ci_low": middle - half,
        "ci_high": middle + half,
        "p_value": np.mean(scores >= score - 1e-12),
        "size": size,
        "n_units": n_units,
    }
