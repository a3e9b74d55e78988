"""The way in to all of OpenBCI's formats."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import mne

from ...._utils.files import PathLike
from ...._utils.logs import Verbose, verbose
from ..._delimited.text import head_lines
from .._checks import check_file, check_rate_limit, refuse_options
from .._door import to_raw
from .._edf import read_edf_header
from .._naming import Choices
from .._recording import Recording
from ._bdf import is_openbci_bdf, parse_bdf
from ._sd import is_sd, parse_sd
from ._text import is_brainflow, is_gui_text, parse_text


@verbose
def read_raw_openbci(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    ch_types: Mapping[str, str] | None = None,
    exclude: Sequence[str] | None = None,
    unit: str | None = None,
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
    ch_types : dict | None
        New types for channels, as in :func:`read_raw`.
    exclude : list of str | None
        Channels to leave out.
    unit : str | None
        The unit of the stored numbers, in place of the file's.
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
    path, choices = check_file(path), Choices(ch_names, ch_types, exclude, unit)
    check_rate_limit(sfreq)
    return to_raw(path, parse_openbci(path, sfreq=sfreq, gain=gain), choices)


def parse_openbci(
    path: Path, *, sfreq: float | None = None, gain: float | None = None
) -> Recording:
    """Parse any of OpenBCI's formats."""
    header = read_edf_header(path)
    if header is not None and is_openbci_bdf(header):
        refuse_options(path, "a BDF file, and states its rate", sfreq=sfreq)
        return parse_bdf(header, gain)
    lines = head_lines(path)
    if is_gui_text(lines) or is_brainflow(lines):
        refuse_options(path, "stored in microvolts", gain=gain)
        return parse_text(path, lines, sfreq)
    if is_sd(lines):
        return parse_sd(path, sfreq, gain)
    raise ValueError(
        f"{path} was not written by the OpenBCI GUI, by BrainFlow for an OpenBCI "
        "board, or by a Cyton to its SD card. Try read_raw, which tells the format."
    )
