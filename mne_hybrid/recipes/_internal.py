"""What this folder offers the other folders, besides its public names."""

from ._registry import PRETRAINED, PRETRAINED_PREFIX, model_class

__all__ = ["PRETRAINED", "PRETRAINED_PREFIX", "model_class"]
