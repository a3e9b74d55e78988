"""A simulated BIDS data set whose truth is known."""

import itertools
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mne_bids import BIDSPath

from .._utils.checks import as_names
from .._utils.files import PathLike
from .._utils.logs import Verbose, logger, progress, verbose
from ..io._internal import (
    describe_dataset,
    locked,
    read_json,
    staged,
    subject_labels,
    subject_recordings,
    write_recording,
)
from ._signal import check_count, simulate_raw

_NAME = "Simulated motor imagery"
_README = """\
Simulated motor imagery

No person was recorded. mne_hybrid.datasets.simulate computed these signals: 1/f
background, blinks, and mu and beta rhythms that weaken during trials. Its settings
are in dataset_description.json. A score on this data says nothing about real EEG.
"""


@verbose
def simulate(
    bids_root: PathLike,
    *,
    n_subjects: int = 4,
    n_sessions: int = 1,
    n_runs: int = 3,
    n_trials: int = 20,
    classes: Sequence[str] = ("left_hand", "right_hand"),
    ch_names: Sequence[str] | None = None,
    sfreq: float = 128.0,
    trial_duration: float = 4.0,
    effect_size: float = 1.0,
    drift: float = 0.0,
    eye_movements: float = 0.0,
    muscle: float = 0.0,
    order: str = "random",
    random_state: int | None = 0,
    overwrite: bool = False,
    verbose: Verbose = None,
) -> Path:
    """Write a simulated motor imagery data set as BIDS.

    Mu and beta rhythms under C3, Cz and C4 weaken during trials, on a 1/f
    background with blinks. Subjects differ in their rhythms and anatomy, sessions
    in how the cap sits, and runs in channel gain.

    Parameters
    ----------
    bids_root : path-like
        The folder to write. One that holds the same simulation is left as it is.
    n_subjects, n_sessions, n_runs : int
        How many subjects, sessions a subject and runs a session.
    n_trials : int
        Trials in a run, shared evenly among the classes.
    classes : list of str
        Any of ``left_hand``, ``right_hand``, ``both_hands``, ``feet`` and ``rest``.
    ch_names : list of str | None
        Names of the 10-05 system. By default 16, over the motor strip and eyes.
    sfreq : float
        The sampling rate in Hz.
    trial_duration : float
        The length of a trial in seconds.
    effect_size : float
        The depth of desynchronisation. At 1 a rhythm loses about 45 % of its
        amplitude; at 0 the rhythms hold no trace of the class.
    drift : float
        The largest change in a channel's log gain from start to end of each run.
    eye_movements : float
        The size of gaze shifts that follow the class; 1 is about 40 µV at F7 and
        F8. They lie below 4 Hz.
    muscle : float
        The size of tension that follows the class, in the jaw on the side of the hand
        or in the neck for ``feet``; 1 is about 10 µV at F7 and F8, mostly above 20 Hz.
    order : "random" | "blocked"
        Whether each run shuffles its trials, or has one class after another. With
        ``drift``, blocks let time stand in for the class.
    random_state : int | None
        The seed; None draws one.
    overwrite : bool
        Whether to replace another simulation. Other data is never replaced.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    bids_root : pathlib.Path
        The folder.
    """
    root = Path(bids_root).expanduser()
    counts = {"n_subjects": n_subjects, "n_sessions": n_sessions, "n_runs": n_runs}
    counts = {key: check_count(value, key) for key, value in counts.items()}
    seed = secrets.randbits(32) if random_state is None else random_state
    options: dict[str, Any] = {
        "n_trials": n_trials,
        "classes": as_names(classes, "classes"),
        "ch_names": as_names(ch_names, "ch_names"),
        "sfreq": sfreq,
        "trial_duration": trial_duration,
        "effect_size": effect_size,
        "drift": drift,
        "eye_movements": eye_movements,
        "muscle": muscle,
        "order": order,
        "random_state": check_count(seed, "random_state", 0),
    }
    options = {k: v.item() if hasattr(v, "item") else v for k, v in options.items()}
    with locked(root):
        _write(root, counts, options, overwrite)
    return root


def _write(
    root: Path, counts: dict[str, int], options: dict[str, Any], overwrite: bool
) -> None:
    """Write the recordings, unless the folder holds them or other data."""
    places = list(itertools.product(*(range(1, n + 1) for n in counts.values())))
    settings = counts | options
    description = read_json(root / "dataset_description.json")
    subjects = subject_labels(root) if root.is_dir() else []
    there = [r for subject in subjects for r in subject_recordings(root, subject)]
    if (description or subjects) and (
        "SimulationSettings" not in description
        or any(r.entities["task"] != "simulated" for r in there)
    ):
        raise FileExistsError(
            f"{root} holds data that is not simulated. Choose another folder."
        )
    if description and not overwrite:
        same = {"muscle": 0.0} | description["SimulationSettings"] == settings
        if same and len(there) == len(places):
            logger.info(f"{root} already holds this simulation")
            return
        raise FileExistsError(
            f"{root} holds another simulation. Pass overwrite=True to replace it."
        )

    old = [f"sub-{subject}" for subject in subjects]
    if description:
        old += ["dataset_description.json", "participants.tsv"]
    width = max(2, len(str(counts["n_subjects"])))
    with staged(root, remove=[root / name for name in old]) as stage:
        for subject, session, run in progress(places, "Simulating"):
            raw = simulate_raw(subject=subject, session=session, run=run, **options)
            path = BIDSPath(
                root=stage,
                subject=f"{subject:0{width}}",
                session=f"{session:02}" if counts["n_sessions"] > 1 else None,
                task="simulated",
                run=f"{run:02}",
            )
            write_recording(raw, path, {"TaskDescription": _NAME})
        describe_dataset(stage, _NAME, _README, SimulationSettings=settings)
    logger.info(f"Wrote {len(places)} simulated recordings to {root}")
