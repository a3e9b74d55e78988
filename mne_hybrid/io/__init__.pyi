from ._bciciv_2a import read_raw_bciciv_2a
from ._convert import convert_to_bids
from ._emotiv import read_raw_emotiv
from ._openbci import read_raw_openbci
from ._read_bids import read_epochs_bids
from ._read_raw import read_raw
from ._table import read_raw_table
from ._xdf import read_raw_xdf

__all__ = [
    "convert_to_bids",
    "read_epochs_bids",
    "read_raw",
    "read_raw_bciciv_2a",
    "read_raw_emotiv",
    "read_raw_openbci",
    "read_raw_table",
    "read_raw_xdf",
]
