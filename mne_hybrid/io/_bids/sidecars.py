"""The tables and JSON files beside a recording: finding, reading and writing them."""

import json
import os
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import mne

from ..._utils.checks import listing
from .._delimited.text import Row, read_rows, read_text, trim
from .._epoching import MISSING
from .._formats._checks import check_fetched

# How BIDS, R, pandas and spreadsheets write a missing value. "na" may be a syllable.
MISSING_VALUES = {"", MISSING, "N/A", "N/a", "#N/A", "NA", "NaN", "nan", "NULL"}


class Table(NamedTuple):
    """A BIDS table as text. Every row has a cell for each heading."""

    path: Path
    headings: list[str]
    rows: list[Row]
    remarks: list[Row]  # titles and comments

    def find(self, *names: str) -> int | None:
        """Return the position of the first of these headings, in any spelling."""
        plain = [plain_heading(heading) for heading in self.headings]
        for name in names:
            if name in self.headings:
                return self.headings.index(name)
            if plain_heading(name) in plain:
                return plain.index(plain_heading(name))
        return None

    def column(self, *names: str) -> list[str]:
        """Return the cells under a heading, with "" for whatever is missing."""
        position = self.find(*names)
        cells = ["" if position is None else row.cells[position] for row in self.rows]
        return ["" if cell in MISSING_VALUES else cell for cell in cells]


def plain_heading(heading: str) -> str:
    """Reduce ``Trial Type`` and ``trial_type`` to one spelling."""
    return re.sub(r"[\W_]", "", heading.lower())


def read_table(
    path: Path, key: str, is_header: Callable[[list[str]], bool] | None = None
) -> Table:
    """Read a BIDS table that has the column ``key``, however it was saved."""
    rows = [Row(row.line, [_clean(cell) for cell in row.cells]) for row in _split(path)]
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        return Table(path, [], [], [])
    wide = [row for row in rows if len(trim(row.cells)) > 1]  # a title has one cell
    headers = (
        row
        for row in wide + rows
        if plain_heading(key) in map(plain_heading, row.cells)
        or (is_header is not None and is_header(row.cells))
    )
    if (header := next(headers, None)) is None:
        first = (wide or rows)[0]
        raise ValueError(
            f"{path} has no column {key!r}, which BIDS requires. Line {first.line} "
            f"has: {listing(trim(first.cells), 8)}."
        )
    headings = trim(header.cells)
    repeated = [heading.lower() for heading in headings]
    body, remarks = [], []
    for row in rows:
        cells = trim(row.cells)
        if row.line < header.line or (
            len(cells) == 1 and cells[0].startswith(("#", "```"))
        ):
            remarks.append(Row(row.line, cells))
        elif len(cells) > len(headings):
            raise ValueError(
                f"{path}, line {row.line} has more cells than the header. If a number "
                "or name holds the delimiter, put it in double quotes."
            )
        elif [cell.lower() for cell in cells] != repeated:
            body.append(Row(row.line, cells + [""] * (len(headings) - len(cells))))
    return Table(path, headings, body, remarks)


def _split(path: Path) -> list[Row]:
    """Split a table into cells. In a regular one, a stray quote is part of its cell."""
    check_fetched(path)
    lines = enumerate(read_text(path).split("\n"), 1)
    rows = [Row(number, line.split("\t")) for number, line in lines if line.strip()]
    if rows and not any(re.search("[\t;,|]", "\t".join(row.cells)) for row in rows):
        rows = [Row(n, re.findall(r'"[^"]*"|\S+', cells[0])) for n, cells in rows]
    if _has_row_numbers(rows):
        rows[1:] = [Row(line, cells[1:]) for line, cells in rows[1:]]
    if len({len(row.cells) for row in rows}) != 1 or len(rows[0].cells) == 1:
        with mne.use_log_level("error"):  # the encoding has been reported above
            return read_rows(path)
    return [Row(row.line, [_unquote(cell) for cell in row.cells]) for row in rows]


