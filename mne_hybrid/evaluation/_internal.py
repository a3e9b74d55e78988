"""What this folder offers the other folders, besides its public names."""

from ._score_raw import score_raw

__all__ = ["score_raw"]
