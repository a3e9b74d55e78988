"""Fitting a recipe's network: its examples, their mirror images, and its start."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._eeg.folds import inner_folds
from .._eeg.windows import Windows
from .._utils.logs import warn
from ..recipes import Recipe, Training
from ._guards import class_of
from ._mirror import mirror_channels, mirror_classes
from ._pipeline import FittedPipeline
from ._preprocessor import Preprocessor

if TYPE_CHECKING:
    from ._network import NetworkModel

# One person's brain is not quite symmetric. With this many trials of their own,
# their mirror images count half.
_HALF_MIRROR = 500
# In a larger training set, every other window is mirrored in place, to save memory.
_MOST_DOUBLED = 2**25  # numbers


@dataclass(frozen=True)
class TrainingSet:
    """Windows as the model gets them."""

    signal: np.ndarray  # (windows, channels, times)
    y: np.ndarray  # index into the sorted classes
    kept: np.ndarray  # whether a window passed the recipe's trial rejection
    groups: dict[str, np.ndarray]  # the rows that were aligned together
    windows: Windows


@dataclass(frozen=True)
class Options:
    """What a fit needs besides its recipe and data."""

    align: bool
    seed: int
    device: str | None
    watched: Windows | None = None  # scored every epoch for curves, and never learnt


def build_network(
    recipe: Recipe, preprocessor: Preprocessor, shape: tuple[int, ...], n_classes: int
) -> "NetworkModel":
    """Make the recipe's untrained network for windows of (channels, times)."""
    from ._network import NetworkModel, describe_channels  # loads torch

    if len(shape) != 2:
        raise ValueError("A network needs steps that give (trials, channels, times).")
    crop = round(recipe.crop * preprocessor.out_sfreq) if recipe.crop else None
    crop = crop if crop and crop < shape[1] else None
    chs = describe_channels(preprocessor.info)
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


def fit_network(
    fitted: FittedPipeline,
    data: TrainingSet,
    options: Options,
    start: FittedPipeline | None,
) -> FittedPipeline:
    """Give a pipeline its trained network, and its alignments their centres."""
    from ._device import choose_device, seeded
    from ._training import train

    recipe, classes = fitted.recipe, fitted.classes.tolist()
    settings = recipe.training if start is None else tuning(recipe)
    device = choose_device(options.device)
    with seeded(options.seed, device):
        if start is not None:  # with the electrode positions that it has learnt
            placed = {"chs_info": start.model.arguments["chs_info"]}
            recipe = replace(recipe, model_params=recipe.model_params | placed)
        shape = data.signal.shape[1:]
        model = build_network(recipe, fitted.preprocessor, shape, len(classes))
        if start is not None:
            known = start.classes.tolist()
            names = [class_of(name, known) for name in classes]
            rows = [known.index(name) if name in known else None for name in names]
            if recipe.pretrained and rows == [None] * len(rows):
                warn(
                    f"The pretrained decoder knows {', '.join(known)}, but none of "
                    f"{', '.join(map(str, classes))}, so it starts almost afresh. "
                    "Rename the classes if they mean the same."
                )
            model.inherit(start.model, rows)
        features = _features(model, data.signal)
        centers = _center(features, data.groups if recipe.recenter else {})
        alignments = {
            person: replace(alignment, center=centers.get(person))
            for person, alignment in fitted.alignments.items()
        }
        fitted = replace(fitted, model=model, alignments=alignments)

        learn, valid = np.flatnonzero(data.kept), None
        if settings.patience:
            table = data.windows.table.iloc[learn]
            inner, held = inner_folds(table, 5, options.seed)[0]
            learn, held = learn[inner], learn[held]
            valid = _pieces(features[held], data.y[held])
        elif options.watched is not None:
            valid = _watched_examples(fitted, options.watched)
        if len(learn) < len(features):
            features = features[learn]
        y = data.y[learn]
        if recipe.mirror and start is None:
            features, y = _with_mirror_images(fitted, data, learn, features)
        examples = _pieces(features, y)
        history = train(model, examples, valid, settings, device, start is not None)
    return replace(fitted, history=history)


def _features(model: "NetworkModel", signal: np.ndarray) -> np.ndarray:
    """Return (windows, pieces, ...) features; only a cropped window has several."""
    features = model.features(signal)
    return features.reshape(len(signal), -1, *features.shape[1:])


def _pieces(features: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return features.reshape(-1, *features.shape[2:]), y.repeat(features.shape[1])


def _center(
    features: np.ndarray, groups: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Subtract each group's mean in place, and return the means."""
    from ._network import feature_center

    centers = {}
    for person, rows in groups.items():
        centers[person] = feature_center(np.concatenate(features[rows]))
        features[rows] -= centers[person]
    return centers


def _with_mirror_images(
    fitted: FittedPipeline, data: TrainingSet, learn: np.ndarray, features: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Add the left-right images of the ``learn`` rows, where those are certain."""
    y = data.y[learn]
    channels = mirror_channels(fitted.preprocessor.info["ch_names"])
    opposite = mirror_classes(fitted.classes.tolist())
    if channels is None or opposite is None:
        return features, y
    recenter, doubled = fitted.recipe.recenter, features.size <= _MOST_DOUBLED
    weight = 1.0
    if recenter and data.windows.table["subject"].nunique() == 1:
        weight = _HALF_MIRROR / (_HALF_MIRROR + len(learn))
    targets = np.full(len(data.y), -1)  # the row that each window's image goes to
    if doubled:
        targets[learn] = len(learn) + np.arange(len(learn))
        features, y = np.concatenate([features, features]), np.concatenate([y, y])
    else:
        chosen = np.random.default_rng(0).permutation(len(learn))[::2]
        targets[learn[chosen]] = chosen
    for rows in data.groups.values() or [np.arange(len(data.y))]:
        images = _features(fitted.model, data.signal[rows][:, channels])
        _center(images, {"": np.arange(len(rows))} if recenter else {})
        wanted = targets[rows] >= 0
        features[targets[rows][wanted]] = weight * images[wanted]
        y[targets[rows][wanted]] = opposite[data.y[rows][wanted]]
    return features, y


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
