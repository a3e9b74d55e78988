"""How a format declares the way it is recognised and read."""

import enum
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import mne

from .._delimited.text import head_lines
from ._edf import EdfHeader, read_edf_header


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


@dataclass(frozen=True)
class Format:
    """One kind of file.

    ``description`` completes "the file is ...". ``read`` takes the path, and as
    keywords those options of ``read_raw`` that apply to the format.
    """

    description: str
    evidence: Evidence
    recognises: Callable[[FileHead], bool]
    read: Callable[..., mne.io.BaseRaw]
