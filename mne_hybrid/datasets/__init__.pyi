from ._physionet import fetch_physionet
from ._simulate import simulate

__all__ = ["fetch_physionet", "simulate"]
