"""What MOABB's loaders leave unsaid or get wrong, as read in MOABB 1.7.2."""

from typing import Any

import mne
import numpy as np

from .._eeg.annotations import is_event
from .._eeg.electrodes import STANDARD_MONTAGE
from .._eeg.seams import TRIAL_BOUNDARY
from ..io._internal import SOURCE_TRIAL

# MOABB files all of these under imagery.
_MOVED = (
    *("BNCI2020-001", "BNCI2022-001", "BNCI2024-001", "BNCI2025-001"),
    *("GuttmannFlury2025-ME", "Schirrmeister2017", "Wairagkar2018", "Wu2020"),
)
_ATTEMPTED = ("BNCI2019-001", "BNCI2025-002")
_PHYSIONET_MOVED = (3, 5, 7, 9, 11, 13)
# These lay trials end to end with nothing between them. Others pad them with zeros.
_STACKED = ("Beetl2021-A", "Beetl2021-B", "Cho2017", "Stieger2021")
_SHORTEST_PADDING = 4  # samples
_IVA = "BNCI2003-004"


def caveat(dataset: Any) -> str:
    """Say what a user must know of a data set, beyond its description."""
    if dataset.code == _IVA:
        return (
            "MOABB gives only the trials whose labels came with the competition, and "
            "not all 280 of each subject. The samples are stored in steps of 0.1 µV, "
            "and are scaled accordingly."
        )
    if dataset.code.startswith("Nguyen2017"):
        return (
            "MOABB cuts each trial into three that overlap. The column source_trial of "
            "events.tsv keeps them together, as a split that parts them scores too "
            "high."
        )
    return ""


def task_of(dataset: Any, session: str, run: int) -> str:
    """Tell ``"imagery"``, ``"move"`` and ``"attempt"`` apart; ``run`` is MOABB's."""
    code = dataset.code
    if code in _ATTEMPTED:
        return "attempt"
    if code == "PhysionetMotorImagery":
        moved = [*dataset.hand_runs, *dataset.feet_runs][run] in _PHYSIONET_MOVED
    elif code == "GuttmannFlury2025-MI":
        moved = dataset.executed and (run > 0 or not dataset.imagined)
    elif code == "Pressel2016":
        moved = session == "1"  # words spoken aloud
    else:
        moved = (
            code in _MOVED
            or "execution" in session
            or getattr(dataset, "condition", None) == "realMove"
            or getattr(dataset, "paradigm_type", None) == "ME"
        )
    return "move" if moved else "imagery"


def mend(raw: mne.io.BaseRaw, code: str, task: str) -> None:
    """Correct a run's scale, positions, seams and event names, in place."""
    if code == _IVA:
        _scale_steps(raw)
    if code.startswith("Nguyen2017"):
        _join_thirds(raw.annotations)
    _move_to_head(raw)
    _mark_trials(raw, stacked=code in _STACKED)
    if task != "imagery":
        names = set(filter(is_event, raw.annotations.description)) - {"rest"}
        raw.annotations.rename({name: f"{task}/{name}" for name in names})


def _scale_steps(raw: mne.io.BaseRaw) -> None:
    """Scale steps of 0.1 µV that were taken for 1 µV, unless MOABB has done so."""
    tenths = raw.get_data("eeg", stop=min(raw.n_times, 1000)) * 1e7
    is_whole = np.allclose(tenths, np.round(tenths), rtol=0, atol=0.01)
    if not (is_whole and (np.round(tenths) % 10).any()):
        raw.load_data().apply_function(lambda data: data * 0.1, picks="eeg")


def _join_thirds(notes: mne.Annotations) -> None:
    """Give each three events that follow one another the number of their trial."""
    names = notes.description
    if len(names) % 3 == 0 and (names[::3] == names.reshape(-1, 3).T).all():
        notes.extras = [{SOURCE_TRIAL: row // 3} for row in range(len(names))]


def _move_to_head(raw: mne.io.BaseRaw) -> None:
    """Transform template positions in MRI coordinates that pass for the head's."""
    montage = raw.get_montage()
    if montage is None:
        return
    template = mne.channels.make_standard_montage(STANDARD_MONTAGE)
    native = template.get_positions()
    own = montage.get_positions()["ch_pos"]
    shared = [name for name in own if name in native["ch_pos"]]
    if shared and all(
        np.allclose(own[n], native["ch_pos"][n], atol=1e-4) for n in shared
    ):
        placed = {name: at for name, at in own.items() if np.isfinite(at).all()}
        moved = mne.channels.make_dig_montage(**native | {"ch_pos": placed})
        raw.set_montage(moved, on_missing="ignore")


def _mark_trials(raw: mne.io.BaseRaw, *, stacked: bool) -> None:
    """Mark the seams of a run that MOABB put together from separate trials."""
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    is_trial = np.array([is_event(name) for name in notes.description], dtype=bool)
    onsets = np.round((notes.onset[is_trial] - raw.first_time) * sfreq)
    blank = np.ones(raw.n_times, dtype=bool)
    for index in mne.pick_types(raw.info, eeg=True, exclude=())[:8]:
        blank &= raw.get_data([index])[0] == 0
    gaps = np.flatnonzero(np.diff(blank, prepend=False, append=False)).reshape(-1, 2)
    gaps = gaps[gaps[:, 1] - gaps[:, 0] >= _SHORTEST_PADDING]
    stretches = np.searchsorted(gaps[:, 1], onsets, side="right")
    if len(set(stretches)) == len(onsets) > 2:  # padding between all trials
        starts = np.append(0, gaps[gaps[:, 1] < raw.n_times, 1])
    elif stacked:  # each trial starts as long before its event as the first does
        starts = onsets - onsets[0] if len(onsets) else np.zeros(1)
    else:
        return
    notes.append(raw.first_time + starts / sfreq, 0.0, TRIAL_BOUNDARY)
    for start, stop in gaps:
        notes.append(
            raw.first_time + start / sfreq, (stop - start) / sfreq, "BAD_ACQ_SKIP"
        )
