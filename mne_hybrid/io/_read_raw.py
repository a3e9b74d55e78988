"""One reader for any recording, which tells the format from the content."""

import inspect
from collections.abc import Sequence
from pathlib import Path

import mne

from .._utils.files import PathLike
from .._utils.logs import Verbose, verbose
from ._formats._checks import refuse_options
from ._formats._registry import find_format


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
    found = find_format(path)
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
    accepted = inspect.signature(found.read).parameters
    if any(p.kind is p.VAR_KEYWORD for p in accepted.values()):
        return found.read(path, **options)
    taken = {name: options.pop(name) for name in list(options) if name in accepted}
    refuse_options(path, found.description, **options)
    return found.read(path, **taken)
