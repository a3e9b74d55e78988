"""A row of the table of controls."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

FLAGGED = "flagged"
UNSURE = "unsure"  # there are signs of the shortcut, too weak to flag it
BLIND = "blind"
AVOIDED = "avoided"  # the shortcut is in the data, but the scores do not rest on it
CLEAR = "clear"


class Row(NamedTuple):
    """What a control measured, what follows from that, and both in words."""

    value: float
    state: str
    message: str
    states: Mapping[str, str] = {}  # of those recipes for which ``state`` does not hold


def blind(reason: str) -> Row:
    """Make the row of a control that could not look, and so clears nothing."""
    return Row(math.nan, BLIND, f"This control could not run: {reason}.")


def tabulate(rows: Mapping[str, Row], recipes: Iterable[str]) -> pd.DataFrame:
    """Make the table of controls from each one's row."""
    recipes = list(recipes)

    def cell(row: Row, *states: str) -> str:
        own = [name for name in recipes if row.states.get(name, row.state) in states]
        return "; ".join(map(_in_a_cell, own))

    return pd.DataFrame(
        {
            "control": control,
            "value": float(row.value),
            "flagged": row.state == FLAGGED,
            "message": row.message,
            "state": row.state,
            "flagged_for": cell(row, FLAGGED),
            "clear_for": cell(row, CLEAR, AVOIDED),
        }
        for control, row in rows.items()
    )


def is_named(recipe: str, cell: object) -> bool:
    """Tell whether a cell of ``flagged_for`` or ``clear_for`` names a recipe."""
    return _in_a_cell(recipe) in str(cell).split("; ")


def _in_a_cell(recipe: str) -> str:
    return recipe.replace(";", ",")
