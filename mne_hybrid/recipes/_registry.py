"""Finding recipes and papers by name."""

import functools
import importlib
import pkgutil
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from types import ModuleType
from typing import Any

from ._spec import Paper, Recipe, Training

# Any other braindecode model is kept from the eyes' band, like the baselines, and
# runs at the rate for which the kernels of most were sized.
_BAND, _SFREQ = (8.0, 30.0), 128.0
_TRAINING = Training(max_epochs=50, batch_size=32, optimizer="adamw", cosine=True)


def _modules() -> Iterator[ModuleType]:
    for entry in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if not entry.name.startswith("_"):
            yield importlib.import_module(f"{__package__}.{entry.name}")


@functools.cache
def _recipes() -> dict[str, Recipe]:
    return {recipe.name: recipe for module in _modules() for recipe in module.RECIPES}


@functools.cache
def _papers() -> dict[str, Paper]:
    return {m.PAPER.name: m.PAPER for m in _modules() if hasattr(m, "PAPER")}


def list_recipes() -> list[str]:
    """Name the recipes.

    Returns
    -------
    names : list of str
        The names that :class:`~mne_hybrid.Decoder` and :func:`~mne_hybrid.evaluate`
        take, besides those of braindecode's models.
    """
    return sorted(_recipes())


def get_recipe(recipe: Any) -> Recipe:
    """Look up a recipe, or make one around a model.

    Parameters
    ----------
    recipe : str | type | estimator | Recipe
        A recipe's name; a braindecode model's name or class, which gets 8-30 Hz at
        128 Hz; or a scikit-learn classifier, which gets unfiltered microvolts.

    Returns
    -------
    recipe : Recipe
        A copy that is safe to change.
    """
    if isinstance(recipe, Recipe):
        return deepcopy(recipe)
    if isinstance(recipe, str) and recipe in _recipes():
        return deepcopy(_recipes()[recipe])
    if isinstance(recipe, type) and hasattr(recipe, "fit"):
        recipe = recipe()
    if isinstance(recipe, str | type):
        name = model_class(recipe).__name__
        return Recipe(
            name=name, model=recipe, band=_BAND, sfreq=_SFREQ, training=_TRAINING
        )
    if hasattr(recipe, "fit") and hasattr(recipe, "get_params"):
        parts = [step for _, step in getattr(recipe, "steps", [("", recipe)])]
        return Recipe(name="+".join(type(p).__name__ for p in parts), model=recipe)
    raise TypeError(
        "A recipe is a name, a Recipe, a braindecode model class or a scikit-learn "
        f"classifier, not an instance of {type(recipe).__name__}."
    )


def get_paper(name: str) -> Paper:
    """Look up a paper's protocol and published scores.

    Parameters
    ----------
    name : str
        The paper, as :func:`~mne_hybrid.reproduce` takes it.

    Returns
    -------
    paper : Paper
        A copy that is safe to change.
    """
    if name not in _papers():
        raise ValueError(f"Unknown paper {name!r}. There are: {', '.join(_papers())}.")
    return deepcopy(_papers()[name])


def model_class(model: str | type) -> type:
    """Return the network class of this name, ours or braindecode's."""
    if isinstance(model, type):
        return model
    from ..models._internal import models_dict  # loads torch

    if model not in models_dict:
        raise ValueError(
            f"Unknown recipe {model!r}. The recipes are: {', '.join(list_recipes())}. "
            f"The braindecode models are: {', '.join(sorted(models_dict))}."
        )
    return models_dict[model]
