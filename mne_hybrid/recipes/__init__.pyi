from ._registry import get_paper, get_recipe, list_recipes
from ._spec import Paper, Protocol, Recipe, Training

__all__ = [
    "Paper",
    "Protocol",
    "Recipe",
    "Training",
    "get_paper",
    "get_recipe",
    "list_recipes",
]
