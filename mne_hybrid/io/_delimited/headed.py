"""Tables whose header is known by its words, whatever the rows below it hold."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .columns import Layout
from .layout import may_be_unit
from .text import decode_legacy, detect_delimiter, head_lines, split_line, trim


def heading_key(heading: str) -> str:
    """Spell a heading in lower case, without spaces and underscores."""
    return "".join(heading.lower().replace("_", " ").split())


@dataclass
class HeadedTable:
    """A table's headings, and where its rows start."""

    layout: Layout
    headings: list[str]

    def find(self, heading: str) -> int | None:
        """Return the index of a column, in any case and spacing."""
        keys = [heading_key(each) for each in self.headings]
        return keys.index(key) if (key := heading_key(heading)) in keys else None

    def require(self, option: str, heading: str) -> int:
        """Return the index of the column that an option names."""
        if (index := self.find(heading)) is None:
            raise ValueError(
                f"{option}={heading!r} is not a column of {self.layout.path}: "
                f"{', '.join(map(repr, self.headings))}."
            )
        return index


def find_header(path: Path, is_header: Callable[[list[str]], bool]) -> HeadedTable:
    """Return the table below the first row that ``is_header`` accepts."""
    lines = head_lines(path)
    delimiter = detect_delimiter(lines)
    for number, line in enumerate(lines, 1):
        if is_header(cells := split_line(line, delimiter)):
            headings = [decode_legacy(cell, path) for cell in trim(cells)]
            below = split_line("".join(lines[number : number + 1]), delimiter)
            first = number + 1 + all(map(may_be_unit, below))
            layout = Layout(path, first, delimiter, (len(headings),))
            return HeadedTable(layout, headings)
    raise ValueError(f"{path} has no row of column names.")
