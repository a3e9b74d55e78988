"""A BIDS folder becomes Epochs."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from mne_bids import BIDSPath, get_bids_path_from_fname, read_raw_bids

from ..._eeg.common_channels import common_channels, common_info, common_rate, differ
from ..._utils.checks import check_number, listing
from ..._utils.files import PathLike
from ..._utils.logs import Verbose, logger, progress, verbose
from .._epoching import (
    Window,
    build_epochs,
    check_plan,
    cut,
    kept_starts,
    match_classes,
    plan_epochs,
)
from .find import Recording, find_recordings
from .resample import resampled
from .stage import read_table

Labels = str | int | Iterable[str | int] | None

_DEFAULT_TMAX = 4.0
# Trigger pulses are stored with a length, but mark a point in time.
_LONGEST_POINT = 0.1


@verbose
def read_epochs_bids(
    bids_root: PathLike | BIDSPath,
    *,
    classes: str | Sequence[str] | None = None,
    subjects: Labels = None,
    sessions: Labels = None,
    tasks: str | Sequence[str] | None = None,
    runs: Labels = None,
    tmin: float = 0.0,
    tmax: float | None = None,
    chunk: float | None = None,
    stride: float | None = None,
    overrun: bool = False,
    picks: str | Sequence[str] | None = None,
    sfreq: float | None = None,
    reconcile: bool = False,
    verbose: Verbose = None,
) -> mne.EpochsArray:
    """Read the trials of any EEG BIDS data set as one Epochs.

    Parameters
    ----------
    bids_root : path-like | mne_bids.BIDSPath
        The folder. The entities of a BIDSPath select too.
    classes : str | list of str | None
        Event names or tags, as ``epochs["left_hand"]`` takes them. The name asked
        for is the label. By default every event is its own class.
    subjects, sessions, tasks, runs : str | int | list | None
        The recordings to read; all by default. ``1`` matches ``"01"`` and ``"001"``.
    tmin : float
        The start of an epoch, in seconds from its event. With ``chunk``, the shift
        of every window.
    tmax : float | None
        The last time of an epoch, included. By default 4 s, or the length of the
        shortest chosen annotation if that is less; events of up to 0.1 s count as
        points, which have no length.
    chunk : float | None
        Cut each annotation into windows of this many seconds instead, as
        :func:`mne_hybrid.preprocessing.chunk_annotations` does.
    stride : float | None
        Seconds from one window to the next; ``chunk`` by default.
    overrun : bool
        Whether windows may pass the end of their annotation.
    picks : str | list of str | None
        Channel names or types. By default the EEG and EOG channels.
    sfreq : float | None
        Resample every recording to this rate, in Hz.
    reconcile : bool
        Where recordings differ, keep the channels that all have and resample to
        the lowest rate. Otherwise a difference is an error.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    epochs : mne.Epochs
        Loaded, in volts, unfiltered and with no baseline. Epochs that touch a BAD
        annotation or leave the recording are dropped, as ``drop_log`` tells. A
        channel that is bad in any recording is in ``info["bads"]``. The metadata
        has ``subject``, ``session``, ``task``, ``run``, ``recording``, ``trial``,
        ``onset`` and ``label``.
    """
    tmin = check_number(tmin, "tmin")
    if tmax is not None:
        tmax = check_number(tmax, "tmax")
    for name, value in (("chunk", chunk), ("stride", stride), ("sfreq", sfreq)):
        if value is not None:
            check_number(value, name, positive=True)
    if chunk is None and (stride is not None or overrun):
        raise ValueError("stride and overrun apply to windows. Pass chunk= too.")
    if chunk is not None and tmax is not None:
        raise ValueError("chunk and tmax both set the length of an epoch. Pass one.")

    root, recordings = find_recordings(
        bids_root, subjects=subjects, sessions=sessions, tasks=tasks, runs=runs
    )
    raws = {
        recording.entities["recording"]: open_recording(root, recording)
        for recording in progress(recordings, "Opening recordings")
    }
    people = dict.fromkeys(r.entities["subject"] for r in recordings)
    names, labels = match_classes(
        (name for raw in raws.values() for name in raw.annotations.description),
        classes,
        f"{root} (subject {listing(people, 4)})",
    )
    # Recordings without these classes, such as baselines, are left out from here on.
    raws = {
        key: raw
        for key, raw in raws.items()
        if any(name in labels for name in raw.annotations.description)
    }
    rate = float(common_rate(raws, sfreq, reconcile))
    rows = common_channels(raws, picks, reconcile)
    info = common_info(raws, rows, rate)
    if chunk is not None:
        window = Window.sliding(rate, chunk, stride, tmin, overrun)
    else:
        if tmax is None:
            tmax = _default_tmax(raws.values(), labels, rate)
        window = Window.around_onset(rate, tmin, tmax)

    entities = {r.entities["recording"]: r.entities for r in recordings}
    plans = {
        key: plan_epochs(raw, labels, window, entities[key])
        for key, raw in raws.items()
    }
    starts = {key: kept_starts(plan, window) for key, plan in plans.items()}
    # Events count samples as if the recordings lay end to end, a window apart.
    elapsed = 0
    for key, plan in plans.items():
        plan["sample"] += elapsed
        elapsed += round(raws[key].n_times * rate / raws[key].info["sfreq"])
        elapsed += window.n_samples + abs(window.first)
    filled = [plan for plan in plans.values() if len(plan)]
    plan = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
    check_plan(plan, names, window)

    data = np.empty((sum(map(len, starts.values())), info["nchan"], window.n_samples))
    done = 0
    for key in progress([key for key in raws if len(starts[key])], "Reading epochs"):
        raw, channels = raws.pop(key), rows[key]
        if differ(raw.info["sfreq"], rate):
            raw = resampled(raw, channels, rate)
            channels = list(range(len(channels)))
        cut(raw, channels, starts[key], data[done : done + len(starts[key])])
        done += len(starts[key])
    return build_epochs(data, info, plan, names, window)


def list_subjects(
    bids_root: PathLike | BIDSPath,
    *,
    subjects: Labels = None,
    sessions: Labels = None,
    tasks: str | Sequence[str] | None = None,
    runs: Labels = None,
) -> list[str]:
    """List the labels of the subjects that have a recording in a selection."""
    _, recordings = find_recordings(
        bids_root, subjects=subjects, sessions=sessions, tasks=tasks, runs=runs
    )
    return list(dict.fromkeys(r.entities["subject"] for r in recordings))


def open_recording(root: Path, recording: Recording) -> mne.io.BaseRaw:
    """Read the header and sidecars of a recording, leaving its signal on disk."""
    try:
        path = get_bids_path_from_fname(recording.path, check=False, verbose="error")
        raw = read_raw_bids(path.update(root=root, check=False), verbose="error")
    except (MemoryError, ImportError):
        raise
    except Exception as error:  # MNE's readers raise every kind on a damaged file
        raise ValueError(
            f"Could not read {recording.path} with its sidecar files "
            f"({type(error).__name__}: {error}). Mend it, or leave it out of the "
            "selection."
        ) from error
    _restore_commas(raw, recording)
    return raw


def _restore_commas(raw: mne.io.BaseRaw, recording: Recording) -> None:
    """Undo MNE-BIDS reading an event named ``1,2`` as a decimal number."""
    table = recording.path.with_name(f"{recording.entities['recording']}_events.tsv")
    dotted = [name for name in set(raw.annotations.description) if "." in name]
    if dotted and table.is_file():
        stored = {row.get("trial_type", "") for row in read_table(table)[1]}
        spelling = {name.replace(",", "."): name for name in stored}
        raw.annotations.rename(
            {
                name: spelling.get(name.replace(",", "."), name)
                for name in dotted
                if name not in stored
            }
        )


def _default_tmax(
    raws: Iterable[mne.io.BaseRaw], labels: Mapping[str, str], sfreq: float
) -> float:
    whole: list[float] = []
    cut_short: list[float] = []
    for raw in raws:
        notes = raw.annotations
        end = raw.first_time + raw.times[-1]
        for name, onset, duration in zip(
            notes.description, notes.onset, notes.duration, strict=True
        ):
            if name in labels and duration > _LONGEST_POINT:
                (cut_short if onset + duration >= end else whole).append(duration)
    # A trial that the end of the recording cut short does not shorten the others.
    shortest = min(whole, default=max(cut_short, default=_DEFAULT_TMAX))
    tmax = min(_DEFAULT_TMAX, np.floor((shortest + 2e-6) * sfreq) / sfreq)
    message = f"Epochs end {tmax:g} s after each event"
    if tmax < _DEFAULT_TMAX:
        message += ", as the shortest annotation does"
    elif (usual := np.median(whole + cut_short or [0.0])) >= 2 * _DEFAULT_TMAX:
        message += (
            f", but annotations last about {usual:.0f} s: chunk= (--chunk) cuts all "
            "of that into windows"
        )
    logger.info(message)
    return float(tmax)
