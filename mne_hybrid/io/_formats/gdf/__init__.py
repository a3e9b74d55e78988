"""GDF 1 and 2, with the event codes of the Graz BCI and its competitions."""

from .._spec import Evidence, Format
from ._file import is_gdf
from ._read import parse_gdf

FORMATS = (
    Format(
        "a GDF file", Evidence.SIGNATURE, lambda head: is_gdf(head.magic), parse_gdf
    ),
)
