"""The work that a worker does: fit on a fold, and predict what was held out."""

import threading
import time
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

from ..._eeg.folds import Fold
from ..._eeg.windows import Windows
from ..._utils.threads import one_thread
from ...decoding import Decoder
from ...decoding._internal import (
    class_of,
    encode,
    fit_steps,
    fit_with_curves,
    fitted_pipeline,
    load_training,
    model_info,
    plan_fit,
    pretrained_start,
    seed_of,
    with_pipeline,
)
from ...recipes import get_recipe
from .occlusion import occlude

Outcome = dict[str, Any]  # JSON: a fold's predictions, or its "error"
# Seeds, thread counts and log levels belong to the process, so a lock guards them.
_TURN = threading.Lock()


@dataclass(frozen=True)
class FoldOptions:
    """What is done in every fold, besides fitting and predicting."""

    importance: bool = False
    n_calibration: tuple[int, ...] = ()
    watch: bool = False  # record test curves, as papers show them
    steps_see_all: bool = False  # fit the steps on test epochs too, as a paper did


def run_folds(
    decoder: Decoder,
    windows: Windows,
    folds: dict[str, Fold],
    others: Windows | None,
    procedure: FoldOptions,
) -> dict[str, Outcome]:
    """Run folds by key, after pretraining on ``others``. A failure is an outcome."""
    outcomes = {}
    decoder = clone(decoder).set_params(verbose="warning")
    if get_recipe(decoder.recipe).is_network:
        load_training()  # so that importing torch does not count as fitting time
    with _TURN, one_thread(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        start, seconds = None, 0.0
        for key, (train, test) in folds.items():
            try:
                if others is not None and start is None:
                    began = time.perf_counter()
                    start = clone(decoder).fit(others)
                    seconds = time.perf_counter() - began
                if procedure.steps_see_all:
                    decoder = _with_steps_fitted(decoder, windows)
                outcome = _run_fold(
                    decoder, start, windows.view(train), windows.view(test), procedure
                )
                outcome["fit_seconds"] += seconds
            except Exception as error:  # whatever it is, the other folds go on
                outcome = {"error": f"{type(error).__name__}: {error}"}
            outcomes[key] = outcome | {
                "warnings": sorted({str(w.message) for w in caught})
            }
    return outcomes


def _run_fold(
    decoder: Decoder,
    start: Decoder | None,
    train: Windows,
    test: Windows,
    procedure: FoldOptions,
) -> Outcome:
    def learn(windows: Windows, watched: Windows | None = None) -> Decoder:
        return (
            start.fine_tune(windows)
            if start
            else fit_with_curves(clone(decoder), windows, watched)
        )

    began = time.perf_counter()
    fitted = learn(train, test if procedure.watch else None)
    seconds = time.perf_counter() - began
    proba = fitted.predict_proba(test)
    if not np.isfinite(proba).all():
        raise ValueError("the predicted probabilities are not finite")
    calibration = []
    for count in procedure.n_calibration:
        model = (
            learn(train[_first(train.table, count)])
            if count
            else start or _as_shipped(decoder, test)
        )
        if model is None:
            continue
        hits = round(model.score(test) * len(test))
        calibration.append({"n_trials": count, "hits": hits, "n_epochs": len(test)})
    seed = seed_of(fitted)
    return {
        "classes": fitted.classes_.tolist(),
        "probabilities": proba.tolist(),
        "fit_seconds": seconds,
        "history": fitted_pipeline(fitted).history,
        "best_params": repr(fitted.best_params_) if fitted.best_params_ else "",
        "calibration": calibration,
        "importance": occlude(fitted_pipeline(fitted), test, seed)
        if procedure.importance
        else [],
    }


def _as_shipped(decoder: Decoder, test: Windows) -> Decoder | None:
    """Return a pretrained decoder before any fine-tuning, if it knows the classes."""
    if (pipeline := pretrained_start(decoder)) is None:
        return None
    known = pipeline.classes.tolist()
    names = {class_of(label, known) for label in test.labels.tolist()}
    return with_pipeline(decoder, pipeline) if names <= set(known) else None


def _first(table: pd.DataFrame, count: int) -> np.ndarray:
    """Return the epochs of the earliest ``count`` trials, taking classes in turn."""
    trials = table.drop_duplicates("group")
    turn = trials.groupby("label").cumcount().to_numpy()
    chosen = trials["group"].iloc[np.argsort(turn, kind="stable")[:count]]
    return np.flatnonzero(table["group"].isin(chosen))


def _with_steps_fitted(decoder: Decoder, windows: Windows) -> Decoder:
    """Fit the recipe's transformers on all epochs, test epochs included."""
    recipe, preprocessor = plan_fit(decoder, windows)
    if not recipe.steps:
        return decoder
    signal, y = preprocessor(windows, recipe), encode(windows)[1]
    seed = seed_of(decoder)
    fitted = iter(fit_steps(recipe.steps, signal, y, model_info(preprocessor), seed)[0])
    steps = tuple(
        FrozenEstimator(next(fitted)) if hasattr(step, "transform") else step
        for step in recipe.steps
    )
    return clone(decoder).set_params(recipe=replace(recipe, steps=steps))
