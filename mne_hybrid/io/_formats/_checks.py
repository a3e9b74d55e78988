"""Checks of the file and the options that a reader is given."""

from pathlib import Path
from typing import Any

from ..._utils.files import PathLike

MAX_BYTES = 32 * 2**30


def check_file(path: PathLike) -> Path:
    """Return the path of a file that exists, has content and is within the limit."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Name a recording in it.")
    if not path.is_file():
        raise FileNotFoundError(f"{path} does not exist, or is not a file.")
    size = path.stat().st_size
    if not size:
        raise ValueError(f"{path} is empty: it has no data rows.")
    if size > MAX_BYTES:
        raise ValueError(
            f"{path} holds {size / 2**30:.1f} GiB, beyond the size limit of "
            f"{MAX_BYTES // 2**30} GiB. Split it into shorter recordings."
        )
    return path


def refuse_options(path: Path, kind: str, **options: Any) -> None:
    """Refuse any of these options that was given."""
    for name, value in options.items():
        if value is not None:
            raise ValueError(
                f"{name}= does not apply to {path}, which is {kind}. Leave it out."
            )
