"""What this folder offers the other folders, besides its public names."""

from ._classes import is_rest
from ._engine import Result
from ._lsl import load_lsl
from ._score import judge, trials_of

__all__ = ["Result", "is_rest", "judge", "load_lsl", "trials_of"]
