from ._csp import CSPPower
from ._filter_bank import FilterBankCSP, FilterBankTangentSpace
from ._maps import ScalpImages, STFTMaps
from ._scalp import electrode_grid
from ._wavelet import WaveletPacketEnergy

__all__ = [
    "CSPPower",
    "FilterBankCSP",
    "FilterBankTangentSpace",
    "STFTMaps",
    "ScalpImages",
    "WaveletPacketEnergy",
    "electrode_grid",
]
