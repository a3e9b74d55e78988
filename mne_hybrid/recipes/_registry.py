"""Finding recipes and papers by name."""

import ast
import functools
import importlib
import pkgutil
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from ._braindecode import network_recipe
from ._spec import Paper, Recipe

#: The decoders that ship with the package, and what marks their names as recipes.
PRETRAINED, PRETRAINED_PREFIX = ("hands",), "pretrained:"
_FOLDER = Path(__file__).parent


def _module_names() -> list[str]:
    found = (entry.name for entry in pkgutil.iter_modules([str(_FOLDER)]))
    return [name for name in found if not name.startswith("_")]


def _load(module: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{module}")


def _recipe_names(module: str) -> tuple[str, ...]:
    """Read a module's ``NAMES`` from its source, since importing it takes seconds."""
    source = _FOLDER / f"{module}.py"
    for node in ast.parse(source.read_bytes()).body if source.is_file() else ():
        match node:
            case ast.Assign(targets=[ast.Name(id="NAMES")], value=names):
                return ast.literal_eval(names)
    return tuple(recipe.name for recipe in _load(module).RECIPES)


@functools.cache
def _recipes() -> dict[str, str]:
    """Map the name of each recipe to its module."""
    return {name: m for m in _module_names() for name in _recipe_names(m)}


@functools.cache
def _papers() -> dict[str, Paper]:
    modules = map(_load, _module_names())
    return {m.PAPER.name: m.PAPER for m in modules if hasattr(m, "PAPER")}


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
        A recipe's name, or ``"pretrained:hands"``; a braindecode model's name or
        class, which gets 8-30 Hz and its authors' training; or a scikit-learn
        classifier, which gets unfiltered microvolts.

    Returns
    -------
    recipe : Recipe
        A copy that is safe to change.
    """
    if isinstance(recipe, Recipe):
        return deepcopy(recipe)
    if isinstance(recipe, str) and recipe in _recipes():
        listed = _load(_recipes()[recipe]).RECIPES
        return deepcopy(next(entry for entry in listed if entry.name == recipe))
    if isinstance(recipe, str) and recipe.startswith(PRETRAINED_PREFIX):
        return _pretrained_recipe(recipe.removeprefix(PRETRAINED_PREFIX))
    if isinstance(recipe, type) and hasattr(recipe, "fit"):
        recipe = recipe()
    if isinstance(recipe, str | type):
        return network_recipe(recipe, model_class(recipe).__name__)
    if hasattr(recipe, "fit") and hasattr(recipe, "get_params"):
        parts = [step for _, step in getattr(recipe, "steps", [("", recipe)])]
        return Recipe(name="+".join(type(p).__name__ for p in parts), model=recipe)
    raise TypeError(
        "A recipe is a name, a Recipe, a braindecode model class or a scikit-learn "
        f"classifier, not an instance of {type(recipe).__name__}."
    )


def _pretrained_recipe(name: str) -> Recipe:
    """Return hybrid on a template, for which to train is to fine-tune."""
    if name not in PRETRAINED:
        raise ValueError(
            f"There is no pretrained decoder {name!r}. There is: "
            f"{', '.join(PRETRAINED)}."
        )
    hybrid = get_recipe("hybrid")
    return replace(
        hybrid,
        name=PRETRAINED_PREFIX + name,
        model_params={"template": hybrid.channels},
        channels=None,
        min_channels=None,
        training=hybrid.tuning or hybrid.training,
        pretrained=name,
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
