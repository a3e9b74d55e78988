from ._bids.convert import convert_to_bids
from ._bids.read import read_epochs_bids
from ._formats.emotiv._read import read_raw_emotiv
from ._formats.gdf._read import read_raw_bciciv_2a
from ._formats.openbci._read import read_raw_openbci
from ._formats.table import read_raw_table
from ._formats.xdf import read_raw_xdf
from ._read_raw import read_raw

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
