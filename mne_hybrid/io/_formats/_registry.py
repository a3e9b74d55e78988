"""Finding the format of a file."""

import functools
import importlib
import pkgutil
from pathlib import Path

from ._checks import check_file
from ._spec import FileHead, Format

_FOLDER_SUFFIXES = (".ds", ".mff", ".mefd")  # recordings that are folders


@functools.cache
def _formats() -> list[Format]:
    modules = [
        importlib.import_module(f"{__package__}.{entry.name}")
        for entry in pkgutil.iter_modules([str(Path(__file__).parent)])
        if not entry.name.startswith("_")
    ]
    declared = [entry for module in modules for entry in module.FORMATS]
    return sorted(declared, key=lambda entry: entry.evidence)


def find_format(path: Path) -> Format:
    """Return the format that recognises a file on the strongest evidence."""
    if not (path.is_dir() and path.suffix.lower() in _FOLDER_SUFFIXES):
        check_file(path)
    head = FileHead(path)
    return next(entry for entry in _formats() if entry.recognises(head))
