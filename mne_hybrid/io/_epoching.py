"""Where the epochs of a recording lie, and how they become one Epochs."""

import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._eeg.annotations import is_event, spoils_epochs
from .._eeg.seams import TRIAL_BOUNDARY
from .._utils.checks import as_names, listing
from .._utils.logs import logger, warn

MISSING = "n/a"
ENTITIES = ("subject", "session", "task", "run", "recording")
# Reasons to drop an epoch, beside the name of the annotation that spoils it.
OUTSIDE = "OUTSIDE_RECORDING"
DUPLICATE = "DUPLICATE"
NO_ONSET = "NO_ONSET"
NO_CLASS = "NO_CLASS"
TOO_SHORT = "TOO_SHORT"
# The column of events.tsv in which events that are parts of one trial agree.
SOURCE_TRIAL = "source_trial"


def annotation_table(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """List the onset from the first sample, duration and name of each annotation.

    Unlike annotations, such a table can hold events that lie outside the recording,
    or have NaN for an onset.
    """
    notes = raw.annotations
    return pd.DataFrame(
        {
            "onset": notes.onset - raw.first_time,
            "duration": notes.duration,
            "name": pd.Series([str(name) for name in notes.description], dtype=object),
        }
    )


def has_tags(event: str, name: str) -> bool:
    """Tell whether a class selects an event, as ``epochs[name]`` would."""
    return _tags(name) <= _tags(event)


def _tags(name: str) -> set[str]:
    """Split a name at its slashes. pandas writes the code 1 as 1.0, which is alike."""
    tags = unicodedata.normalize("NFC", name).split("/")
    return {re.sub(r"^(-?\d+)\.0$", r"\1", tag) for tag in tags}


def _warn_of_slips(others: Iterable[str], names: Sequence[str]) -> None:
    """Warn of events that are left out, but would be chosen if spelt alike."""

    def plain(name: str) -> str:
        return re.sub(r"(?<=\w)[\s_-]+|\.$", "", name.casefold())

    asked = [plain(name) for name in names if len(name) > 1]
    if slips := [e for e in others if any(has_tags(plain(e), name) for name in asked)]:
        warn(
            f"Left out the events {listing(map(repr, slips), 5)}, which differ from a "
            "class only in case or punctuation. If they belong to it, respell them."
        )


def match_classes(
    descriptions: Iterable[str], classes: Any, where: str, hint: str = ""
) -> tuple[list[str], dict[str, str]]:
    """Return the classes in order, and the class of each event that has one."""
    known = set(map(str, descriptions)) - {"", MISSING}
    events = sorted(filter(is_event, known))
    names = as_names(classes, "classes")
    if marks := sorted(known & set(names or ()) - set(events)):
        raise ValueError(
            f"{marks[0]!r} marks bad signal or a seam in {where}, and cannot be a "
            "class. Rename the events, with rename= (--rename) when you convert."
        )
    if not events:
        raise ValueError(
            f"There are no events in {where}, so there is nothing to cut epochs at. "
            + (hint or "Add annotations, or convert it with a table of events.")
        )
    if names is None:
        return events, {event: event for event in events}
    labels: dict[str, str] = {}
    for name in names:
        matches = [event for event in events if has_tags(event, name)]
        if not matches:
            raise ValueError(
                f"No event matches the class {name!r} in {where}. The events there "
                f"are: {listing(events)}. {hint}".strip()
            )
        for event in matches:
            if labels.setdefault(event, name) != name:
                raise ValueError(
                    f"The event {event!r} belongs to two classes, {labels[event]!r} "
                    f"and {name!r}. Choose classes that share no event."
                )
    others = [event for event in events if event not in labels]
    _warn_of_slips(others, names)
    if doubtful := [e for e in others if e.lower().startswith(("bad", "edge"))]:
        warn(
            f"Took {listing(doubtful, 5)} for events of the task, so no epoch is "
            "dropped for them. To mark bad signal, start the name with BAD_."
        )
    return names, labels


@dataclass(frozen=True)
class Window:
    """The samples of an epoch around its t=0, and how epochs repeat."""

    sfreq: float
    first: int
    n_samples: int
    stride: float | None = None  # in samples; None gives one epoch an annotation
    overrun: bool = False

    @classmethod
    def around_onset(cls, sfreq: float, tmin: float, tmax: float) -> "Window":
        """Describe one epoch an annotation, with both ends included."""
        if tmax <= tmin:
            raise ValueError(f"tmax ({tmax:g} s) must be after tmin ({tmin:g} s).")
        first = round(tmin * sfreq)
        return cls(sfreq, first, round(tmax * sfreq) - first + 1)

    @classmethod
    def sliding(
        cls,
        sfreq: float,
        duration: float,
        stride: float | None,
        offset: float,
        overrun: bool,
    ) -> "Window":
        """Describe windows that slide along each annotation."""
        n_samples = round(duration * sfreq)
        step = float(n_samples) if stride is None else stride * sfreq
        if n_samples < 1 or step < 1 - 1e-9:
            raise ValueError(
                "The window and its stride must each be at least one sample "
                f"({1 / sfreq:g} s). Both are given in seconds."
            )
        return cls(sfreq, round(offset * sfreq), n_samples, step, overrun)

    def steps(self, duration: float) -> np.ndarray:
        """Return the samples from an annotation's onset to each epoch's t=0."""
        if self.stride is None:
            return np.zeros(1, dtype=int)
        # MNE rounds annotations to microseconds, which must not cost a window.
        length = math.floor((duration + 2e-6) * self.sfreq + 0.5)
        last = length - self.first - self.n_samples
        last = max(length - 1, 0) if self.overrun else min(last, length - 1)
        count = max(math.floor((last + 1) / self.stride) + 1, 0)
        steps = np.round(np.arange(count) * self.stride).astype(int)
        return steps[steps <= last]


def plan_epochs(
    raw: mne.io.BaseRaw,
    labels: Mapping[str, str],
    window: Window,
    entities: Mapping[str, str],
    events: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """List the epochs of a recording without reading its signal.

    ``events``, as from `annotation_table`, stand in for the annotations. Each that is
    in ``labels`` gets at least one row; the label "" stands for a missing class.
    Beside the metadata, ``sample`` is t=0 counted at the window's rate from the
    first sample, and ``dropped`` is the reason to leave the epoch out, or "".
    """
    events = annotation_table(raw) if events is None else events
    sfreq, notes = window.sfreq, list(events[["onset", "duration", "name"]].to_numpy())
    rows = []
    for index, (onset, duration, name) in enumerate(notes):
        if name not in labels:
            continue
        # The limits keep an absurd time from overflowing, or from filling the memory.
        sample = round(np.clip(np.nan_to_num(onset), -1e9, 1e9) * sfreq)
        steps = window.steps(min(duration, 10 * raw.duration)).tolist()
        reason = ""
        if not labels[name] or np.isnan(onset) or not steps:
            reason = NO_ONSET if np.isnan(onset) else TOO_SHORT
            reason, steps = reason if labels[name] else NO_CLASS, [0]
        rows += [(sample + step, index, labels[name], reason) for step in steps]
    rows.sort()
    samples = np.array([row[0] for row in rows], dtype=np.int64)
    starts = samples + window.first
    stops = starts + window.n_samples

    dropped = np.array([row[3] for row in rows], dtype=object)
    placed = dropped == ""
    for onset, duration, name in notes:
        if spoils_epochs(name):
            after_start = (onset + duration - 2e-6) * sfreq > starts
            dropped[placed & after_start & ((onset + 2e-6) * sfreq < stops)] = name
    n_times = round(raw.n_times * sfreq / raw.info["sfreq"])
    outside = placed & ((starts < 0) | (stops > n_times))
    dropped[outside] = OUTSIDE
    for before, row in itertools.pairwise(np.flatnonzero(placed & ~outside)):
        if samples[before] != samples[row]:
            continue
        if rows[before][2] != rows[row][2]:
            raise ValueError(
                f"In {entities['recording']}, the epoch at {samples[row] / sfreq:g} s "
                f"is both {rows[before][2]!r} and {rows[row][2]!r}. Choose classes "
                "that do not coincide."
            )
        dropped[row] = DUPLICATE

    columns: dict[str, Any] = {key: [entities[key]] * len(rows) for key in ENTITIES}
    numbers = _number_trials(events)
    columns["trial"] = [f"{entities['recording']}#{numbers[row[1]]}" for row in rows]
    stacked = (events["name"] == TRIAL_BOUNDARY).any()
    columns["onset"] = samples * np.nan if stacked else samples / sfreq
    columns["label"] = [row[2] for row in rows]
    return pd.DataFrame({**columns, "sample": samples, "dropped": dropped})


def _number_trials(events: pd.DataFrame) -> list[int]:
    """Give each event its row, but the parts of one trial the first of their rows."""
    first: dict[str, int] = {}
    return [
        first.setdefault(source, row) if isinstance(source, str) and source else row
        for row, source in enumerate(events.get(SOURCE_TRIAL, [""] * len(events)))
    ]


def check_plan(plan: pd.DataFrame, classes: Sequence[str], window: Window) -> None:
    """Say what was dropped and why, and refuse a plan that leaves nothing."""
    seconds = window.n_samples / window.sfreq
    reasons = Counter(plan["dropped"])
    if set(reasons) <= {TOO_SHORT, NO_CLASS}:
        raise ValueError(
            f"No annotation of {listing(classes)} is long enough for a window of "
            f"{seconds:g} s. Ask for a shorter window, or pass overrun=True."
        )
    n_kept = reasons.pop("", 0)
    why = ", ".join(f"{count} {reason}" for reason, count in reasons.most_common())
    if not n_kept:
        advice = "Ask for a shorter window, or check the annotations."
        if TRIAL_BOUNDARY in reasons:
            advice = "The data are cut into trials, and a window must lie within one."
        raise ValueError(
            f"All {len(plan)} epochs of {seconds:g} s were dropped ({why}). {advice}"
        )
    counts = Counter(plan["label"][plan["dropped"] == ""])
    by_class = ", ".join(f"{counts[name]} {name}" for name in classes)
    lost = f"{len(plan) - n_kept} dropped ({why})" if why else "none dropped"
    logger.info(f"{n_kept} epochs ({by_class}); {lost}")
    if empty := [name for name in classes if not counts[name]]:
        warn(
            f"No epoch is left of {listing(empty)}: the annotations are shorter than "
            "the window, or their epochs were dropped."
        )


def kept_starts(plan: pd.DataFrame, window: Window) -> np.ndarray:
    """Return the first sample of each epoch that is kept."""
    return plan["sample"].to_numpy()[plan["dropped"] == ""] + window.first


def cut(
    raw: mne.io.BaseRaw, picks: Sequence[int], starts: np.ndarray, out: np.ndarray
) -> None:
    """Fill (epochs, channels, times) from sorted starts, a block at a time."""
    n_samples = out.shape[2]
    reach = 2**19 // len(raw.ch_names)
    row = 0
    while row < len(starts):
        end = int(np.searchsorted(starts, starts[row] + reach, side="right"))
        first, stop = int(starts[row]), int(starts[end - 1]) + n_samples
        block = raw.get_data(list(picks), first, stop, verbose="warning")
        for target, start in zip(out[row:end], starts[row:end] - first, strict=True):
            target[:] = block[:, start : start + n_samples]
        row = end


def build_epochs(
    data: np.ndarray,
    info: mne.Info,
    plan: pd.DataFrame,
    classes: Sequence[str],
    window: Window,
) -> mne.EpochsArray:
    """Wrap the data of a plan's kept epochs, without copying it."""
    selection = np.flatnonzero(plan["dropped"] == "")
    kept = plan.iloc[selection]
    event_id = {name: code for code, name in enumerate(classes, 1)}
    events = np.zeros((len(kept), 3), dtype=np.int64)
    events[:, 0] = kept["sample"]
    events[:, 2] = [event_id[label] for label in kept["label"]]
    return mne.EpochsArray(
        data,
        info,
        events,
        tmin=window.first / window.sfreq,
        event_id=event_id,
        proj=False,
        on_missing="ignore",
        metadata=kept.drop(columns=["sample", "dropped"]).reset_index(drop=True),
        selection=selection,
        drop_log=tuple((reason,) if reason else () for reason in plan["dropped"]),
        verbose="error",
    )
