"""Long tables of numbers, read block by block, with every row's width checked."""

import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._utils.logs import progress, warn
from ..._utils.threads import count_threads, map_ahead
from .text import is_blank, open_text, split_line, to_number, trim

_BLOCK_CHARS = 2**21
_MOST_THREADS = 4  # more would wait for the one that reads the text
_EMPTY = ["", "NaN", "nan", "NA", "n/a"]
Converter = Callable[[np.ndarray], np.ndarray]


@dataclass
class Layout:
    """Where the rows of a table start, and how they are written."""

    path: Path
    first_line: int  # counted from 1
    delimiter: str
    widths: tuple[int, ...]  # the numbers of fields that a whole row may have
    mend: Callable[[str], str] | None = None  # rewrites each block before parsing


def text_blocks(path: Path, first_line: int = 1) -> Iterator[tuple[int, str, bool]]:
    """Yield whole lines in blocks: first line number, text, whether it is the last."""
    n_blocks = path.stat().st_size // _BLOCK_CHARS + 1
    with open_text(path) as file, progress(None, path.name, total=n_blocks) as bar:
        for _ in range(first_line - 1):
            file.readline()
        text = file.read(_BLOCK_CHARS) + file.readline(_BLOCK_CHARS)
        while text:
            following = file.read(_BLOCK_CHARS) + file.readline(_BLOCK_CHARS)
            if is_blank(following[:4096]) and is_blank(following):
                while is_blank(following) and following:  # filler after the data
                    text += "\n" * following.count("\n")
                    following = file.read(_BLOCK_CHARS) + file.readline(_BLOCK_CHARS)
            yield first_line, text, not following
            codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
            first_line += int(
                np.count_nonzero(codes == ord("\n"))
            )  # faster than str.count
            text = following
            bar.update()


def corrupt_row(path: Path, line: int, fault: str) -> ValueError:
    """Return the error for a row that cannot be read."""
    return ValueError(f"{path}, line {line}: {fault}. Mend or delete that line.")


def no_rows(path: Path) -> ValueError:
    """Return the error for a file that holds a header and nothing else."""
    return ValueError(f"{path} has no data rows: nothing was recorded into it.")


def warn_half_written(path: Path, line: int) -> None:
    """Say that a line was dropped."""
    warn(f"{path}, line {line}: dropped this last line, which is half written.")


