"""Live results in a terminal, or as rows for another program."""

import math
import os
import shutil
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TextIO

from .._utils.tables import _defuse
from .._utils.terminal import printable

if TYPE_CHECKING:
    from ..realtime._internal import Result

_LONGEST_NAME, _LONGEST_BAR = 24, 40
_CUE_COLUMNS = ("marker", "true", "n_correct", "n_scored")


def _encodable(text: str, file: TextIO) -> str:
    encoding = file.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


class Bars:
    """A bar a class under the state, redrawn in place."""

    def __init__(self, classes: Sequence[object], file: TextIO) -> None:
        self._names = [printable(name)[:_LONGEST_NAME] for name in classes]
        self._file, self._height = file, 0
        self._ink = "█·" if _encodable("█·", file) == "█·" else "#."

    def show(self, result: "Result") -> None:
        """Draw one result over the last."""
        columns, rows = shutil.get_terminal_size()
        left = max(map(len, self._names))
        width = max(min(columns - left - 8, _LONGEST_BAR), 5)
        reason = f" ({result.reason})" if result.reason else ""
        lines = [printable(f"{result.time:.1f} s  {result.state}{reason}")]
        for name, value in zip(self._names, result.probabilities, strict=True):
            filled = 0 if math.isnan(value) else round(value * width)
            bar = self._ink[0] * filled + self._ink[1] * (width - filled)
            share = "" if math.isnan(value) else f"{value:4.0%}"
            lines.append(f"{name:<{left}} {bar} {share}")
        lines = lines[: max(rows - 1, 1)]
        self._height = len(lines)
        # Lines must not wrap. The cursor rests above the bars, so that a message from
        # elsewhere pushes them down and is not erased.
        text = "".join(f"{line}\x1b[K\n" for line in lines)
        frame = f"\r\x1b[?7l{text}\x1b[?7h\x1b[J\x1b[{self._height}A"
        print(_encodable(frame, self._file), end="", file=self._file, flush=True)

    def close(self) -> None:
        """Wipe the bars, so that no old answer stays on the screen."""
        if self._height:
            print("\r\x1b[J", end="", file=self._file, flush=True)


class Lines:
    """A line in a terminal for each command, or for each answer to a cue."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def show(self, result: Any) -> None:
        """Print one result."""
        text = str(result.state)
        if hasattr(result, "marker"):
            text = f"{result.marker} -> {text}"
            if not math.isnan(best := max(result.probabilities)):
                text += f" ({best:.0%})"
                if result.true is not None:
                    text += ", right" if result.state == result.true else ", wrong"
                    text += f"; {result.n_correct} of {result.n_scored} so far"
        reason = f" ({result.reason})" if result.reason else ""
        line = printable(f"{result.time:7.1f} s  {text}{reason}")
        print(_encodable(line, self._file), file=self._file, flush=True)

    def close(self) -> None:
        """Do nothing: every line is out."""


class Rows:
    """A tab-separated row a result, each sent at once."""

    def __init__(
        self, classes: Sequence[object], file: TextIO, more: Sequence[str] = ()
    ) -> None:
        self._file, self._more = file, ("reason", *more)
        self._write(
            "time", "state", *(f"probability_{c}" for c in classes), *self._more
        )

    def show(self, result: "Result") -> None:
        """Write one result."""
        values = ["n/a" if math.isnan(p) else f"{p:.6f}" for p in result.probabilities]
        more = [getattr(result, name) for name in self._more]
        more = ["n/a" if cell in (None, "") else cell for cell in more]
        self._write(f"{result.time:.4f}", result.state, *values, *more)

    def close(self) -> None:
        """Do nothing: every row is out."""

    def _write(self, *cells: object) -> None:
        texts = [_defuse(printable(cell)) for cell in cells]
        texts = ['"' + t.replace('"', '""') + '"' if '"' in t else t for t in texts]
        print(_encodable("\t".join(texts), self._file), file=self._file, flush=True)


def live_view(
    mode: str, classes: Sequence[object], file: TextIO
) -> Bars | Lines | Rows:
    """Choose how to show "probabilities", "commands" or "cues" on a file."""
    if not file.isatty() or os.environ.get("TERM") == "dumb":
        return Rows(classes, file, _CUE_COLUMNS if mode == "cues" else ())
    return Bars(classes, file) if mode == "probabilities" else Lines(file)
