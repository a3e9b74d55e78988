"""OpenBCI: the GUI's text and BDF, BrainFlow's CSV, and the Cyton's SD card."""

from .._spec import Evidence, FileHead, Format
from ._bdf import is_openbci_bdf
from ._read import parse_openbci
from ._sd import is_sd
from ._text import is_brainflow, is_gui_text


def _is_bdf(head: FileHead) -> bool:
    return head.edf is not None and is_openbci_bdf(head.edf)


def _is_text(head: FileHead) -> bool:
    return is_gui_text(head.lines) or is_brainflow(head.lines) or is_sd(head.lines)


FORMATS = (
    Format("an OpenBCI recording", Evidence.SIGNATURE, _is_bdf, parse_openbci),
    Format("an OpenBCI recording", Evidence.TEXT_HEADER, _is_text, parse_openbci),
)
