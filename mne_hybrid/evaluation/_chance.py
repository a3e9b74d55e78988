"""Is a score above chance? Tests whose unit is the trial or block, not the window."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import gammaln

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


def chance_test(
    held_out: pd.DataFrame,
    seed: int,
    people_held_out: bool = False,
    *,
    n_classes: int | None = None,
) -> tuple[pd.DataFrame, pd.Series]:
    """Test balanced accuracy for each subject, and its mean over subjects.

    ``held_out`` has the columns subject, fold, unit, true and predicted. The labels
    of whole units are shuffled against the predictions, within a subject and fold.
    Subjects who lack a class are left out of the mean. If that is most of them, labels
    are shuffled between people instead, and ``n_subjects`` is 0.
    """
    rng = np.random.default_rng(seed)
    chance = 1 / (n_classes or held_out["true"].nunique())
    held_out = held_out.reset_index(drop=True)
    lacking = lacking_classes(held_out)
    rows, total = {}, np.zeros(_N_PERMUTATIONS + 1)
    shuffled = held_out.assign(fold=shuffling_groups(held_out))
    for subject, own in shuffled.groupby("subject", sort=False):
        scores, rows[subject] = _test(own, chance, rng)
        total += 0 if subject in lacking else scores
    subjects = pd.DataFrame.from_dict(rows, orient="index")
    whole = subjects.drop(index=list(lacking))
    if 2 * len(whole) < len(subjects):
        people = held_out.assign(subject="", unit=held_out["subject"])
        overall = _test(people.assign(fold=shuffling_groups(people)), chance, rng)[1]
        whole = whole[:0]
    else:
        size = len(whole) ** 2 / (1 / whole["size"]).sum()
        overall = _row(total / len(whole), chance, size)
        overall |= {
            "n_units": whole["n_units"].sum(),
            "p_least": whole["p_least"].prod(),
        }
    overall |= {
        "n_subjects": len(whole),
        "trials_high": overall["ci_high"],
        "over_people": float(people_held_out and len(whole) > 1),
    }
    if overall["over_people"]:
        # People who happen to score alike do not make the trials any more.
        score = overall["balanced_accuracy"]
        half = stats.t.ppf(0.975, len(whole) - 1) * whole["balanced_accuracy"].sem()
        overall["ci_low"] = max(0.0, min(overall["ci_low"], score - half))
        overall["ci_high"] = min(1.0, max(overall["ci_high"], score + half))
    return subjects, pd.Series(overall)


def lacking_classes(held_out: pd.DataFrame) -> dict[str, list[str]]:
    """Map the subjects who have no epoch of some class to those classes."""
    classes = set(held_out["true"])
    owned = held_out.groupby("subject", sort=False)["true"].unique()
    return {
        subject: sorted(map(str, classes - set(own)))
        for subject, own in owned.items()
        if len(own) < len(classes)
    }


def shuffling_groups(held_out: pd.DataFrame) -> np.ndarray:
    """Give the sets within which labels may be shuffled: each subject's folds.

    A subject's folds count as one where a unit spans them, or none has two classes.
    """
    subject = held_out["subject"]
    spans = held_out.groupby(["subject", "unit"])["fold"].transform("nunique") > 1
    mixed = held_out.groupby(["subject", "fold"])["true"].transform("nunique") > 1
    apart = mixed.groupby(subject).transform("any")
    apart &= ~spans.groupby(subject).transform("any")
    folds = held_out["fold"].where(apart, -1)
    return held_out.groupby([subject, folds], sort=False).ngroup().to_numpy()


def holm(p_values: np.ndarray) -> np.ndarray:
    """Correct p-values for their number, by Holm's method; NaN stays NaN."""
    order = np.argsort(p_values)
    steps = np.isfinite(p_values).sum() - np.arange(len(order))
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * steps)
    return np.minimum(corrected, 1.0)


def _test(
    own: pd.DataFrame, chance: float, rng: np.random.Generator
) -> tuple[np.ndarray, dict[str, float]]:
    """Return one subject's true score and then the shuffled ones, and their summary."""
    true, classes = pd.factorize(own["true"])
    units, _ = pd.factorize(pd.factorize(own["unit"])[0] * len(classes) + true)
    n_units = units.max() + 1
    labels, folds = np.zeros(n_units, dtype=np.int16), np.zeros(n_units, dtype=int)
    labels[units], folds[units] = true, own["fold"]
    shuffled, log_orders = np.tile(labels, (_N_PERMUTATIONS + 1, 1)), 0.0
    for fold in np.unique(folds):
        shuffled[1:, folds == fold] = rng.permuted(shuffled[1:, folds == fold], axis=1)
        counts = np.bincount(labels[folds == fold])
        log_orders += gammaln(counts.sum() + 1) - gammaln(counts + 1).sum()
    sizes, scores = np.bincount(units).astype(float), np.zeros(len(shuffled))
    for index, name in enumerate(classes):
        votes = np.bincount(units, weights=own["predicted"] == name)
        member = (shuffled == index).astype(float)
        scores += (member @ votes) / (member @ sizes) / len(classes)
    # The count of equally weighted trials that would give the same variance.
    size = len(classes) ** 2 / (1 / np.bincount(labels)).sum()
    least = {"n_units": n_units, "p_least": np.exp(-log_orders)}  # of a perfect score
    return scores, _row(scores, chance, size) | least


def _row(scores: np.ndarray, chance: float, size: float) -> dict[str, float]:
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
        "p_below": np.mean(scores <= score + 1e-12),
        "size": size,
    }
