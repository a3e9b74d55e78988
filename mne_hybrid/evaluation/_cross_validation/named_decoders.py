"""Whatever is to be evaluated, as named and seeded decoders."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from ...decoding import Decoder
from ...recipes import get_recipe


def named_decoders(recipes: Any, align: bool, seed: int) -> dict[str, Decoder]:
    """Take a recipe, a list of them, or a mapping from names to them."""
    if not isinstance(seed, Integral):
        raise ValueError(f"random_state must be a whole number, got {seed!r}.")
    if isinstance(recipes, Mapping):
        pairs = [(str(name), _decoder(recipe)) for name, recipe in recipes.items()]
    else:
        listed = recipes if isinstance(recipes, list | tuple) else [recipes]
        pairs = [(get_recipe(d.recipe).name, d) for d in map(_decoder, listed)]
    if not pairs:
        raise ValueError("There is no recipe to evaluate.")
    decoders: dict[str, Decoder] = {}
    for name, decoder in pairs:
        unique, count = name, 1
        while unique in decoders:
            unique = f"{name} ({(count := count + 1)})"
        decoders[unique] = decoder.set_params(
            align=bool(align or decoder.align or get_recipe(decoder.recipe).pretrained),
            random_state=seed if decoder.random_state is None else decoder.random_state,
        )
    return decoders


def _decoder(recipe: Any) -> Decoder:
    if isinstance(recipe, GridSearchCV) and isinstance(recipe.estimator, Decoder):
        # Its own folds know nothing of runs and overlaps; the Decoder's do.
        return clone(recipe.estimator).set_params(param_grid=recipe.param_grid)
    return clone(recipe) if isinstance(recipe, Decoder) else Decoder(recipe)