def read_columns(
    layout: Layout,
    required: Sequence[int],
    optional: Sequence[int] = (),
    converters: Mapping[int, Converter] | None = None,
    *,
    skip_empty: bool = False,
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """Return the required columns as (columns, rows), and the others by position.

    An empty optional cell is NaN. A converter turns a column's strings into
    numbers. ``skip_empty`` leaves out rows in which no required cell is filled.
    """
    converters = converters or {}
    parser = _Parser(layout, list(required), list(optional), converters, skip_empty)
    checked = (parser.rows(*b) for b in text_blocks(layout.path, layout.first_line))
    parsed = map_ahead(parser.parse, checked, min(count_threads(None), _MOST_THREADS))
    with closing(parsed):  # converters keep state, so they get the rows in order
        blocks = [parser.convert(*block) for block in parsed]
    n_rows = sum(block.shape[1] for block in blocks)
    if not n_rows:
        raise no_rows(layout.path)
    data = np.empty((len(required), n_rows))
    others = {column: np.empty(n_rows) for column in [*optional, *converters]}
    while blocks:  # from the end, freeing each block once it is copied
        block = blocks.pop()
        rows = slice(n_rows - block.shape[1], n_rows)
        data[:, rows] = block[: len(required)]
        for column, values in zip(others, block[len(required) :], strict=True):
            others[column][rows] = values
        n_rows = rows.start
    return data, others


class _Rows(NamedTuple):
    """A block of whole rows, with their line numbers."""

    text: bytes
    lines: np.ndarray
    decimal: str


@dataclass
class _Parser:
    """Turns blocks of text into arrays. Only ``parse`` may take them out of order."""

    layout: Layout
    required: list[int]
    optional: list[int]
    converters: Mapping[int, Converter]
    skip_empty: bool
    decimal: str = "."
    has_empty_cells: bool = False

    def rows(self, line: int, text: str, is_last: bool) -> _Rows:
        """Check the rows of a block, and find its decimal sign."""
        if self.layout.mend:
            text = self.layout.mend(text)
        if not text.isascii():
            text = text.replace("\u2212", "-").replace("\xa0", " ")
        if is_last:
            text = self._without_cut_line(line, text)
        block, lines = self._whole_rows(line, text.encode(errors="surrogateescape"))
        self._find_decimal(block)
        return _Rows(block, lines, self.decimal)

    def parse(self, rows: _Rows) -> tuple[_Rows, pd.DataFrame]:
        """Parse whole rows, looking for empty cells only once one has turned up."""
        if not self.has_empty_cells:
            try:
                return rows, self._frame(rows, find_empty=False)
            except ValueError:
                self.has_empty_cells = True
        try:
            return rows, self._frame(rows, find_empty=True)
        except ValueError as error:
            raise self._first_fault(rows, error) from None

    def convert(self, rows: _Rows, frame: pd.DataFrame) -> np.ndarray:
        """Return (columns, rows) numbers, and refuse a row that lacks one."""
        numeric = self.required + self.optional
        if not len(rows.lines):
            return np.empty((len(numeric) + len(self.converters), 0))
        values = np.array(
            [frame[str(c)].to_numpy() for c in numeric]
            + [f(frame[str(c)].to_numpy()) for c, f in self.converters.items()],
            dtype=float,
        )
        missing = ~np.isfinite(values[: len(self.required)])
        if missing.any():
            texts = rows.text.decode(errors="replace").split("\n")
            keep = ~missing.any(axis=0)
            for row in np.flatnonzero(~keep):
                empty = self.skip_empty and missing[:, row].all()
                if not (empty or is_blank(texts[row])):
                    column = self.required[missing[:, row].argmax()] + 1
                    fault = f"column {column} holds no number"
                    raise corrupt_row(self.layout.path, rows.lines[row], fault)
            values = values[:, keep]
        return values

    def _frame(self, rows: _Rows, *, find_empty: bool) -> pd.DataFrame:
        delimiter, numeric = self.layout.delimiter, self.required + self.optional
        header = delimiter.join(map(str, range(max(self.layout.widths)))) + "\n"
        return pd.read_csv(
            io.BytesIO(header.encode() + rows.text),
            sep=delimiter,
            decimal=rows.decimal,
            usecols=[*numeric, *self.converters],
            # Given a plain type, pandas swaps the warning filters, unsafely in threads.
            dtype={str(c): np.dtype(float) for c in numeric}
            | {str(c): np.dtype(object) for c in self.converters},
            na_filter=find_empty,
            na_values={str(c): _EMPTY for c in numeric if find_empty},
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            index_col=False,
            low_memory=False,
            encoding_errors="surrogateescape",
        )

    def _without_cut_line(self, line: int, text: str) -> str:
        """End the text with its last whole row."""
        delimiter, widths = self.layout.delimiter, self.layout.widths
        text = text.rstrip("\0\x1a\udcff")
        body = text.rstrip()
        start = body.rfind("\n") + 1
        last, ended, _ = text[start:].partition("\n")
        cells = split_line(last, delimiter)
        if is_blank(last) or last.lstrip().startswith(("%", "#")):
            return text + "\n"
        cut = len(cells) < min(widths)
        cut |= len(cells) < max(widths) and len(cells) not in widths
        if not cut and not ended:
            before = text[max(start - 2**16, 0) : start].split("\n")[start > 2**16 :]
            rows = [split_line(row, delimiter) for row in before]
            ends = [row[-1] for row in rows if len(row) == len(cells)]
            cut = _is_cut(cells[-1], ends)
        if cut:
            warn_half_written(self.layout.path, line + text.count("\n", 0, start))
            return text[:start]
        return text if text.endswith("\n") else text + "\n"

    def _whole_rows(self, line: int, block: bytes) -> tuple[bytes, np.ndarray]:
        """Leave out blank and comment lines, and refuse a row of the wrong width."""
        delimiter, widths = self.layout.delimiter, self.layout.widths
        codes = np.frombuffer(block, np.uint8)
        ends = np.flatnonzero(codes == ord("\n"))
        starts = np.r_[0, ends + 1][:-1]
        marks = (codes == ord(delimiter)).view(np.uint8)
        counts = np.add.reduceat(marks, starts, dtype=np.uint8).astype(int)
        if counts.sum() != np.count_nonzero(marks):  # the 8-bit counts overflowed
            counts = np.add.reduceat(marks, starts, dtype=int)
        odd = ~np.isin(counts + 1, widths) | np.isin(codes[starts], list(b"%#\n"))
        for sign in b'"\0':
            if sign in block:
                at = np.flatnonzero(codes == sign)
                odd[np.searchsorted(ends, at).clip(max=len(ends) - 1)] = True
        lines = line + np.arange(len(ends))
        if not odd.any():
            return block, lines
        rows, keep = block.split(b"\n")[:-1], np.ones(len(ends), bool)
        for index in np.flatnonzero(odd):
            row = rows[index].decode(errors="surrogateescape")
            if is_blank(row) or re.match(r"%|#(?![A-Z/]+[!?0]|N/A)", row):
                keep[index] = False
                continue
            cells = split_line(row, delimiter)
            if "\0" in row or row.count('"') % 2:
                fault = "the row holds a NUL byte or an unclosed quote"
                raise corrupt_row(self.layout.path, lines[index], fault)
            if len(cells) in widths:
                continue
            if len(cells) < max(widths) or len(trim(cells)) > max(widths):
                fault = f"{len(cells)} fields where the other rows have {widths[0]}"
                raise corrupt_row(self.layout.path, lines[index], fault)
            padding = len(cells) - max(widths)
            rows[index] = rows[index].rsplit(delimiter.encode(), padding)[0]
        kept = [row + b"\n" for row, wanted in zip(rows, keep, strict=True) if wanted]
        return b"".join(kept), lines[keep]

    def _find_decimal(self, block: bytes) -> None:
        """Switch to decimal commas once a numeric cell shows one."""
        delimiter = self.layout.delimiter
        if self.decimal == "," or (b'"' if delimiter == "," else b",") not in block:
            return
        rows = block.decode(errors="replace").split("\n")[:-1]
        found: list[str] = []
        for row in rows:
            cells = split_line(row, delimiter)
            numbers = (cells[c] for c in self.required + self.optional)
            found += [n for n in numbers if "," in n and to_number(n) is not None]
            if len(found) > 200:
                break
        if found:
            self.decimal = ","
            if all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in found):
                warn(
                    f"{self.layout.path}: read the comma in {found[0]!r} as a decimal "
                    "sign. If it groups thousands, save the file without grouping."
                )

    def _first_fault(self, rows: _Rows, error: ValueError) -> ValueError:
        """Find the cell that pandas refused."""
        other = "." if rows.decimal == "," else ","
        texts = rows.text.decode(errors="replace").split("\n")
        for line, row in zip(rows.lines, texts, strict=False):
            cells = split_line(row, self.layout.delimiter)
            for column in sorted(self.required + self.optional):
                cell = cells[column]
                if cell in _EMPTY:
                    continue
                fault = f"{cell[:40]!r} in column {column + 1} "
                if to_number(cell) is None:
                    fault += "is not a plain number"
                elif other in cell:
                    fault += f"has {other!r} where other numbers have {rows.decimal!r}"
                else:
                    continue
                return corrupt_row(self.layout.path, line, fault)
        return ValueError(f"{self.layout.path}, from line {rows.lines[0]}: {error}")


def _is_cut(cell: str, earlier: list[str]) -> bool:
    """Tell whether the last cell of a file stops short of those above it."""
    if not earlier or cell in earlier:
        return False
    if not re.match(r"[-+]?\d", earlier[-1]):  # a label
        return earlier[-1].startswith(cell)
    if cell in ("", "-", "+") or cell[-1] in "eE-+:":
        return True
    if len(earlier) < 8:
        return False
    if all(end.isdigit() and len(end) >= 10 for end in earlier):  # epoch time
        return len(cell) < len(earlier[-1])
    tail, *tails = (
        len(end.lstrip("+-").lstrip("0123456789")) for end in [cell, *earlier]
    )
    return tail < min(tails) and (tail <= 1 or min(tails) == max(tails))
