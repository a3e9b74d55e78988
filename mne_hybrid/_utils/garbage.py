"""Python's garbage collector, for processes that are our own."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 50_000  # between two collections; Python's default is 700 to 2000


@contextmanager
def rare_collections() -> Iterator[None]:
    """Collect less often, and not at exit.

    Importing torch makes a million objects that all stay, and searching them again and
    again takes seconds.
    """
    before = gc.get_threshold()
    gc.set_threshold(_NEW_OBJECTS, *before[1:])
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*before)
