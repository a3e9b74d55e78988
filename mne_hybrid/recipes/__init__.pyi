from ._registry import get_paper, get_recipe, list_recipes
from ._spec import Assumption, Paper, Protocol, Recipe, Training

__all__ = [
    "Assumption",
    "Paper",
    "Protocol",
    "Recipe",
    "Training",
    "get_paper",
    "get_recipe",
    "list_recipes",
]
