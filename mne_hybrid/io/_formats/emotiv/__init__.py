"""Emotiv: EmotivPRO CSV, TestBench CSV and EDF, and the marker files beside them."""

import re
from pathlib import Path
from typing import Any, NoReturn

from .._spec import Evidence, FileHead, Format
from ._read import is_emotiv_csv, is_emotiv_edf, parse_emotiv

_MARKER_FILE = re.compile(r'(?i)latency\W.*marker.value|^\s*\{.*"Markers"')


def _is_edf(head: FileHead) -> bool:
    return head.edf is not None and is_emotiv_edf(head.edf)


def _is_csv(head: FileHead) -> bool:
    return is_emotiv_csv(head.lines)


def _is_marker_file(head: FileHead) -> bool:
    return bool(_MARKER_FILE.search(" ".join(head.lines[:3])))


def _refuse_markers(path: Path, **options: Any) -> NoReturn:
    raise ValueError(
        f"{path} holds Emotiv markers, and no EEG. Read the recording that was "
        "exported with it: markers that lie beside it are found."
    )


FORMATS = (
    Format("an Emotiv export", Evidence.SIGNATURE, _is_edf, parse_emotiv),
    Format("an Emotiv export", Evidence.TEXT_HEADER, _is_csv, parse_emotiv),
    Format("Emotiv's markers", Evidence.TEXT_HEADER, _is_marker_file, _refuse_markers),
)
