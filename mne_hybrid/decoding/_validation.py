"""Checks of what a decoder file holds. A checksum shows damage, but not editing."""

import math
from collections.abc import Callable
from typing import Any

import mne
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from .._eeg.provenance import complete
from .._eeg.windows import Windows
from ..recipes import Recipe, Training
from ._alignment import Alignment
from ._pipeline import EVERYONE, FittedPipeline, Portable
from ._preprocessor import UNITS, Preprocessor

_Test = Callable[[Any], bool]
_Rule = tuple[str, _Test]  # what a value must be, in words and as a test
_MOST_SAMPLES = 10**8  # in a window, over all channels


def _is(kind: Any, words: str) -> _Rule:
    return words, lambda value: isinstance(value, kind)


def _whole(low: int, high: int = _MOST_SAMPLES) -> _Rule:
    words = f"a whole number from {low} to {high}"
    return words, lambda value: type(value) is int and low <= value <= high


def _number(low: float, high: float) -> _Rule:
    words = f"a number from {low:g} to {high:g}"
    return words, lambda value: type(value) in (int, float) and low <= value <= high


def _one_of(*choices: str) -> _Rule:
    words = " or ".join(map(repr, choices))
    return words, lambda value: isinstance(value, str) and value in choices


def _optional(rule: _Rule) -> _Rule:
    return f"{rule[0]}, or null", lambda value: value is None or rule[1](value)


def _each(rule: _Rule, kind: Any = list | tuple) -> _Rule:
    def test(value: Any) -> bool:
        items = value.values() if isinstance(value, dict) else value
        return isinstance(value, kind) and all(map(rule[1], items))

    return f"a collection, each {rule[0]}", test


def _finite(value: Any) -> bool:
    is_real = isinstance(value, np.ndarray) and value.dtype.kind == "f"
    return is_real and bool(np.isfinite(value).all())


def _is_center(value: Any) -> bool:
    return _finite(value) or isinstance(value, BaseEstimator)


def _is_band(value: Any) -> bool:
    if not _each(_optional(_number(0, 1e6)))[1](value) or len(value) != 2:
        return False
    return None in value or value[0] < value[1]


def _is_matrix(value: Any) -> bool:
    return _finite(value) and value.ndim == 2 and bool(value.any())


def _are_classes(value: Any) -> bool:
    is_row = isinstance(value, np.ndarray) and value.ndim == 1
    return is_row and 2 <= len(value) == len(set(value.tolist()))


_FLAG, _TEXT = _is(bool | int, "true or false"), _is(str, "text")
_TABLE, _INFO = _is(dict, "a dictionary"), _is(mne.Info, "a list of channels")
_ESTIMATOR = _is(BaseEstimator, "an estimator")
_TRAINING, _ALIGNMENT = _is(Training, "a Training"), _is(Alignment, "an Alignment")
_RATE, _VOLTS = _number(1e-3, 1e6), _number(1e-30, 1e30)
_BAND: _Rule = ("two rising frequencies", _is_band)
_MATRIX: _Rule = ("a matrix of finite numbers, not all zero", _is_matrix)
_RULES: dict[str, dict[str, _Rule]] = {
    "Training": {
        "max_epochs": _whole(1),
        "batch_size": _whole(1),
        "lr": _number(0, 1e6),
        "optimizer": _one_of("adam", "adamw", "sgd"),
        "weight_decay": _number(0, 1e6),
        "penalty": _number(0, 1e6),
        "cosine": _FLAG,
        "patience": _whole(0),
        "plateau": _whole(0),
        "bfloat16": _FLAG,
    },
    "Recipe": {
        "name": _TEXT,
        "model": _is(str | type | BaseEstimator, "a network or a classifier"),
        "model_params": _TABLE,
        "channels": _optional(_each(_TEXT)),
        "min_channels": _optional(_whole(0)),
        "eog": _FLAG,
        "band": _BAND,
        "filter": _one_of("butterworth", "sst"),
        "filter_order": _whole(1, 64),
        "model_band": _BAND,
        "sfreq": _optional(_RATE),
        "baseline": _FLAG,
        "steps": _each(_ESTIMATOR),
        "scale": _number(1e-30, 1e30),
        "crop": _optional(_number(0, 1e6)),
        "recenter": _FLAG,
        "mirror": _FLAG,
        "training": _TRAINING,
        "tuning": _optional(_TRAINING),
        "pretrained": _optional(_TEXT),
    },
    "Preprocessor": {
        "info": _INFO,
        "input_info": _INFO,
        "tmin": _optional(_number(-1e6, 1e6)),
        "n_times": _whole(1),
        "out_sfreq": _RATE,
        "array_unit": _one_of(*UNITS),
        "amplitude": _VOLTS,
        "covariance": _optional(_MATRIX),
        "missing": _each(_TEXT),
    },
    "Alignment": {
        "whitener": _MATRIX,
        "center": _optional(
            ("an array of finite numbers, or a transformer", _is_center)
        ),
        "few_windows": _optional(_whole(1)),
        "amplitude": _optional(_VOLTS),
    },
    "EstimatorModel": {
        "members": _each(_ESTIMATOR),
        "flatten": _FLAG,
        "first_step": _optional(_ESTIMATOR),
    },
    "NetworkModel": {
        "model": _is(str | type, "a network"),
        "arguments": _TABLE,
        "crop": _optional(_whole(1)),
        "module": _each(_is(np.ndarray, "an array"), dict),
    },
    "NetworkModel.arguments": {
        "n_outputs": _whole(2, 10**4),
        "n_chans": _whole(1, 10**5),
        "n_times": _whole(1, 10**6),
        "sfreq": _RATE,
        "chs_info": _optional(_each(_TABLE)),
    },
    "FittedPipeline": {
        "recipe": _is(Recipe, "a Recipe"),
        "classes": ("two or more different classes", _are_classes),
        "preprocessor": _is(Preprocessor, "a Preprocessor"),
        "align": _FLAG,
        "alignments": _each(_ALIGNMENT, dict),
        "steps": _each(_ESTIMATOR),
        "model": ("a fitted model", lambda value: hasattr(value, "probabilities")),
        "history": _each(_TABLE),
        "best_params": _TABLE,
        "calibration": _optional(_ALIGNMENT),
        "people": _each(_ALIGNMENT, dict),
        "portable": _optional(_is(Portable, "a Portable")),
    },
    "Portable": {
        "rest_model": ("a network", lambda value: hasattr(value, "for_signal")),
        "rest_classes": ("two or more different classes", _are_classes),
        "people": _each(_MATRIX, dict),
        "without": _each(_TEXT),
    },
}


