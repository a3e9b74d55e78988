"""What this folder offers the other folders, besides its public names."""

from ._registry import PRETRAINED, PRETRAINED_PREFIX, model_class
from ._spec import CENTRAL_ROWS

__all__ = ["CENTRAL_ROWS", "PRETRAINED", "PRETRAINED_PREFIX", "model_class"]
