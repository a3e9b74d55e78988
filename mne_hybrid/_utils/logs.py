"""Messages, warnings and progress bars that obey ``verbose``."""

import functools
import logging
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar

import mne
from mne.utils import logger
from tqdm import tqdm

__all__ = ["Verbose", "logger", "progress", "verbose", "warn"]

Verbose = bool | str | int | None
_P = ParamSpec("_P")
_R = TypeVar("_R")


def verbose(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Run a function at the MNE log level given by its keyword ``verbose``."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        level: Any = kwargs.get("verbose")
        if level is None:
            return function(*args, **kwargs)
        with mne.use_log_level(level):
            return function(*args, **kwargs)

    return wrapper


def warn(message: str) -> None:
    """Warn as MNE does: a RuntimeWarning, unless the log level is ``"error"``."""
    if logger.isEnabledFor(logging.WARNING):
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def progress(
    items: Iterable[Any] | None, description: str, *, total: int | None = None
) -> tqdm:
    """Show a progress bar once work has lasted a second, unless MNE is quiet."""
    return tqdm(
        items,
        desc=description,
        total=total,
        delay=1.0,
        mininterval=0.5 if sys.stderr.isatty() else 5.0,
        disable=not logger.isEnabledFor(logging.INFO),
    )
