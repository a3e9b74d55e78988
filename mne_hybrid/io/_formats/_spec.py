"""How a format declares the way it is recognised and read."""

import enum
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._delimited.text import (
    detect_delimiter,
    head_lines,
    is_blank,
    split_line,
    to_number,
    trim,
)
from ._edf import EdfHeader, read_edf_header
from ._recording import OpenedRaw, Recording


class Evidence(enum.IntEnum):
    """What a format is recognised by. Stronger evidence is tried first."""

    SIGNATURE = enum.auto()  # magic bytes, or a maker's marks in a binary header
    CONTAINER = enum.auto()  # a binary header that many makers use
    TEXT_HEADER = enum.auto()  # a maker's first lines of text
    PLAIN_TEXT = enum.auto()
    NONE = enum.auto()


@dataclass
class FileHead:
    """The beginning of a file, read once for all formats. A folder has none."""

    path: Path

    @functools.cached_property
    def magic(self) -> bytes:
        """The first 1024 bytes."""
        if self.path.is_dir():
            return b""
        with open(self.path, "rb") as file:
            return file.read(1024)

    @functools.cached_property
    def edf(self) -> EdfHeader | None:
        """The header of an EDF or BDF file, else None."""
        return read_edf_header(self.path) if self.magic else None

    @functools.cached_property
    def lines(self) -> list[str]:
        """The first lines, decoded as text."""
        return head_lines(self.path)

    @functools.cached_property
    def rows(self) -> list[list[str]]:
        """The cells of the first lines that are not blank."""
        delimiter = detect_delimiter(self.lines)
        lines = [line for line in self.lines[:60] if not is_blank(line)]
        return [split_line(line, delimiter) for line in lines if "\0" not in line]

    @functools.cached_property
    def numbers(self) -> np.ndarray | None:
        """The first rows of a table that has no header, with NaN for other cells."""
        rows = [trim(cells) for cells in self.rows]
        width = sorted(map(len, rows))[len(rows) // 2] if len(rows) > 4 else 0
        numbers = np.array(
            [[to_number(c) for c in cells] for cells in rows if len(cells) == width],
            dtype=float,
        )
        is_table = width and len(numbers) > 2 and np.isfinite(numbers[0]).mean() > 0.5
        return numbers if is_table else None


@dataclass(frozen=True)
class Format:
    """One kind of file.

    ``description`` completes "the file is ...". ``parse`` takes the path, and as
    keywords those options of ``read_raw`` that it needs.
    """

    description: str
    evidence: Evidence
    recognises: Callable[[FileHead], bool]
    parse: Callable[..., Recording | OpenedRaw]
