"""Fitted objects as JSON and arrays, and back, building allowed types only."""

import functools
import importlib
from typing import Any

import mne
import numpy as np
from sklearn.base import BaseEstimator

from .._eeg.electrodes import build_info, channel_positions
from ._validation import check_fields

# A file names a type by its bare name, so that modules can move between releases.
# Nothing here can hold a function, and restoring one only sets attributes.
_ALLOWED = {
    "..recipes": "Recipe Training",
    "._estimator": "EstimatorModel",
    "._pipeline": "FittedPipeline Portable",
    "._preprocessor": "Preprocessor",
    "._network": "NetworkModel",
    "._alignment": "Alignment",
    "pyriemann.classification": "MDM",
    "pyriemann.estimation": "Covariances",
    "pyriemann.spatialfilters": "CSP",
    "pyriemann.tangentspace": "TangentSpace",
    "sklearn.decomposition": "PCA",
    "sklearn.discriminant_analysis": "LinearDiscriminantAnalysis",
    "sklearn.linear_model": "LogisticRegression RidgeClassifier",
    "sklearn.multiclass": "OneVsRestClassifier",
    "sklearn.naive_bayes": "GaussianNB",
    "sklearn.pipeline": "Pipeline",
    "sklearn.preprocessing": "LabelBinarizer MinMaxScaler RobustScaler StandardScaler",
    "sklearn.svm": "LinearSVC SVC",
}
_OUR_TRANSFORMERS = ("..preprocessing", "..features", "..time_frequency")
_ACTIVATIONS = ("ELU", "GELU", "LeakyReLU", "ReLU", "SELU", "SiLU", "Tanh")


@functools.cache
def _allowed(name: str) -> type | None:
    for path, names in _ALLOWED.items():
        if name in names.split():
            return getattr(importlib.import_module(path, __package__), name)
    for path in _OUR_TRANSFORMERS:
        module = importlib.import_module(path, __package__)
        found = getattr(module, name) if name in module.__all__ else None
        if isinstance(found, type) and issubclass(found, BaseEstimator):
            return found
    return None


def encode(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    """Return the JSON form of a value, and move its arrays to ``arrays``."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "UO":
            return {"strings": value.astype(str).tolist()}
        arrays[key := str(len(arrays))] = np.array(value, order="C")
        return {"array": key}
    if isinstance(value, list):
        return [encode(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"tuple": encode(list(value), arrays)}
    if isinstance(value, mne.Info):
        positions = channel_positions(value["chs"])
        parts = [value.ch_names, value.get_channel_types(), positions, value["sfreq"]]
        return {"info": encode(parts, arrays)}
    if isinstance(value, dict):
        return {"dict": encode([list(item) for item in value.items()], arrays)}
    if isinstance(value, type):
        if _class_named(value.__name__) is value:
            return {"class": value.__name__}
    elif _allowed(name := type(value).__name__) is type(value):
        state = {k: v for k, v in vars(value).items() if k not in _unsaved(value)}
        if name == "NetworkModel":
            weights = vars(value)["module"].state_dict().items()
            state["module"] = {key: t.cpu().numpy() for key, t in weights}
        return {"type": name, "state": {k: encode(v, arrays) for k, v in state.items()}}
    raise ValueError(
        f"A decoder file holds no pickle, so it cannot hold {value!r:.80}. It takes "
        "the recipes, registered braindecode models, this package's transformers and "
        f"{', '.join(v for k, v in _ALLOWED.items() if k[0] != '.').replace(',', '')}."
    )


def decode(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    """Rebuild what :func:`encode` wrote."""
    match value:
        case list():
            return [decode(item, arrays) for item in value]
        case {"array": key}:
            return arrays[key]
        case {"strings": items}:
            return np.array(items, dtype=str)
        case {"tuple": items}:
            return tuple(decode(items, arrays))
        case {"dict": items}:
            return dict(decode(items, arrays))
        case {"info": parts}:
            return build_info(*decode(parts, arrays))
        case {"class": name} if (kind := _class_named(name)) is not None:
            return kind
        case {"type": name, "state": state} if (kind := _allowed(name)) is not None:
            return _restore(kind, {k: decode(v, arrays) for k, v in state.items()})
        case dict():
            name = value.get("type") or value.get("class")
            raise ValueError(f"it holds the type {name!r}, which is not allowed")
    return value


def _unsaved(value: Any) -> tuple[str, ...]:
    return getattr(type(value), "_unsaved", ())


def _class_named(name: str) -> type | None:
    import torch

    from ..models._internal import models_dict

    return getattr(torch.nn, name) if name in _ACTIVATIONS else models_dict.get(name)


def _restore(kind: Any, state: dict[str, Any]) -> Any:
    check_fields(kind.__name__, state)
    if state.get("memory") is not None:  # a Pipeline would unpickle from that folder
        raise ValueError("it holds a Pipeline with a cache folder")
    if kind.__name__ == "Recipe":
        _refuse_locations(state["model_params"])
    if kind.__name__ == "NetworkModel":
        import torch

        _refuse_locations(state["arguments"] | {"chs_info": None})
        with torch.random.fork_rng(devices=[]):
            model = kind.build(state["model"], state["arguments"], state["crop"])
        weights = {key: torch.tensor(array) for key, array in state["module"].items()}
        model.module.load_state_dict(weights)
        return model
    if not issubclass(kind, BaseEstimator):
        return kind(**state)
    restored = kind.__new__(kind)
    if shadowed := [key for key in state if callable(getattr(kind, key, None))]:
        raise ValueError(f"it replaces the method {shadowed[0]} of {kind.__name__}")
    vars(restored).update(state)
    return restored


def _refuse_locations(value: Any) -> None:
    """Keep a file from pointing a third party's network at a path or a URL."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            _refuse_locations(item)
    elif isinstance(value, str) and not value.replace("-", "_").isidentifier():
        raise ValueError(f"it gives a network the argument {value!r}, not a plain word")
