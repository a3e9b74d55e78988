"""What this folder offers the other folders, besides its public names."""

from ._base import Network
from ._braindecode import EEGClassifier, models_dict
from ._fb_hybrid_numpy import NumPyFBHybrid

__all__ = ["EEGClassifier", "Network", "NumPyFBHybrid", "models_dict"]