def check_fields(kind: str, state: dict[str, Any]) -> None:
    """Refuse, by its name, a field of one of our records that has no sane value."""
    for name, (words, test) in _RULES.get(kind, {}).items():
        if name in state and not test(state[name]):
            raise ValueError(f"{kind}.{name} must be {words}, not {state[name]!r:.60}")
    if kind == "NetworkModel":
        check_fields("NetworkModel.arguments", state["arguments"])
        for name, weights in state["module"].items():
            _require(not np.isnan(weights).any(), f"the weights {name} hold NaN")


def check_pipeline(pipeline: FittedPipeline) -> None:
    """Refuse fields that contradict each other, or that cannot decode a window."""
    front, recipe = pipeline.preprocessor, pipeline.recipe
    count, sfreq = front.info["nchan"], front.info["sfreq"]
    _require(_RATE[1](sfreq), f"Preprocessor.info has a rate of {sfreq} Hz")
    _require(front.out_sfreq <= sfreq, "Preprocessor.out_sfreq is above the data's")
    _require(
        count * front.n_times <= _MOST_SAMPLES, "Preprocessor.n_times is too large"
    )
    _require(
        all(edge < sfreq / 2 for edge in recipe.band if edge),
        "Recipe.band reaches beyond half the sampling rate",
    )
    _require(
        set(front.missing) < set(front.info["ch_names"]),
        "Preprocessor.missing must name some of the decoder's channels",
    )
    if (covariance := front.covariance) is not None:
        _require(
            covariance.shape == (count, count)
            and np.linalg.eigvalsh(covariance)[0] > -1e-6 * np.trace(covariance),
            f"Preprocessor.covariance is no covariance of {count} channels",
        )
    _require(
        bool(pipeline.alignments or pipeline.portable)
        == bool(pipeline.align or recipe.recenter)
        and (EVERYONE in pipeline.alignments)
        == bool(recipe.recenter and not pipeline.align),
        "FittedPipeline.align and Recipe.recenter do not fit the stored alignments",
    )
    if portable := pipeline.portable:
        _require(
            "template" in recipe.model_params
            and hasattr(pipeline.model, "for_signal")
            and len(portable.rest_classes)
            == portable.rest_model.arguments["n_outputs"],
            "FittedPipeline.portable does not fit the networks",
        )
    used = [*pipeline.alignments.values(), *filter(None, [pipeline.calibration])]
    for alignment in (*used, *pipeline.people.values()):
        _require(
            alignment.whitener.shape == (count, count),
            f"Alignment.whitener does not fit {count} channels",
        )
    shapes = {
        None if a.center is None else getattr(a.center, "shape", ()) for a in used
    }
    _require(
        len(shapes) <= 1 and (None not in shapes) == bool(recipe.recenter or not used),
        "Alignment.center does not fit Recipe.recenter",
    )
    _try_on_noise(pipeline)


def _try_on_noise(pipeline: FittedPipeline) -> None:
    """Run each stage once: other libraries' estimators have no rules of ours."""
    front = pipeline.preprocessor
    sfreq, shape = front.info["sfreq"], (1, len(front.needed), front.n_times)
    noise = np.random.default_rng(0).normal(scale=front.amplitude, size=shape)
    table = complete(pd.DataFrame({"trial": [0]}), front.duration, sfreq)
    windows = Windows(noise, front.needed_info(), table, front.tmin or 0.0)
    stage = "Recipe.band, Recipe.filter_order or Preprocessor.n_times"
    try:
        with np.errstate(all="ignore"), mne.use_log_level("error"):
            signal = front(windows, pipeline.recipe)
            _require(np.isfinite(signal).all(), "the filter is unstable")
            stage = "FittedPipeline.steps or FittedPipeline.model"
            proba = pipeline.classify_calibrated(signal)
    except Exception as error:  # whatever an edited field leads to
        raise ValueError(f"{stage} cannot decode a window ({error})") from error
    _require(
        proba.shape == (1, len(pipeline.classes)),
        "FittedPipeline.classes are not as many as the model's",
    )
    _require(
        math.isclose(proba.sum(), 1, abs_tol=1e-3),
        "FittedPipeline.model gives no probabilities",
    )


def _require(condition: Any, fault: str) -> None:
    if not condition:
        raise ValueError(fault)
