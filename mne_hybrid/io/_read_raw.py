"""One reader for any recording, which tells the format from the content."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path

import mne

from .._utils.files import PathLike
from .._utils.logs import Verbose, verbose
from ._formats._checks import check_rate_limit, refuse_options
from ._formats._door import to_raw
from ._formats._naming import Choices
from ._formats._registry import find_format


@verbose
def read_raw(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    ch_types: Mapping[str, str] | None = None,
    exclude: Sequence[str] | None = None,
    sfreq: float | None = None,
    label_column: str | None = None,
    time_column: str | None = None,
    unit: str | None = None,
    gain: float | None = None,
    stream: str | int | Sequence[str | int] | None = None,
    labels: PathLike | None = None,
    signal: str | None = None,
    axes: str | Sequence[str] | None = None,
    trial_start: float | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read any recording, telling its format from its content.

    :doc:`/formats` lists the formats. Whatever the format, each channel gets its
    electrode, type and unit, and the amplitude is checked. An option that does not
    apply to the format is an error.

    Parameters
    ----------
    path : path-like
        The recording, of at most 32 GiB.
    ch_names : list of str | None
        Names for the EEG channels, in order and in any letter case. Those of the
        10-05 system get its positions, and others are kept without one.
    ch_types : dict | None
        Types for channels, such as ``{"EXG1": "eog"}``, in place of what the file
        or their names say: ``"eeg"``, ``"eog"``, ``"ecg"``, ``"emg"``, ``"misc"``, or
        ``"stim"`` for a channel of markers.
    exclude : list of str | None
        Channels to leave out.
    sfreq : float | None
        The rate in Hz, for text files, XDF and arrays.
    label_column : str | None
        The heading of a table's labels, or the BCI2000 state that holds them.
    time_column : str | None
        The heading of a table's times.
    unit : str | None
        The unit of the stored numbers, in place of the file's: ``"V"``, ``"mV"``,
        ``"uV"``, ``"nV"``, or a step such as ``"0.01uV"``.
    gain : float | None
        The Cyton's gain, for its SD card and for BDF from GUI 4.2 or earlier.
    stream : str | int | list | None
        The name or id of an XDF file's EEG stream, and of any marker streams.
    labels : str | path-like | None
        For a GDF file, the ``.mat`` file of its true labels. For arrays, the
        variable or the file that holds a label for each trial or sample.
    signal : str | None
        The variable that holds the EEG, in a ``.mat`` or ``.npz`` file.
    axes : str | list of str | None
        The order of its axes, such as ``"trials,channels,times"``.
    trial_start : float | None
        The time of its trials' first sample, in seconds from the cue. By default 0.
    verbose : bool | str | int | None
        The MNE log level.

    Returns
    -------
    raw : mne.io.Raw
        The preloaded recording in volts, with markers as annotations. Data that
        are cut into trials are laid end to end, with a seam before each trial.

    See Also
    --------
    read_raw_openbci, read_raw_emotiv, read_raw_xdf, read_raw_table, read_raw_bciciv_2a
    """
    path = Path(path).expanduser()
    choices = Choices(ch_names, ch_types, exclude, unit)
    check_rate_limit(sfreq)
    found = find_format(path)
    options = {
        "sfreq": sfreq,
        "label_column": label_column,
        "time_column": time_column,
        "gain": gain,
        "stream": stream,
        "labels": labels,
        "signal": signal,
        "axes": axes,
        "trial_start": trial_start,
    }
    accepted = inspect.signature(found.parse).parameters
    if not any(p.kind is p.VAR_KEYWORD for p in accepted.values()):
        foreign = {n: value for n, value in options.items() if n not in accepted}
        refuse_options(path, found.description, **foreign)
    offered = options | {"ch_names": choices.ch_names}
    taken = {name: value for name, value in offered.items() if name in accepted}
    return to_raw(path, found.parse(path, **taken), choices)
