"""What this folder offers the other folders, besides its public names."""

from ._window_filter import filter_windows

__all__ = ["filter_windows"]
