from ._erds import compute_erds
from ._filter import SSTFilter, sst_filter
from ._sst import isst_array, sst_array
from ._stft import stft_array
from ._tfr import tfr_sst

__all__ = [
    "SSTFilter",
    "compute_erds",
    "isst_array",
    "sst_array",
    "sst_filter",
    "stft_array",
    "tfr_sst",
]
