"""Data set 2a of BCI Competition IV, in the GDF files that the competition gave."""

from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
from scipy.io import loadmat

from ..._utils.files import PathLike
from ..._utils.logs import Verbose, logger, verbose, warn
from ._checks import check_file
from ._make_raw import make_raw
from ._spec import Evidence, Format
from ._timing import Event, runs

_EEG = (
    *("Fz", "FC3", "FC1", "FCz", "FC2", "FC4"),
    *("C5", "C3", "C1", "Cz", "C2", "C4", "C6"),
    *("CP3", "CP1", "CPz", "CP2", "CP4", "P1", "Pz", "P2", "POz"),
)
_EOG = ("EOG-left", "EOG-central", "EOG-right")
_CUES = {769: "left_hand", 770: "right_hand", 771: "feet", 772: "tongue"}
_OTHERS = {
    276: "eyes_open",
    277: "eyes_closed",
    768: "trial_start",
    1072: "eye_movements",
}
_UNKNOWN_CUE, _REJECTED, _NEW_RUN = 783, 1023, 32766
_IMAGERY_SECONDS, _TRIAL_SECONDS = 4, 6


def is_bciciv_2a(path: Path) -> bool:
    """Tell a GDF file with 22 EEG channels, Fz first, and then three of EOG."""
    with open(path, "rb") as file:
        head = file.read(256 + 16 * 25)
    kinds = [head[start : start + 3] for start in range(256, len(head), 16)]
    return (
        head.startswith(b"GDF")
        and int.from_bytes(head[252:254], "little") == 25
        and head[256:262] == b"EEG-Fz"
        and kinds == [b"EEG"] * 22 + [b"EOG"] * 3
    )


def _read_labels(path: Path) -> np.ndarray:
    """Return the cue codes in a file of true labels."""
    try:
        labels = np.ravel(loadmat(path, variable_names=["classlabel"])["classlabel"])
    except Exception as error:  # SciPy has no one error for a file that is not MATLAB's
        raise ValueError(
            f"{path} holds no 'classlabel'. Pass as labels= the session's .mat file "
            "from the competition's true labels."
        ) from error
    if labels.dtype.kind not in "fiu" or not np.isin(labels, [1, 2, 3, 4]).all():
        raise ValueError(f"{path}: labels= must hold only the classes 1 to 4.")
    return labels.astype(int) + 768


def _true_codes(path: Path, codes: np.ndarray, labels: PathLike | None) -> np.ndarray:
    """Replace the unknown cues of an evaluation session by their classes."""
    cues = np.isin(codes, [*_CUES, _UNKNOWN_CUE])
    if labels is None and _UNKNOWN_CUE in codes:
        name = path.with_suffix(".mat").name
        beside = (path.parent / "true_labels" / name, path.parent / name)
        labels = next((file for file in beside if file.is_file()), None)
        if labels is None:
            warn(
                f"{path} is an evaluation session, and its cues are named 'unknown'. "
                f"Pass the competition's true labels, {name}, as labels=."
            )
    if labels is None:
        return codes
    true = _read_labels(check_file(labels))
    logger.info(f"Took the classes of {path.name} from {labels}.")
    if len(true) != cues.sum():
        raise ValueError(
            f"{labels} has {len(true)} labels, but {path} has {cues.sum()} cues. Pass "
            "the file of the same session as labels=."
        )
    if ((codes[cues] != true) & (codes[cues] != _UNKNOWN_CUE)).any():
        raise ValueError(
            f"{labels} contradicts the cues in {path}. Pass the file of the same "
            "session as labels=, or none for a training session."
        )
    codes = codes.copy()
    codes[cues] = true
    return codes


@verbose
def read_raw_bciciv_2a(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    labels: PathLike | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read a session of BCI Competition IV data set 2a.

    This was tested on files built to the data set's description, not on the
    originals.

    Parameters
    ----------
    path : path-like
        A GDF file such as ``A01T.gdf`` or ``A01E.gdf``.
    ch_names : list of str | None
        Names for the 22 EEG channels, in place of the data set's own.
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
    path = check_file(path)
    if not is_bciciv_2a(path):
        raise ValueError(
            f"{path} is not a GDF file with the 22 EEG and 3 EOG channels of data set "
            "2a. Try read_raw, which tells the format."
        )
    try:
        if path.suffix.lower() == ".gdf":
            stored = mne.io.read_raw_gdf(path, preload=True, verbose="error")
        else:
            with open(path, "rb") as file:
                stored = mne.io.read_raw_gdf(file, preload=True, verbose="error")
    except (AssertionError, IndexError, RuntimeError, ValueError) as error:
        raise ValueError(
            f"{path} is cut short or damaged ({error}). Download it again."
        ) from error
    data, sfreq, notes = stored.get_data(), stored.info["sfreq"], stored.annotations
    codes = _true_codes(path, np.array([int(c) for c in notes.description]), labels)

    # Between runs every channel is NaN, or the lowest number that can be stored.
    missing = np.isnan(data)
    eeg = data[: len(_EEG)]
    lowest = np.where(missing[: len(_EEG)], np.inf, eeg).min(axis=1, keepdims=True)
    between = (missing[: len(_EEG)] | (eeg == lowest)).all(axis=0)
    spans = [span for span in runs(between) if span[1] >= 10]
    events = [Event(row, length, "BAD_run_break") for row, length in spans]
    for row, length in spans:
        data[:, row : row + length], missing[:, row : row + length] = 0, False
    data[missing] = 0
    events += [Event(row, n, "BAD_missing") for row, n in runs(missing.any(axis=0))]

    for code, onset, duration in zip(codes, notes.onset, notes.duration, strict=True):
        row, length = round(onset * sfreq), round(duration * sfreq)
        if code in _CUES or code == _UNKNOWN_CUE:
            name = _CUES.get(code, "unknown")
            events.append(Event(row, _IMAGERY_SECONDS * sfreq, name))
        elif code == _REJECTED:
            length = max(length, _TRIAL_SECONDS * sfreq)
            events.append(Event(row, length, "BAD_rejected_trial"))
        elif code != _NEW_RUN:
            events.append(Event(row, length, _OTHERS.get(code, str(code))))
        elif row and not any(at - 1 <= row <= at + n + 1 for at, n in spans):
            events.append(Event(row, 0, "BAD_run_break"))
    types = ["eeg"] * len(_EEG) + ["eog"] * len(_EOG)
    raw = make_raw(
        path, data, sfreq, _EEG + _EOG, ch_names=ch_names, types=types, events=events
    )
    raw.info["line_freq"] = 50.0
    return raw


FORMATS = (
    Format(
        "a session of BCI Competition IV 2a",
        Evidence.SIGNATURE,
        lambda head: head.magic.startswith(b"GDF") and is_bciciv_2a(head.path),
        read_raw_bciciv_2a,
    ),
)
