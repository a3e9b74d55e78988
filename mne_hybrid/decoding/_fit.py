"""Fitting a recipe, from nothing or from a fitted decoder."""

import logging
from dataclasses import replace
from typing import Any

import mne
import numpy as np
from sklearn.base import clone

from .._eeg.electrodes import build_info, channel_positions
from .._eeg.provenance import people
from .._eeg.windows import Windows
from .._utils.logs import logger
from ..recipes import Recipe
from ._alignment import Alignment, equalize_gains, mean_covariance, some_windows
from ._estimator import EstimatorModel
from ._fit_network import Options, TrainingSet, fit_network, tuning
from ._pipeline import EVERYONE, FittedPipeline
from ._preprocessor import Preprocessor
from ._settings import override
from ._steps import apply_steps, configured, fit_steps

_FEW_TO_ALIGN = 30  # windows


def encode(windows: Windows) -> tuple[np.ndarray, np.ndarray]:
    """Return the sorted classes, and each window's index into them."""
    classes, y = np.unique(windows.labels, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(
            f"Decoding needs at least two classes, but there is only '{classes[0]}'. "
            "Select more classes, or pass y with an array."
        )
    return classes, y


def fit(
    recipe: Recipe,
    preprocessor: Preprocessor,
    windows: Windows,
    options: Options,
    start: FittedPipeline | None = None,
) -> FittedPipeline:
    """Fit alignment, steps and model; with ``start``, keep its steps and go on."""
    classes, y = encode(windows)
    signal = preprocessor(windows, recipe) if start is None else start.filtered(windows)
    if options.align:
        equalize_gains(signal, windows.table)
    groups, covariances, known = people(windows.table), [], {}
    for person, rows in groups.items():
        some = signal[some_windows(rows)]
        covariance = mean_covariance(some)
        covariances.append(covariance / np.trace(covariance))
        if not options.align:
            known[person] = Alignment.whitening(some)
    preprocessor = replace(preprocessor, covariance=np.mean(covariances, axis=0))
    groups = groups if options.align else {}
    if recipe.recenter and not options.align:
        groups = {EVERYONE: np.arange(len(signal))}
    alignments = {}
    for person, rows in groups.items():
        alignments[person] = Alignment.whitening(signal[rows])
        signal[rows] = alignments[person].whitener @ signal[rows]
        if start is not None and len(rows) < _FEW_TO_ALIGN:
            alignments[person] = replace(alignments[person], few_windows=len(rows))

    if start is None:
        steps, signal, kept = fit_steps(
            recipe.steps, signal, y, model_info(preprocessor), options.seed
        )
    else:
        steps, kept = start.steps, np.ones(len(y), dtype=bool)
        signal = apply_steps(steps, signal)
    signal = np.multiply(signal, recipe.scale, out=None if steps else signal)
    fitted = FittedPipeline(
        recipe,
        classes,
        preprocessor,
        options.align,
        alignments,
        steps,
        None,
        people=known,
    )
    data = TrainingSet(signal, y, kept, groups, windows)
    if recipe.is_network:
        return fit_network(fitted, data, options, start)
    return _fit_estimator(fitted, data, options, start)


def _fit_estimator(
    fitted: FittedPipeline,
    data: TrainingSet,
    options: Options,
    start: FittedPipeline | None,
) -> FittedPipeline:
    template, signal, first = fitted.recipe.model, data.signal, None
    template = configured(template, sfreq=fitted.preprocessor.out_sfreq)
    alignments = dict(fitted.alignments)
    if fitted.recipe.recenter:
        first, template, parts = template[0], template[1:], []
        for person, rows in data.groups.items():
            center = clone(first).fit(signal[rows])
            alignments[person] = replace(alignments[person], center=center)
            parts.append(center.transform(signal[rows]))
        order = np.concatenate(list(data.groups.values()))
        signal = np.concatenate(parts)[np.argsort(order)]
    signal = signal if data.kept.all() else signal[data.kept]
    with mne.use_log_level(max(logger.getEffectiveLevel(), logging.WARNING)):
        model = EstimatorModel.fit(template, signal, data.y[data.kept], options.seed)
    if start is not None and np.array_equal(start.classes, fitted.classes):
        model = replace(model, members=start.model.members + model.members)
    model = replace(model, first_step=first)
    return replace(fitted, model=model, alignments=alignments)


def tune(
    start: FittedPipeline, windows: Windows, changes: dict[str, Any], options: Options
) -> FittedPipeline:
    """Go on from a fitted decoder, with these changes to its settings of tuning."""
    recipe = replace(start.recipe, tuning=override(tuning(start.recipe), changes))
    options = replace(options, align=start.align)
    tuned = fit(recipe, start.preprocessor, windows, options, start)
    return replace(tuned, recipe=start.recipe)


def model_info(preprocessor: Preprocessor) -> mne.Info:
    """Describe the signal that the preprocessor returns."""
    info = preprocessor.info
    positions = channel_positions(info["chs"])
    return build_info(
        info.ch_names, info.get_channel_types(), positions, preprocessor.out_sfreq
    )
