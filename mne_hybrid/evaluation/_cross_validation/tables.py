"""The outcomes of folds, as the tables of a result."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ...decoding import Decoder
from ...decoding._internal import CURVES, PROBABILITY, Preprocessor
from ...recipes import Recipe
from .._controls.probes import class_scores
from .._overall import Overall
from .fit_fold import Outcome


@dataclass(frozen=True)
class FoldResult:
    """One recipe on one fold."""

    recipe: str
    number: int
    test: pd.DataFrame
    n_train: int
    outcome: Outcome

    @property
    def place(self) -> dict[str, Any]:
        """The columns that identify the fold."""
        subjects = ",".join(self.test["subject"].unique())
        return {"recipe": self.recipe, "subject": subjects, "fold": self.number}


def describe(
    decoder: Decoder, recipe: Recipe, preprocessor: Preprocessor
) -> dict[str, str]:
    """Put a decoder's settings into words."""
    model = getattr(recipe.model, "__name__", recipe.model)
    low, high = recipe.band
    band = f"{low or 0:g}-{high or preprocessor.out_sfreq / 2:g} Hz, {recipe.filter}"
    settings = {
        "model": " ".join(str(model).split()),
        "channels": ", ".join(preprocessor.info.ch_names),
        "window": (
            f"{preprocessor.duration:.4g} s from {preprocessor.tmin or 0:.4g} s "
            f"at {preprocessor.out_sfreq:g} Hz"
        ),
        "band": band if low or high else "unfiltered",
        "steps": ", ".join(" ".join(str(step).split()) for step in recipe.steps),
        "arguments": recipe.model_params,
        "training": asdict(recipe.training) if recipe.is_network else "",
        "pretrained": recipe.pretrained,
        "grid": decoder.param_grid,
        "seed": str(decoder.random_state),
    }
    return {key: str(value) for key, value in settings.items() if value}


def predictions(done: Sequence[FoldResult]) -> pd.DataFrame:
    """Give a row for each recipe and held-out epoch."""
    parts = []
    for fold in done:
        classes, proba = (
            fold.outcome["classes"],
            np.array(fold.outcome["probabilities"]),
        )
        part = fold.test[
            ["subject", "session", "run", "trial", "onset", "unit", "group", "epoch"]
        ]
        part = part.assign(
            fold=fold.number,
            true=fold.test["label"],
            predicted=np.array(classes)[proba.argmax(axis=1)],
        )
        part.insert(0, "recipe", fold.recipe)
        part[[f"{PROBABILITY}{name}" for name in classes]] = proba
        parts.append(part)
    table = pd.concat(parts, ignore_index=True)
    return table.assign(unit=pd.factorize(table["unit"])[0])


def decoder_scores(predictions: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Give each recipe's probabilities as the controls take them."""
    names = {f"{PROBABILITY}{name}": name for name in predictions["true"].unique()}
    return {
        str(recipe): class_scores(own, own[list(names)].rename(columns=names))
        for recipe, own in predictions.groupby("recipe", sort=False)
    }


def scores(
    predictions: pd.DataFrame, done: Sequence[FoldResult], split: str, overall: Overall
) -> pd.DataFrame:
    """Give a row for each recipe and subject."""
    seconds: dict[tuple[Any, Any], list[float]] = {}
    for fold in done:
        for name in fold.test["subject"].unique():
            seconds.setdefault((fold.recipe, name), []).append(
                fold.outcome["fit_seconds"]
            )
    rows = []
    for recipe, table in predictions.groupby("recipe", sort=False):
        by_subject = overall.subjects[str(recipe)].to_dict("index")
        for subject, own in table.groupby("subject"):
            test = by_subject[subject]
            accuracy = (own["true"] == own["predicted"]).mean()
            rows.append(
                {
                    "recipe": recipe,
                    "subject": subject,
                    "split": split,
                    "n_trials": own["group"].nunique(),
                    "n_epochs": len(own),
                    "accuracy": accuracy,
                    "balanced_accuracy": test["balanced_accuracy"],
                    "kappa": _kappa(own, accuracy),
                    "roc_auc": _roc_auc(own),
                    **{k: test[k] for k in ("chance", "ci_low", "ci_high", "p_value")},
                    "fit_seconds": np.mean(seconds[recipe, subject]),
                }
            )
    return pd.DataFrame(rows)


def folds(results: Sequence[FoldResult]) -> pd.DataFrame:
    """Give a row for each recipe and fold, with the error of one that failed."""
    return pd.DataFrame(
        fold.place
        | {
            "n_train": fold.n_train,
            "n_test": len(fold.test),
            "fit_seconds": fold.outcome.get("fit_seconds", np.nan),
            "best_params": fold.outcome.get("best_params", ""),
            "error": fold.outcome.get("error", ""),
        }
        for fold in results
    )


def curves(done: Sequence[FoldResult]) -> pd.DataFrame:
    """Give a row for each network, fold and training epoch."""
    table = _collect(done, "history", CURVES)
    return table.astype(dict.fromkeys(CURVES, float) | {"epoch": int})


def importance(done: Sequence[FoldResult]) -> pd.DataFrame:
    """Give a row for each recipe and occluded part, averaged over folds."""
    keys = ["kind", "name", "start", "stop"]
    table = _collect(done, "importance", [*keys, "importance"])
    parts = table.groupby(["recipe", *keys], sort=False, dropna=False, as_index=False)
    return parts.agg(importance=("importance", "mean"), sem=("importance", "sem"))


def calibration(done: Sequence[FoldResult]) -> pd.DataFrame:
    """Give a row for each recipe, subject and number of calibration trials."""
    table = _collect(done, "calibration", ["n_trials", "hits", "n_epochs"])
    keys = ["recipe", "subject", "n_trials"]
    sums = table.groupby(keys, sort=False)[["hits", "n_epochs"]].sum()
    return (sums["hits"] / sums["n_epochs"]).rename("accuracy").reset_index()


def _collect(done: Sequence[FoldResult], key: str, columns: list[str]) -> pd.DataFrame:
    rows = []
    for fold in done:
        place = fold.place
        rows += [place | row for row in fold.outcome[key]]
    return pd.DataFrame(rows, columns=["recipe", "subject", "fold", *columns])


def _kappa(own: pd.DataFrame, accuracy: float) -> float:
    true, predicted = (
        own[c].value_counts(normalize=True) for c in ("true", "predicted")
    )
    expected = (true * predicted).sum()
    return (accuracy - expected) / (1 - expected) if expected < 1 else np.nan


def _roc_auc(own: pd.DataFrame) -> float:
    """Average each class's area against the rest."""
    if len(classes := own["true"].unique()) < 2:
        return np.nan
    areas = []
    for name in classes:  # Mann and Whitney's U, which scikit-learn is slow to give
        member = (own["true"] == name).to_numpy()
        ranks, count = stats.rankdata(own[f"{PROBABILITY}{name}"]), member.sum()
        areas.append((ranks[member].mean() - (count + 1) / 2) / (len(own) - count))
    return float(np.mean(areas))
