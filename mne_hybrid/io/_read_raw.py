"""One reader for any recording, which tells the format from the content."""

import inspect
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import mne

from .._utils.channels import set_standard_positions
from .._utils.files import PathLike
from .._utils.logs import Verbose, logger, verbose
from ._bciciv_2a import is_bciciv_2a, read_raw_bciciv_2a
from ._edf import read_edf_header
from ._emotiv import is_emotiv_csv, is_emotiv_edf, read_raw_emotiv
from ._openbci import read_raw_openbci
from ._openbci_bdf import is_openbci_bdf
from ._openbci_sd import is_sd
from ._openbci_text import is_brainflow, is_gui_text
from ._recording import check_file, named, refuse_options
from ._table import read_raw_table
from ._text import head_lines
from ._xdf import read_raw_xdf

_Reader = Callable[..., mne.io.BaseRaw]
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", "")
_MNE_FOLDERS = (".ds", ".mff", ".mefd")


def _read_with_mne(
    path: Path, *, ch_names: Sequence[str] | None = None
) -> mne.io.BaseRaw:
    """Read one of MNE's formats, without the fields that identify a person."""
    level = max(logger.getEffectiveLevel(), 30)  # its warnings, but not its chatter
    try:
        raw = mne.io.read_raw(path, preload=True, verbose=level)
    except (ImportError, MemoryError, OSError, Warning):
        raise
    except Exception as error:  # each of MNE's readers fails in its own way
        raise ValueError(
            f"{path} is not an OpenBCI, Emotiv or XDF file, nor a table, and MNE could "
            f"not read it: {error or type(error).__name__}"
        ) from error
    if ch_names is not None:
        names = named(path, raw.ch_names, raw.get_channel_types(), ch_names)
        raw.rename_channels(dict(zip(raw.ch_names, names, strict=True)), verbose=level)
        if raw.get_montage() is None:
            set_standard_positions(raw)
    for key in ("his_id", "first_name", "middle_name", "last_name", "birthday"):
        (raw.info["subject_info"] or {}).pop(key, None)
    (raw.info["device_info"] or {}).pop("serial", None)
    raw.info["experimenter"] = None
    return raw


def _find_reader(path: Path) -> tuple[_Reader, str]:
    """Return the reader of a file, and what to call its format."""
    other = _read_with_mne, "in one of MNE's formats"
    openbci = read_raw_openbci, "an OpenBCI recording"
    emotiv = read_raw_emotiv, "an Emotiv export"
    if path.is_dir() and path.suffix.lower() in _MNE_FOLDERS:
        return other
    with open(check_file(path), "rb") as file:
        magic = file.read(4)
    if magic == b"XDF:" or path.name.lower().endswith((".xdf", ".xdfz", ".xdf.gz")):
        return read_raw_xdf, "an XDF file"
    if magic == b"PK\x03\x04":
        raise ValueError(
            f"{path} is a workbook or a ZIP archive. Save it as CSV, or unpack it."
        )
    if is_bciciv_2a(path):
        return read_raw_bciciv_2a, "a session of BCI Competition IV 2a"
    if header := read_edf_header(path):
        if is_openbci_bdf(header):
            return openbci
        return emotiv if is_emotiv_edf(header) else other
    lines = head_lines(path)
    if is_emotiv_csv(lines):
        return emotiv
    if is_gui_text(lines) or is_brainflow(lines) or is_sd(lines):
        return openbci
    if re.search(r'(?i)latency\W.*marker.value|^\s*\{.*"Markers"', " ".join(lines[:3])):
        raise ValueError(
            f"{path} holds Emotiv markers, and no EEG. Read the recording that was "
            "exported with it: markers that lie beside it are found."
        )
    if path.suffix.lower() in _TABLE_SUFFIXES and "BOXY" not in lines[0]:
        return read_raw_table, "a plain table"
    # Under any other name, a table is text whose lines are all parted alike.
    body = [line for line in lines[1:50] if line.strip()]
    if body and "BOXY" not in lines[0] and "\0" not in "".join(lines[:50]):
        for delimiter in "\t;,":
            counts = {line.count(delimiter) for line in body}
            if len(counts) == 1 and counts != {0}:
                return read_raw_table, "a plain table"
    return other


@verbose
def read_raw(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    sfreq: float | None = None,
    label_column: str | None = None,
    time_column: str | None = None,
    unit: str | None = None,
    gain: float | None = None,
    stream: str | int | Sequence[str | int] | None = None,
    labels: PathLike | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read any recording, telling its format from its content.

    OpenBCI, Emotiv and XDF files, plain tables and BCI Competition IV 2a have
    readers of their own. Everything else goes to :func:`mne.io.read_raw`. An option
    that does not apply to the format is an error.

    Parameters
    ----------
    path : path-like
        The recording, of at most 32 GiB.
    ch_names : list of str | None
        Names for the EEG channels, in order and in any letter case. Those of the
        10-05 system get its positions, and others are kept without one.
    sfreq : float | None
        The rate in Hz, for OpenBCI text, XDF and tables.
    label_column : str | None
        The heading of a table's labels.
    time_column : str | None
        The heading of a table's times.
    unit : "V" | "mV" | "uV" | "nV" | None
        The unit of the values in a table or an XDF stream.
    gain : float | None
        The Cyton's gain, for its SD card and for BDF from GUI 4.2 or earlier.
    stream : str | int | list | None
        The name or id of an XDF file's EEG stream, and of any marker streams.
    labels : path-like | None
        The ``.mat`` file of true labels for an evaluation session of data set 2a.
    verbose : bool | str | int | None
        The MNE log level.

    Returns
    -------
    raw : mne.io.Raw
        The preloaded recording in volts, with markers as annotations.

    See Also
    --------
    read_raw_openbci, read_raw_emotiv, read_raw_xdf, read_raw_table, read_raw_bciciv_2a
    """
    path = Path(path).expanduser()
    reader, kind = _find_reader(path)
    options = {
        "ch_names": ch_names,
        "sfreq": sfreq,
        "label_column": label_column,
        "time_column": time_column,
        "unit": unit,
        "gain": gain,
        "stream": stream,
        "labels": labels,
    }
    accepted = inspect.signature(reader).parameters
    taken = {name: options.pop(name) for name in list(options) if name in accepted}
    refuse_options(path, kind, **options)
    return reader(path, **taken)
