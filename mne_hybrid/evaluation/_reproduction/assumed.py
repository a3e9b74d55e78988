"""The windows of an added assumption: overlapping ones, or blocks of arm waving."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd

from ..._eeg.windows import Windows, as_windows
from ...datasets import add_waving
from ...preprocessing import chunk_annotations
from ...recipes import Assumption
from .._overlaps import with_overlaps
from .source import Source

# The thesis's recording: its rate in Hz, and its length and blocks in seconds.
THESIS_RATE, THESIS_LENGTH = 250.0, 690.0
_ONSETS, _BLOCK, _ARMS = (10.0, 190.0, 370.0, 550.0), 120.0, ("right", "left") * 2
_LEAST_SCALE = 0.2  # below it, a block's last window would reach into the next block


def overlapping_windows(source: Source, assumption: Assumption, seed: int) -> Windows:
    """Cut some of the first subject's trials into windows that overlap."""
    if assumption.window >= source.length:
        raise ValueError(
            f"windows of {assumption.window:g} s cannot overlap within trials of "
            f"{source.length:g} s"
        )
    windows = as_windows(
        source.epochs(
            subjects=source.subjects[:1],
            chunk=assumption.window,
            stride=assumption.window * (1 - assumption.overlap),
        )
    )
    if assumption.n_trials is not None:
        trials = windows.table.drop_duplicates("group").sample(
            frac=1, random_state=seed
        )
        each = max(1, assumption.n_trials // len(source.classes))
        chosen = trials.groupby("label").head(each)["group"]
        windows = windows[np.flatnonzero(windows.table["group"].isin(chosen))]
    return with_overlaps(windows)


def waving_windows(
    background: mne.io.BaseRaw, assumption: Assumption, seed: int, count: int
) -> Windows:
    """Make one or two recordings of the thesis's blocks, each from half the signal.

    With less signal than two of the thesis's recordings, the blocks shrink.
    """
    half = background.n_times // 2
    scale = min(1.0, half / THESIS_RATE / THESIS_LENGTH)
    if scale < _LEAST_SCALE:
        raise ValueError(
            f"two recordings of blocks need {2 * _LEAST_SCALE * THESIS_LENGTH:.0f} s "
            f"of one subject's signal, but there are {background.duration:.0f} s"
        )
    pairs = zip(_ONSETS, _ARMS, strict=True)
    blocks = [(scale * onset, scale * _BLOCK, arm) for onset, arm in pairs]
    parts = []
    for run in range(count):
        signal = background.get_data(start=run * half, stop=(run + 1) * half)
        raw = add_waving(
            mne.io.RawArray(signal, background.info, verbose="warning"),
            blocks,
            amplitude=assumption.waving or 0.0,
            random_state=2 * seed + run,
        )
        parts.append(
            chunk_annotations(
                raw,
                assumption.window,
                stride=assumption.window * (1 - assumption.overlap),
                offset=-0.5,
                overrun=True,
                subject="simulated",
                run=run + 1,
                verbose="warning",
            )
        )
    return with_overlaps(as_windows(parts))


def shuffled_labels(windows: Windows, seed: int) -> Windows:
    """Deal the trials' labels anew, so that they say nothing of the true ones.

    A few blocks would often get their own labels back, or just the opposite ones. So
    of several deals, that one is taken which is nearest to independent of the truth.
    """
    trials = windows.table.drop_duplicates("group")
    true, rng = trials["label"].to_numpy(), np.random.default_rng(seed)
    deals = [rng.permutation(true) for _ in range(20)]
    deal = min(deals, key=lambda d: (pd.crosstab(true, d).to_numpy() ** 2).sum())
    labels = windows.table["group"].map(dict(zip(trials["group"], deal, strict=True)))
    return replace(windows, table=windows.table.assign(label=labels))
