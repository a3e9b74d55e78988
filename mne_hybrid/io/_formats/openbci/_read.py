"""The way in to all of OpenBCI's formats."""

from collections.abc import Sequence

import mne

from ...._utils.checks import check_sfreq
from ...._utils.files import PathLike
from ...._utils.logs import Verbose, verbose
from ..._delimited.text import head_lines
from .._checks import check_file, refuse_options
from .._edf import read_edf_header
from ._bdf import is_openbci_bdf, read_bdf
from ._sd import is_sd, read_sd
from ._text import is_brainflow, is_gui_text, read_text_export


@verbose
def read_raw_openbci(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    sfreq: float | None = None,
    gain: float | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read a recording of an OpenBCI Cyton, Cyton+Daisy or Ganglion.

    Parameters
    ----------
    path : path-like
        The GUI's text or BDF, a BrainFlow CSV, or a file from the SD card.
    ch_names : list of str | None
        The electrode on each EEG channel, in order and in any letter case. No
        OpenBCI file says where its electrodes were, so without these names the
        channels have no positions.
    sfreq : float | None
        The rate in Hz. BrainFlow and SD files state none, and the board's default
        is assumed, with a warning. Not for BDF.
    gain : float | None
        The Cyton's gain, for files that hold counts: the SD card, and BDF from GUI
        4.2 or earlier. By default 24.
    verbose : bool | str | int | None
        The MNE log level.

    Returns
    -------
    raw : mne.io.Raw
        The preloaded recording in volts, with markers and losses as annotations.
    """
    path = check_file(path)
    check_sfreq(sfreq)
    header = read_edf_header(path)
    if header is not None and is_openbci_bdf(header):
        refuse_options(path, "a BDF file, and states its rate", sfreq=sfreq)
        return read_bdf(header, ch_names, gain)
    lines = head_lines(path)
    if is_gui_text(lines) or is_brainflow(lines):
        refuse_options(path, "stored in microvolts", gain=gain)
        return read_text_export(path, lines, ch_names, sfreq)
    if is_sd(lines):
        return read_sd(path, ch_names, sfreq, gain)
    raise ValueError(
        f"{path} was not written by the OpenBCI GUI, by BrainFlow for an OpenBCI "
        "board, or by a Cyton to its SD card. Try read_raw, which tells the format."
    )
