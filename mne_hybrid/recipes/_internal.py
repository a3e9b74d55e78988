"""What this folder offers the other folders, besides its public names."""

from ._registry import model_class

__all__ = ["model_class"]
