"""The event codes of GDF, as the Graz BCI and its competitions use them."""

from bisect import bisect_right
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from ...._utils.files import PathLike
from ...._utils.logs import logger, warn
from .._checks import check_file
from .._timing import Event
from ._file import GdfFile

_TRIAL_START, _TRIAL_END, _UNKNOWN_CUE = 768, 800, 783
_REJECTED, _NEW_RUN, _END_BIT = 1023, 32766, 0x8000
_CUES = (*range(769, 781), _UNKNOWN_CUE)
_NAMES = {
    276: "eyes_open",
    277: "eyes_closed",
    _TRIAL_START: "trial_start",
    769: "left_hand",
    770: "right_hand",
    771: "feet",
    772: "tongue",
    _UNKNOWN_CUE: "unknown",
    1072: "eye_movements",
}
_IMAGERY_SECONDS, _TRIAL_SECONDS = 4, 6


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
    cues = np.isin(codes, _CUES)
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


def _with_durations(events: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """Let each code that has the end bit set give the length of the event it ends."""
    joined: list[tuple[int, int, int]] = []
    running: dict[int, int] = {}
    for row, length, code in events:
        if (index := running.pop(code - _END_BIT, None)) is not None:
            start, _, begun = joined[index]
            joined[index] = (start, row - start, begun)
            continue
        if not length:
            running[code] = len(joined)
        joined.append((row, length, code))
    return joined


def graz_events(
    path: Path,
    file: GdfFile,
    breaks: list[Event],
    labels: PathLike | None,
    *,
    tagged: bool,
) -> list[Event]:
    """Name a file's events, as ``left_hand/769`` if ``tagged``, else ``left_hand``.

    A cue lasts for the imagery that it asks for, not for the arrow on the screen.
    """
    n_times, sfreq = file.data.shape[1], file.sfreq
    stored = _with_durations(file.events)
    codes = _true_codes(path, np.array([code for *_, code in stored], int), labels)
    trials = [row for row, _, code in stored if code == _TRIAL_START]
    ends = [row for row, _, c in stored if c in (_TRIAL_START, _TRIAL_END, *_CUES)]

    def room(row: int, limits: list[int]) -> float:
        following = bisect_right(limits, row + 1)
        return limits[following] - row if following < len(limits) else np.inf

    events = list(breaks)
    for (row, length, _), code in zip(stored, codes.tolist(), strict=True):
        name = file.code_names.get(code) or _NAMES.get(code)
        name = str(code) if name is None else f"{name}/{code}" if tagged else name
        if code in _CUES:
            imagery = min(_IMAGERY_SECONDS * sfreq, room(row, ends))
            events.append(Event(row, max(length, imagery), name))
        elif code == _REJECTED:
            trial = min(_TRIAL_SECONDS * sfreq, room(row, trials))
            events.append(Event(row, max(length, trial), "BAD_rejected_trial"))
        elif code != _NEW_RUN:
            events.append(Event(row, length, name))
        elif row and not any(at - 1 <= row <= at + n + 1 for at, n, _ in breaks):
            events.append(Event(row, 0, "BAD_run_break"))
    inside = [event for event in events if event.row < n_times]
    if outside := len(events) - len(inside):
        warn(f"{path}: left out {outside} markers that lie outside the recording.")
    return inside
