from ._moabb import fetch_moabb
from ._physionet import fetch_physionet
from ._simulate import simulate

__all__ = ["fetch_moabb", "fetch_physionet", "simulate"]
