"""A GDF file's channels, and the breaks between its runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import mne
import numpy as np

from ...._eeg.channel_types import channel_type
from ...._utils.files import PathLike
from ...._utils.logs import Verbose, verbose
from .._checks import check_file
from .._door import to_raw
from .._naming import Choices
from .._recording import Recording
from .._spec import FileHead
from .._timing import Event, runs
from ._events import graz_events
from ._file import GdfFile, is_gdf, read_gdf

# The files of data set 2a name only five of these.
_EEG_2A = (
    *("Fz", "FC3", "FC1", "FCz", "FC2", "FC4"),
    *("C5", "C3", "C1", "Cz", "C2", "C4", "C6"),
    *("CP3", "CP1", "CPz", "CP2", "CP4", "P1", "Pz", "P2", "POz"),
)
_EOG_2A = ("EOG-left", "EOG-central", "EOG-right")
_LEAST_BREAK = 10  # samples


def _is_2a(names: list[str]) -> bool:
    kinds = [name[:3] for name in names]
    return names[0] == "EEG-Fz" and kinds == ["EEG"] * 22 + ["EOG"] * 3


def _unique(names: list[str]) -> list[str]:
    """Add a number to names that repeat or are empty, as MNE does."""
    return [
        name
        if name and names.count(name) == 1
        else f"{name or 'EEG'}-{names[:index].count(name)}"
        for index, name in enumerate(names)
    ]


def _clear_breaks(file: GdfFile) -> list[Event]:
    """Zero the spans in which all EEG is NaN, or as low as can be stored."""
    rows = [i for i, n in enumerate(file.names) if channel_type(n) in (None, "eeg")]
    between = np.full(file.data.shape[1], bool(rows))
    for row in rows:
        signal = file.data[row]
        between &= ~(signal > min(np.fmin.reduce(signal), file.floors[row]))
    spans = [span for span in runs(between) if span[1] >= _LEAST_BREAK]
    for row, length in spans:
        file.data[:, row : row + length] = 0
    return [Event(row, length, "BAD_run_break") for row, length in spans]


def parse_gdf(path: Path, *, labels: PathLike | None = None) -> Recording:
    """Parse a GDF file, naming its Graz events."""
    return _recording(path, read_gdf(path), labels)


def _recording(path: Path, file: GdfFile, labels: PathLike | None) -> Recording:
    is_2a, breaks = _is_2a(file.names), _clear_breaks(file)
    return Recording(
        file.data,
        file.sfreq,
        [*_EEG_2A, *_EOG_2A] if is_2a else _unique(file.names),
        units=file.units,
        types=[
            "stim" if name.lower().split(":")[0] in ("status", "trigger") else "eeg"
            for name in file.names
        ],
        events=graz_events(path, file, breaks, labels, tagged=not is_2a),
        start=file.start,
        info=file.cutoffs | ({"line_freq": 50.0} if is_2a else {}),
        keep_spelling=True,
    )


@verbose
def read_raw_bciciv_2a(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    ch_types: Mapping[str, str] | None = None,
    exclude: Sequence[str] | None = None,
    unit: str | None = None,
    labels: PathLike | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read a session of BCI Competition IV data set 2a.

    This was tested on files built to the data set's description, not on the
    originals. :func:`read_raw` reads these and all other GDF files.

    Parameters
    ----------
    path : path-like
        A GDF file such as ``A01T.gdf`` or ``A01E.gdf``.
    ch_names : list of str | None
        Names for the 22 EEG channels, in place of the data set's own.
    ch_types : dict | None
        New types for channels, as in :func:`read_raw`.
    exclude : list of str | None
        Channels to leave out.
    unit : str | None
        The unit of the stored numbers, in place of the file's.
    labels : path-like | None
        The ``.mat`` file of an evaluation session's true labels. By default it is
        looked for beside ``path``, and in ``true_labels/`` there.
    verbose : bool | str | int | None
        The MNE log level.

    Returns
    -------
    raw : mne.io.Raw
        22 EEG and 3 EOG channels in volts, preloaded. The cues are annotated
        ``left_hand``, ``right_hand``, ``feet`` and ``tongue``, 4 s each. Rejected
        trials and the gaps between runs are BAD annotations.
    """
    path, choices = check_file(path), Choices(ch_names, ch_types, exclude, unit)
    file = read_gdf(path) if is_gdf(FileHead(path).magic) else None
    if file is None or not _is_2a(file.names):
        raise ValueError(
            f"{path} is not a GDF file with the 22 EEG and 3 EOG channels of data set "
            "2a. Try read_raw, which tells the format."
        )
    return to_raw(path, _recording(path, file, labels), choices)
