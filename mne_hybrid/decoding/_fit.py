"""Fitting a recipe, from nothing or from a fitted decoder."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._eeg.electrodes import build_info, channel_positions
from .._eeg.folds import inner_folds
from .._eeg.provenance import people
from .._eeg.windows import Windows
from .._utils.logs import logger
from ..recipes import Recipe, Training
from ._alignment import Alignment, mean_covariance, some_windows
from ._estimator import EstimatorModel
from ._mirror import mirror_channels, mirror_classes
from ._pipeline import EVERYONE, FittedPipeline
from ._preprocessor import Preprocessor
from ._settings import override
from ._steps import apply_steps, fit_steps


@dataclass(frozen=True)
class Options:
    """What a fit needs besides its recipe and data."""

    align: bool
    seed: int
    device: str | None
    watched: Windows | None = None  # scored every epoch for curves, and never learnt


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

    if start is None:
        steps, signal, kept = fit_steps(
            recipe.steps, signal, y, model_info(preprocessor), options.seed
        )
    else:
        steps, kept = start.steps, np.ones(len(y), dtype=bool)
        signal = apply_steps(steps, signal)
    signal = signal * recipe.scale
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
    if recipe.is_network:
        return _fit_network(fitted, signal, y, kept, groups, windows, options, start)
    with mne.use_log_level(max(logger.getEffectiveLevel(), logging.WARNING)):
        model = EstimatorModel.fit(recipe.model, signal[kept], y[kept], options.seed)
    if start is not None and np.array_equal(start.classes, classes):
        model = replace(model, members=start.model.members + model.members)
    return replace(fitted, model=model)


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


def build_network(
    recipe: Recipe, preprocessor: Preprocessor, shape: tuple[int, ...], n_classes: int
) -> Any:
    """Make the recipe's untrained network for windows of (channels, times)."""
    from ._network import NetworkModel  # loads torch

    if len(shape) != 2:
        raise ValueError("A network needs steps that give (trials, channels, times).")
    crop = round(recipe.crop * preprocessor.out_sfreq) if recipe.crop else None
    crop = crop if crop and crop < shape[1] else None
    chs = [
        {"ch_name": ch["ch_name"], "loc": ch["loc"].tolist(), "kind": int(ch["kind"])}
        for ch in preprocessor.info["chs"]
    ]
    arguments = {
        "n_outputs": n_classes,
        "n_chans": shape[0],
        "n_times": crop or shape[1],
        "sfreq": preprocessor.out_sfreq,
        "chs_info": chs if len(chs) == shape[0] else None,
    }
    return NetworkModel.build(recipe.model, arguments | recipe.model_params, crop)


def tuning(recipe: Recipe) -> Training:
    """Return the settings of fine-tuning."""
    base = recipe.training
    short = replace(base, max_epochs=max(1, base.max_epochs // 4), lr=base.lr / 3)
    return recipe.tuning or short


def _fit_network(
    fitted: FittedPipeline,
    signal: np.ndarray,
    y: np.ndarray,
    kept: np.ndarray,
    groups: dict[str, np.ndarray],
    windows: Windows,
    options: Options,
    start: FittedPipeline | None,
) -> FittedPipeline:
    from ._device import choose_device, seeded
    from ._network import feature_center
    from ._training import train

    recipe, classes = fitted.recipe, fitted.classes.tolist()
    settings = recipe.training if start is None else tuning(recipe)

    def examples(signal: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
        """Return centred (windows, pieces, ...) features, and the centres."""
        features = model.features(signal)
        features = features.reshape(len(signal), -1, *features.shape[1:])
        centers = {}
        for person, rows in groups.items() if recipe.recenter else ():
            centers[person] = feature_center(np.concatenate(features[rows]))
            features[rows] -= centers[person]
        return features, centers

    def flat(features: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return features.reshape(-1, *features.shape[2:]), y.repeat(features.shape[1])

    device = choose_device(options.device)
    with seeded(options.seed, device):
        if start is not None:  # with the electrode positions that it has learnt
            placed = {"chs_info": start.model.arguments["chs_info"]}
            recipe = replace(recipe, model_params=recipe.model_params | placed)
        model = build_network(
            recipe, fitted.preprocessor, signal.shape[1:], len(classes)
        )
        if start is not None:
            known = start.classes.tolist()
            rows = [known.index(name) if name in known else None for name in classes]
            model.inherit(start.model, rows)
        features, centers = examples(signal)
        alignments = {
            person: replace(alignment, center=centers.get(person))
            for person, alignment in fitted.alignments.items()
        }
        fitted = replace(fitted, model=model, alignments=alignments)

        learn, valid = np.flatnonzero(kept), None
        if settings.patience:
            inner, held = inner_folds(windows.table.iloc[learn], 5, options.seed)[0]
            learn, valid = learn[inner], flat(features[learn[held]], y[learn[held]])
        elif options.watched is not None:
            valid = _watched_examples(fitted, options.watched)
        features, labels = features[learn], y[learn]

        channels = mirror_channels(fitted.preprocessor.info["ch_names"])
        opposite = mirror_classes(classes)
        pooled = start is None and windows.table["subject"].nunique() > 1
        if recipe.mirror and pooled and channels is not None and opposite is not None:
            features = np.concatenate(
                [features, examples(signal[:, channels])[0][learn]]
            )
            labels = np.concatenate([labels, opposite[labels]])
        history = train(model, flat(features, labels), valid, settings, device)
    return replace(fitted, history=history)


def _watched_examples(
    fitted: FittedPipeline, windows: Windows
) -> tuple[np.ndarray, np.ndarray]:
    y = np.searchsorted(fitted.classes, windows.labels)
    features, labels = [], []
    for rows, signal, center in fitted.aligned(windows):
        part = fitted.model.features(fitted.model_input(signal))
        features.append(part if center is None else part - center)
        labels.append(y[rows].repeat(len(part) // len(rows)))
    return np.concatenate(features), np.concatenate(labels)
