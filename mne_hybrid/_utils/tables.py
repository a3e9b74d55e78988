"""Tab-separated tables in which text stays text."""

import csv
import re
from collections.abc import Collection
from typing import Any

import pandas as pd

from .files import PathLike, atomic_path

# A spreadsheet would run these as formulas; an apostrophe stops it.
_FORMULA = re.compile(r"[=@'\t\r]|[+-](?!\d+(\.\d*)?$)")


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write a table whole, with BIDS's ``n/a`` for missing values."""
    safe, texts = table.copy(), text_columns(table)
    for name in texts:
        safe[name] = table[name].map(_defuse)
    # A carriage return ends a row too, but minimal quoting overlooks it.
    cells = [*table.columns, *(cell for name in texts for cell in table[name].unique())]
    returns = any("\r" in str(cell) for cell in cells)
    with atomic_path(path) as partial:
        safe.to_csv(
            partial,
            sep="\t",
            index=False,
            na_rep="n/a",
            lineterminator="\n",
            quoting=csv.QUOTE_NONNUMERIC if returns else csv.QUOTE_MINIMAL,
        )


def read_table(path: PathLike, text: Collection[str]) -> pd.DataFrame:
    """Read what :func:`write_table` wrote, given the names of its text columns."""
    names = pd.read_csv(path, sep="\t", nrows=0).columns
    table = pd.read_csv(
        path,
        sep="\t",
        dtype=dict.fromkeys(text, str),
        keep_default_na=False,
        na_values={name: ["n/a"] for name in names if name not in text},
    )
    for name in text:
        table[name] = table[name].str.removeprefix("'")
    return table


def text_columns(table: pd.DataFrame) -> list[str]:
    """Name the columns that are not numbers."""
    numeric = pd.api.types.is_numeric_dtype
    return [str(name) for name in table if not numeric(table[name])]


def _defuse(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
