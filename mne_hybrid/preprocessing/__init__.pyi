from ._align import EuclideanAligner
from ._chunk import chunk_annotations

__all__ = ["EuclideanAligner", "chunk_annotations"]
