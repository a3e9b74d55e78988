"""Imports of what only some users install."""

import importlib
from types import ModuleType


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional module, or name the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, which could not be imported "
            f'({error}). Install it with: pip install "mne-hybrid[{extra}]" '
            f'(from a checkout: pip install ".[{extra}]")'
        ) from error
