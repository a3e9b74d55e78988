"""Checks of arguments, and lists of names in messages."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any


def as_names(values: Any, argument: str) -> list[str] | None:
    """Turn one name or number, or several, into a list of str without repeats."""
    if values is None:
        return None
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    names = list(dict.fromkeys(str(value) for value in values))
    if not names:
        raise ValueError(f"{argument} is empty. Name at least one, or leave it out.")
    return names


def listing(names: Iterable[Any], limit: int = 130) -> str:
    """Join names for a message."""
    names = [str(name) for name in names]
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return (", ".join(names[:limit]) or "none") + more


def check_number(value: Any, argument: str, *, positive: bool = False) -> float:
    """Return a finite number as a float, or raise an error that names it."""
    if (
        not isinstance(value, Real)
        or not math.isfinite(value)
        or (positive and value <= 0)
    ):
        kind = "a number above 0" if positive else "a finite number"
        raise ValueError(f"{argument} must be {kind}, got {value!r}.")
    return float(value)


def check_sfreq(sfreq: float | None) -> None:
    """Refuse a rate that is not a positive number."""
    if sfreq is not None and (
        isinstance(sfreq, bool)
        or not isinstance(sfreq, Real)
        or not 0 < float(sfreq) < math.inf
    ):
        raise ValueError(f"sfreq must be a positive number of Hz, got {sfreq!r}.")
