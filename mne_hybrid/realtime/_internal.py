"""What this folder offers the other folders, besides its public names."""

from ._engine import Result
from ._lsl import load_lsl

__all__ = ["Result", "load_lsl"]
