"""The class that a marker names, and the class that means no command."""

from collections.abc import Iterable
from typing import Any


def is_rest(name: Any) -> bool:
    """Tell whether a class is the one at which a decoder gives no command."""
    return "rest" in str(name).lower().split("/")


def class_of(marker: str, classes: Iterable[Any]) -> Any:
    """Return the one class whose tags a marker has, as MNE selects events, or None."""
    tags = set(marker.split("/"))
    found = [name for name in classes if set(str(name).split("/")) <= tags]
    return found[0] if len(found) == 1 else None
