"""What this folder offers the other folders, besides its public names."""

from ._layout import (
    ABSOLUTE_FLOOR,
    IMAGE_BANDS,
    IMAGE_SIZE,
    RELATIVE_FLOOR,
    Layout,
    image_layout,
    require_length,
    spread_hop,
    stft_layout,
)
from ._scalp import Channels, project, spread_channels

__all__ = [
    "ABSOLUTE_FLOOR",
    "IMAGE_BANDS",
    "IMAGE_SIZE",
    "RELATIVE_FLOOR",
    "Channels",
    "Layout",
    "image_layout",
    "project",
    "require_length",
    "spread_channels",
    "spread_hop",
    "stft_layout",
]
