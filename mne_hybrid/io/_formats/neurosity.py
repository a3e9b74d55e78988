"""Neurosity's Crown and Notion, in the console's CSV and in BrainFlow's.

These files have no header. One that has a header is a plain table.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._utils.logs import logger, warn
from ._recording import Recording, numbered
from ._spec import Evidence, FileHead, Format
from .table import parse_table

_COLUMNS = {
    11: ("Sample Count", *numbered(8), "Marker", "Timestamp"),
    12: ("Sample Count", *numbered(8), "Other", "Timestamp", "Marker"),
}
_CROWN_RATE, _NOTION_RATE = 256, 250
_CROWN = ("CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4")
_NOTION_1, _NOTION_2 = "CP6,F6,C4,CP4,CP3,F5,C3,CP5", "CP5,F5,C3,CP3,CP6,F6,C4,CP4"


def _headings(head: FileHead) -> tuple[str, ...]:
    """Return the columns, if the rows hold a counter, 8 channels and Unix time."""
    numbers = head.numbers
    if numbers is None or numbers.shape[1] not in _COLUMNS:
        return ()
    counts = np.mean(np.diff(numbers[:, 0]) == 1) > 0.8
    # Column 10 is text, empty or zero; in another maker's table it is a channel.
    is_spare = np.mean(np.nan_to_num(numbers[:, 9]) == 0) > 0.8
    fits = counts and is_spare and np.mean(numbers[:, 10] > 1e9) > 0.8
    return _COLUMNS[numbers.shape[1]] if fits else ()


def _parse(
    path: Path,
    *,
    sfreq: float | None = None,
    label_column: str | None = None,
    time_column: str | None = None,
    ch_names: Sequence[str] | None = None,
) -> Recording:
    """Parse a file, whose rate tells a Crown from the two Notions."""
    recording = parse_table(
        path,
        sfreq=sfreq,
        label_column=label_column,
        time_column=time_column,
        headings=_headings(FileHead(path)),
        nominal=(_CROWN_RATE, _NOTION_RATE),
    )
    is_crown = recording.sfreq == _CROWN_RATE
    recording.device = ("Neurosity", "Crown" if is_crown else None)
    if is_crown:
        recording.names[1:9] = _CROWN
        logger.info(f"{path.name}: took the electrodes of a Crown, as it has 256 Hz.")
    elif ch_names is None:
        warn(
            f"{path} does not name its electrodes, and has not a Crown's rate. Pass "
            f"ch_names= (--ch-names): {_NOTION_1} for a Notion 1, or {_NOTION_2} for a "
            "Notion 2."
        )
    return recording


FORMATS = (
    Format(
        "a Neurosity recording",
        Evidence.TEXT_HEADER,
        lambda head: bool(_headings(head)),
        _parse,
    ),
)
