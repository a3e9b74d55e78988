"""Columns of text in a long table: labels, and written times."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from .text import decode_legacy, to_number


def format_value(value: float) -> str:
    """Spell a numeric marker: ``3.0`` as ``"3"``, and a float32 without its noise."""
    return str(int(value)) if float(value).is_integer() else f"{value:.7g}"


class Texts:
    """A converter that numbers the different cells of a column; 0 is an empty one."""

    def __init__(self, path: Path) -> None:
        self.path, self.codes = path, {"": 0}

    def __call__(self, cells: np.ndarray) -> np.ndarray:
        rows, distinct = pd.factorize(cells)
        texts = (self.clean(decode_legacy(cell, self.path)) for cell in distinct)
        codes = [self.codes.setdefault(text, len(self.codes)) for text in texts]
        return np.array([*codes, 0])[rows]

    def clean(self, cell: str) -> str:
        """Return the text that a cell stands for."""
        return cell.strip()


class Labels(Texts):
    """As `Texts`, with one spelling for each label."""

    def __init__(self, path: Path, *, zero_is_none: bool = False) -> None:
        super().__init__(path)
        self.nothing = {"n/a", "nan", "na"} | ({"0"} if zero_is_none else set())

    def clean(self, cell: str) -> str:
        """Return the label in a cell, or ``""``."""
        name = unicodedata.normalize("NFC", cell.strip())
        if (number := to_number(name)) is not None and re.search("[.,]", name):
            name = format_value(number)
        return "" if name.lower() in self.nothing else name


def written_times(cells: np.ndarray) -> np.ndarray:
    """Read ISO dates as Unix time, other times as seconds of the day, else NaN."""
    text = pd.Series(cells, dtype=object).str.strip().str.replace(",", ".")
    if text[:20].str.match(r"\d{4}-\d\d-\d\d", na=False).any():
        dates = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
        return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()
    # The order of day and month cannot be told, and the time of day is enough.
    parts = text.str.extract(r"(?:(\d+):)?(\d+):(\d+(?:\.\d+)?)").astype(float)
    return (parts[0].fillna(0) * 3600 + parts[1] * 60 + parts[2]).to_numpy()
