"""Commands, held against the trials of a recording."""

from collections.abc import Iterable
from typing import Any

import mne
import numpy as np
import pandas as pd

from ._classes import class_of, is_rest
from ._replay import bad_samples

GRACE = 0.5  # seconds by which a trial's command may follow its start and its end
_SHORTEST, _USUAL = 1.5, 4.0  # seconds: a shorter annotation only marks a trial's start


def trials_of(raw: mne.io.BaseRaw, classes: Iterable[Any]) -> pd.DataFrame:
    """List the ``onset``, ``end`` and class ``name`` of each trial of a command."""
    commands = [name for name in classes if not is_rest(name)]
    notes, last = raw.annotations, raw.n_times / raw.info["sfreq"]
    trials = pd.DataFrame(
        {
            "onset": notes.onset - raw.first_time,
            "length": notes.duration,
            "name": pd.Series(
                [class_of(text, commands) for text in notes.description], dtype=object
            ),
        }
    ).dropna()
    room = np.diff(trials["onset"], append=last).clip(max=_USUAL)
    length = trials["length"].where(trials["length"] >= _SHORTEST, room)
    trials["end"] = (trials["onset"] + length).clip(upper=last)
    return trials[["onset", "end", "name"]].reset_index(drop=True)


def judge(commands: pd.DataFrame, trials: pd.DataFrame) -> pd.DataFrame:
    """Add each command's ``outcome``, and its ``delay`` from its trial's start."""
    judged = commands.sort_values("onset").reset_index(drop=True)
    times, names = judged["onset"].to_numpy(), judged["trial_type"].map(str).tolist()
    outcome, delay = np.full(len(times), "false"), np.full(len(times), np.nan)
    for onset, end, name in trials.itertuples(index=False):
        inside = (times >= onset + GRACE) & (times <= end + GRACE) & np.isnan(delay)
        for row in np.flatnonzero(inside)[:1]:
            outcome[row] = "right" if names[row] == str(name) else "wrong"
            delay[row] = times[row] - onset
    return judged.assign(outcome=outcome, delay=delay)


def score_commands(
    commands: pd.DataFrame, raw: mne.io.BaseRaw, classes: Iterable[Any]
) -> pd.Series:
    """Count the right, wrong and false commands of a recording with labelled trials.

    A trial's command is the first from 0.5 s after its start to 0.5 s after its end.
    All others are false. All time outside trials and BAD annotations counts as rest.

    Parameters
    ----------
    commands : pandas.DataFrame
        The result of :func:`detect_commands`.
    raw : mne.io.Raw
        The recording. Its annotations that name a class, other than ``"rest"``, are
        the trials. One shorter than 1.5 s is taken to start a trial of 4 s.
    classes : list
        The classes that could have been commanded: ``decoder.classes_``.

    Returns
    -------
    score : pandas.Series
        The counts ``n_trials``, ``n_right``, ``n_wrong`` and ``n_false``;
        ``rest_minutes``; ``right`` and ``wrong`` as shares of the trials;
        ``false_rate``, a minute of rest; and ``delay``, the median seconds from a
        trial's start to its right command. What cannot be computed is NaN.
    """
    trials, sfreq = trials_of(raw, classes), raw.info["sfreq"]
    judged, resting = judge(commands, trials), ~bad_samples(raw)
    for onset, end, _ in trials.itertuples(index=False):
        resting[round(onset * sfreq) : round(end * sfreq)] = False
    right, wrong, false = (
        (judged["outcome"] == outcome).sum() for outcome in ("right", "wrong", "false")
    )
    minutes, count = resting.sum() / sfreq / 60, len(trials)
    delays = judged.loc[judged["outcome"] == "right", "delay"]
    return pd.Series(
        {
            "n_trials": count,
            "n_right": right,
            "n_wrong": wrong,
            "n_false": false,
            "rest_minutes": minutes,
            "right": right / count if count else np.nan,
            "wrong": wrong / count if count else np.nan,
            "false_rate": false / minutes if minutes else np.nan,
            "delay": delays.median() if right else np.nan,
        },
        dtype=float,
    )
