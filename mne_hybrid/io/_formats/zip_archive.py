"""ZIP archives and workbooks, which are recognised in order to say what to do."""

from pathlib import Path
from typing import Any, NoReturn

from ._spec import Evidence, Format


def _refuse(path: Path, **options: Any) -> NoReturn:
    raise ValueError(
        f"{path} is a workbook or a ZIP archive. Save it as CSV, or unpack it."
    )


FORMATS = (
    Format(
        "a ZIP archive",
        Evidence.CONTAINER,
        lambda head: head.magic.startswith(b"PK\x03\x04"),
        _refuse,
    ),
)
