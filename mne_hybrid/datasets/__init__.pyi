from ._moabb import fetch_moabb
from ._physionet import fetch_physionet
from ._simulate import simulate
from ._waving import add_waving

__all__ = ["add_waving", "fetch_moabb", "fetch_physionet", "simulate"]
