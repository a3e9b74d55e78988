"""Lists and numbers as they stand in sentences."""

from collections.abc import Sequence


def series(items: Sequence[str], word: str = "and") -> str:
    """Join items as in "a, b and c"."""
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def counted(count: float, noun: str) -> str:
    """Write a count with its noun, as in "1 trial" and "2 trials"."""
    plural = "people" if noun == "person" else f"{noun}s"
    return f"{count:.0f} {noun if count == 1 else plural}"
