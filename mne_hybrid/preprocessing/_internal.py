"""What this folder offers the other folders, besides its public names."""

from ._base import ChannelEstimator, good_channels

__all__ = ["ChannelEstimator", "good_channels"]
