"""A decoder's arguments, applied to its recipe."""

from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from ..recipes import Recipe, Training, get_recipe

_LEAST = {"max_epochs": 1, "batch_size": 1, "patience": 0}


def resolve(params: dict[str, Any]) -> Recipe:
    """Return the recipe of a Decoder's ``get_params()``, with its overrides."""
    recipe = get_recipe(params["recipe"])
    changes: dict[str, Any] = {"training": override(recipe.training, params)}
    if (band := params["band"]) is not None:
        pair = isinstance(band, tuple | list) and len(band) == 2
        if not pair or not all(e is None or isinstance(e, Real) for e in band):
            raise ValueError(f"band must be (low, high) in Hz, got {band!r}.")
        changes["band"] = tuple(None if not edge else float(edge) for edge in band)
    if (picks := params["picks"]) is not None:
        names = (picks,) if isinstance(picks, str) else tuple(map(str, picks))
        if not names or len(set(names)) < len(names):
            raise ValueError(f"picks must name different channels, got {picks!r}.")
        changes |= {"channels": names, "min_channels": None}
    recipe = replace(recipe, **changes)
    extra = recipe.model_params | (params["model_params"] or {})
    if recipe.is_network:
        return replace(recipe, model_params=extra)
    if recipe.recenter and len(getattr(recipe.model, "steps", ())) < 2:
        raise ValueError("recenter=True needs a network, or a pipeline of two steps.")
    from sklearn.base import clone

    return replace(
        recipe, model=clone(recipe.model).set_params(**extra), model_params={}
    )


def override(training: Training, params: dict[str, Any]) -> Training:
    """Replace those training settings that ``params`` gives."""
    changes: dict[str, Any] = {}
    for name, least in _LEAST.items():
        if (value := params.get(name)) is not None:
            if not isinstance(value, Integral) or int(value) < least:
                raise ValueError(
                    f"{name} must be a whole number of at least {least}, got {value!r}."
                )
            changes[name] = int(value)
    if (lr := params.get("lr")) is not None:
        if not isinstance(lr, Real) or not float(lr) > 0:
            raise ValueError(f"lr must be a positive number, got {lr!r}.")
        changes["lr"] = float(lr)
    return replace(training, **changes)
