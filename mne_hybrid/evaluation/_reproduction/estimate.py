"""How long a reproduction will train, from timing a few epochs."""

import math
import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from ..._eeg.windows import Windows
from ..._utils.threads import one_thread
from ...decoding import Decoder
from ...decoding._internal import load_training, resolve
from .decoders import without_ica
from .plans import Plan

_SAMPLES = 20_000  # of each channel, in the windows that are timed
_GRID_FITS = 2  # three inner folds, each on two thirds of the training set


def time_note(plans: Iterable[Plan], usual_epochs: int | None) -> str:
    """Say how long the networks will train on one thread."""
    rates: dict[tuple[object, ...], float] = {}
    longest = usual = 0.0
    for plan in plans:
        count = sum(len(train) for _, folds in plan.units for train, _ in folds)
        for name, decoder in plan.decoders.items():
            if not decoder.recipe.is_network:
                continue
            key = (name, decoder.align, plan.windows.data.shape[1:])
            if key not in rates:
                rates[key] = _seconds_per_window(decoder, plan.windows)
            passes = n_passes(decoder)
            longest += rates[key] * count * passes
            if usual_epochs and decoder.recipe.training.plateau:
                passes = min(passes, usual_epochs)
            usual += rates[key] * count * passes
    note = f"Training will take {in_words(usual)} on one core"
    if in_words(usual) != in_words(longest):
        note += f", or {in_words(longest)} if no network levels off early"
    return f"{note}. Stored folds and parallel jobs shorten that; ICA comes on top."


def n_passes(decoder: Decoder) -> float:
    """Count the passes over a training set, those of a grid search included."""
    epochs = resolve(decoder.get_params(deep=False)).training.max_epochs
    if not decoder.param_grid:
        return epochs
    grid = [p.get("max_epochs", epochs) for p in ParameterGrid(decoder.param_grid)]
    return _GRID_FITS * sum(grid) + max(grid)


def in_words(seconds: float) -> str:
    """Round a duration to what an estimate can tell."""
    if seconds < 60:
        return "under a minute"
    if seconds < 90 * 60:
        return f"about {math.ceil(seconds / 60)} min"
    return f"about {seconds / 3600:.1f} hours"


def _seconds_per_window(decoder: Decoder, windows: Windows) -> float:
    """Time one window in one epoch, as the difference of a long and a short fit."""
    each = max(32, _SAMPLES // windows.data.shape[-1]) // len(set(windows.labels))
    some = windows[windows.table.groupby("label").head(max(each, 2)).index.to_numpy()]
    some = replace(some, table=some.table.assign(subject="", session=""))
    trial = clone(without_ica(decoder)).set_params(param_grid=None, verbose="error")
    seconds = []
    load_training()
    with one_thread():
        for epochs in (1, 1, 4):  # the first warms up
            began = time.perf_counter()
            trial.set_params(max_epochs=epochs).fit(some)
            seconds.append(time.perf_counter() - began)
    return float(np.maximum(seconds[2] - seconds[1], seconds[2] / 4) / 3 / len(some))
