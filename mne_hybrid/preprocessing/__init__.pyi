from ._align import EuclideanAligner
from ._chunk import chunk_annotations
from ._ica import ICACleaner
from ._pca import PCACleaner
from ._reject import TrialRejector

__all__ = [
    "EuclideanAligner",
    "ICACleaner",
    "PCACleaner",
    "TrialRejector",
    "chunk_annotations",
]