def _has_row_numbers(rows: list[Row]) -> bool:
    """Tell whether R has put a number before each row, and no heading above them."""
    return len(rows) > 1 and all(
        len(cells) == len(rows[0].cells) + 1 > 2
        and cells[-1].strip()
        and _unquote(cells[0]) == str(number)
        for number, (_, cells) in enumerate(rows[1:], 1)
    )


def _unquote(cell: str) -> str:
    quoted = '"' in cell and re.fullmatch(r'"((?:[^"]|"")*)"', cell.strip())
    return quoted[1].replace('""', '"') if quoted else cell


def _clean(cell: str) -> str:
    """Spell alike what looks alike. Runs of spaces stay, as in ``Stimulus/S  1``."""
    if not cell.isascii():
        cell = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", cell))
        cell = re.sub("[\xa0\u202f]", " ", cell)
    return cell.strip()


def write_table(path: Path, rows: Sequence[Sequence[str]]) -> None:
    """Write rows of text as a BIDS table."""

    def quoted(cell: str) -> str:
        breaks = re.search("[\t\r\n]", cell)
        return '"' + cell.replace('"', '""') + '"' if breaks else cell

    text = "".join("\t".join(map(quoted, row)) + "\n" for row in rows)
    path.write_text(text, encoding="utf-8", newline="\n")


def read_json(path: Path) -> dict[str, Any]:
    """Read the fields of a JSON file, of which a missing file has none."""
    if not path.is_file():
        return {}
    try:
        return dict(json.loads(read_text(path)))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path} is not a valid JSON object: {error}") from error


def update_json(path: Path, fields: Mapping[str, Any]) -> None:
    """Set fields of a JSON file, which need not exist."""
    content = {**read_json(path), **fields}
    text = json.dumps(content, indent=4, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8")


class Sidecars:
    """The files that apply to a recording by BIDS's inheritance principle.

    Such a file lies in the recording's folder or above it, and its name has no entity
    that the recording's lacks.
    """

    def __init__(self, root: Path, recording: Path) -> None:
        parts = recording.name.split("_")[:-1]
        self._entities = dict(part.partition("-")[::2] for part in parts)
        folders = [recording.parent, *recording.parent.parents]
        folders = folders[: folders.index(root) + 1]
        self._levels = [(folder, os.listdir(folder)) for folder in reversed(folders)]

    def all(self, ending: str, *, free: str = "") -> list[Path]:
        """List the files such as ``events.tsv``, from the most general to the nearest.

        The entity ``free`` may have any label.
        """
        found = []
        for folder, names in self._levels:
            level = [
                (len(entities), name)
                for name in names
                if name.rpartition("_")[2].lower() == ending
                and (entities := _entities(name)) is not None
                and all(k == free or self._has(k, v) for k, v in entities.items())
            ]
            found += [folder / name for _, name in sorted(level)]
        return found

    def table(self, ending: str) -> Path | None:
        """Return the one table that counts: the nearest."""
        found = self.all(ending)
        ranks = [(path.parent, path.name.count("_")) for path in found[-2:]]
        if len(ranks) == 2 and ranks[0] == ranks[1]:
            raise ValueError(
                f"Both {found[-2]} and {found[-1].name} apply to one recording, which "
                "BIDS forbids. Remove or rename one."
            )
        return found[-1] if found else None

    def fields(self, ending: str) -> dict[str, Any]:
        """Merge the JSON files, in which a nearer one overrides field by field."""
        return {k: v for path in self.all(ending) for k, v in read_json(path).items()}

    def _has(self, key: str, label: str) -> bool:
        own = self._entities.get(key, "")
        numbers = key == "run" and own.isdecimal() and label.isdecimal()
        return own == label or (numbers and int(own) == int(label))


def _entities(name: str) -> dict[str, str] | None:
    """Return the entities in a file's name, or None if it is no BIDS name."""
    pairs = [part.partition("-") for part in name.split("_")[:-1]]
    if not all(key.isalnum() and label for key, _, label in pairs):
        return None
    return {key: label for key, _, label in pairs}
