"""What this folder offers the other folders, besides its public names."""

from ._folder import refuse_foreign
from ._score_raw import score_raw

__all__ = ["refuse_foreign", "score_raw"]
