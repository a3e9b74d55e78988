"""A row of the table of controls."""

import math
from typing import NamedTuple

FLAGGED = "flagged"
CLEAR = "clear"
AVOIDED = "avoided"  # the shortcut is in the data, but the scores do not rest on it
BLIND = "blind"


class Row(NamedTuple):
    """What a control measured, what follows from that, and both in words."""

    value: float
    state: str
    message: str


def blind(reason: str) -> Row:
    """Make the row of a control that could not look, and so clears nothing."""
    return Row(math.nan, BLIND, f"This control could not run: {reason}.")
