"""A BIDS folder becomes Epochs."""

from collections.abc import Iterable, Sequence

import mne
import numpy as np
import pandas as pd
from mne_bids import BIDSPath

from ..._eeg.common_channels import common_channels, common_info, common_rate, differ
from ..._utils.checks import check_number, listing
from ..._utils.files import PathLike
from ..._utils.logs import Verbose, progress, verbose, warn
from .._epoching import Window, build_epochs, check_plan, cut, kept_starts, plan_epochs
from .._formats._checks import check_rate_limit
from .classes import choose_classes, runs_with_classes, warn_of_pooling
from .find import find_recordings
from .length import choose_tmax, restore_cropped
from .open import open_runs, report_runs
from .resample import resampled

Labels = str | int | Iterable[str | int] | None


@verbose
def read_epochs_bids(
    bids_root: PathLike | BIDSPath,
    *,
    classes: str | Sequence[str] | None = None,
    class_column: str | None = None,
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
    class_column : str | None
        The column of ``events.tsv`` that names the events. By default
        ``trial_type``, or else ``value``.
    subjects, sessions, tasks, runs : str | int | list | None
        The recordings to read; all by default. ``1`` matches ``"01"`` and ``"001"``.
    tmin : float
        The start of an epoch, in seconds from its event. With ``chunk``, the shift
        of every window.
    tmax : float | None
        The last time of an epoch, included. By default 4 s, or the length of the
        shortest chosen annotation if that is less; events of up to 0.1 s count as
        points, which have no length. Data that are stored as trials end with the
        trial at the latest.
    chunk : float | None
        Cut each annotation into windows of this many seconds instead, as
        :func:`mne_hybrid.preprocessing.chunk_annotations` does.
    stride : float | None
        Seconds from one window to the next; ``chunk`` by default.
    overrun : bool
        Whether windows may pass the end of their annotation.
    picks : str | list of str | None
        Channel names, electrodes or types. By default the EEG and EOG channels.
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
        Loaded, in volts, with no added filter and no baseline. Every chosen event
        gives an epoch or an entry of ``drop_log`` with the reason. A channel that is
        bad in any recording is in ``info["bads"]``. The metadata has ``subject``,
        ``session``, ``task``, ``run``, ``recording``, ``trial``, ``onset`` and
        ``label``; ``onset`` is NaN for data that are stored as trials.
    """
    tmin = check_number(tmin, "tmin")
    if tmax is not None:
        tmax = check_number(tmax, "tmax")
    for name, value in (("chunk", chunk), ("stride", stride), ("sfreq", sfreq)):
        if value is not None:
            check_number(value, name, positive=True)
    check_rate_limit(sfreq)
    if chunk is None and (stride is not None or overrun):
        raise ValueError("stride and overrun apply to windows. Pass chunk= too.")
    if chunk is not None and tmax is not None:
        raise ValueError("chunk and tmax both set the length of an epoch. Pass one.")

    root, recordings = find_recordings(
        bids_root, subjects=subjects, sessions=sessions, tasks=tasks, runs=runs
    )
    opened = open_runs(root, recordings, class_column=class_column)
    report_runs(opened)
    people = dict.fromkeys(r.entities["subject"] for r in recordings)
    where = f"{root} (subject {listing(people, 4)})"
    names, labels = choose_classes(opened, classes, class_column, where)
    if tasks is None:
        warn_of_pooling(labels)
    # Recordings without these classes, such as baselines, are left out from here on.
    opened = runs_with_classes(opened, labels)
    raws = {run.name: run.raw for run in opened}
    rate = float(common_rate(raws, sfreq, reconcile))
    rows = common_channels(raws, picks, reconcile)
    info = common_info(raws, rows, rate)
    if chunk is not None:
        window = Window.sliding(rate, chunk, stride, tmin, overrun)
    else:
        for run in opened:
            restore_cropped(run, labels, tmax)
        window = Window.around_onset(
            rate, tmin, choose_tmax(opened, labels, rate, tmax)
        )

    plans = {
        run.name: plan_epochs(run.raw, labels, window, run.entities, run.events)
        for run in opened
    }
    del opened  # so that a recording that had to be loaded goes once it is cut
    starts = {key: kept_starts(plan, window) for key, plan in plans.items()}
    # Events count samples as if the recordings lay end to end, a window apart.
    elapsed = 0
    for key, plan in plans.items():
        plan["sample"] += elapsed
        elapsed += round(raws[key].n_times * rate / raws[key].info["sfreq"])
        elapsed += window.n_samples + abs(window.first)
    plan = pd.concat(plans.values(), ignore_index=True)
    check_plan(plan, names, window)

    data = np.empty((sum(map(len, starts.values())), info["nchan"], window.n_samples))
    good = [name not in info["bads"] for name in info["ch_names"]]
    done, damaged = 0, []
    for key in progress([key for key in raws if len(starts[key])], "Reading epochs"):
        raw, channels = raws.pop(key), rows[key]
        if differ(raw.info["sfreq"], rate):
            raw = resampled(raw, channels, rate)
            channels = list(range(len(channels)))
        part = data[done : done + len(starts[key])]
        cut(raw, channels, starts[key], part)
        done += len(part)
        if count := np.count_nonzero(
            ~np.isfinite(part.sum(axis=2)[:, good].sum(axis=1))
        ):
            damaged.append(f"{key} ({count})")
    if damaged:
        warn(
            f"Some epochs hold values that are not numbers: {listing(damaged, 8)}. "
            "Mark the times as BAD_ in events.tsv, or the channel in channels.tsv."
        )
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
