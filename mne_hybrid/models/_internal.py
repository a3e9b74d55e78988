"""What this folder offers the other folders, besides its public names."""

from ._base import Network
from ._braindecode import EEGClassifier, models_dict

__all__ = ["EEGClassifier", "Network", "models_dict"]
