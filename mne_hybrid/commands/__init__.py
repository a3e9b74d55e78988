"""The ``mne-hybrid`` command: it parses, calls the library and prints."""

from ._main import main

__all__ = ["main"]
