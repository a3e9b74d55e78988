"""Adding to the epochs' provenance what their signal says of overlaps."""

from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._eeg.folds import Fold
from .._eeg.kinship import continued, noisy_copies
from .._eeg.overlap import locate, sample_channels, shortest_overlap
from .._eeg.provenance import recording_names
from .._eeg.windows import Windows
from .._utils.checks import listing


def with_overlaps(windows: Windows) -> Windows:
    """Add the columns ``stretch``, ``start`` and ``repeats`` to the table.

    The first two place each epoch in a stretch of signal, as ``source`` and ``onset``
    place it in a recording. ``repeats`` names the recording of an epoch that it
    overlaps although the metadata say otherwise; if the two have one label, they
    become one trial. Windows that are too short to be matched are left as they are.
    """
    table, sfreq = windows.table, windows.sfreq
    if "stretch" in table or windows.data.shape[-1] / sfreq < shortest_overlap(sfreq):
        return windows
    rows = _channels(windows)
    copies = (
        pair
        for own in table.groupby("subject").indices.values()
        for pair in noisy_copies(windows.data, sfreq, rows, own)
    )
    stretch, start = locate(windows.data, sfreq, rows, copies)

    order = np.lexsort((start, stretch))
    a, b = order[:-1], order[1:]
    source, onset = table["source"].to_numpy(), table["onset"].to_numpy(float)
    lag = start[b] - start[a]
    known = (source[a] == source[b]) & (abs((onset[b] - onset[a]) * sfreq - lag) < 2)
    hidden = (stretch[a] == stretch[b]) & (lag < windows.data.shape[-1]) & ~known
    a, b = a[hidden], b[hidden]
    names, repeats = recording_names(table), np.full(len(table), "", dtype=object)
    repeats[b] = names[a]

    trial, trials = pd.factorize(table["group"])
    same = windows.labels[a] == windows.labels[b]
    links = coo_array(
        (np.ones(same.sum()), (trial[a][same], trial[b][same])), (len(trials),) * 2
    )
    joined = connected_components(links, directed=False)[1][trial]
    table = table.assign(
        stretch=stretch,
        start=start / sfreq,
        repeats=repeats,
        group=table["group"].groupby(joined).transform("first"),
    )
    return replace(windows, table=table)


def parted_pieces(windows: Windows, folds: Sequence[Fold]) -> int:
    """Count the test epochs that may be pieces of a trial that is trained on.

    Without times, only the signal can show that an epoch continues the one before it.
    """
    table, labels = windows.table, windows.labels
    source = table["source"].to_numpy()
    alike = (labels[:-1] == labels[1:]) & (source[:-1] == source[1:])
    alike &= table["onset"].isna().to_numpy()[:-1]
    parted, count = np.zeros(len(alike), dtype=bool), 0
    for train, test in folds:
        side = np.zeros(len(table), dtype=int)
        side[train], side[test] = -1, 1
        own = alike & (side[:-1] * side[1:] < 0)
        parted |= own
        count += int((np.r_[own, False] | np.r_[False, own])[test].sum())
    seams = np.flatnonzero(parted)
    if count and continued(windows.data, windows.sfreq, _channels(windows), seams):
        return count
    return 0


def _channels(windows: Windows) -> list[int]:
    rows = mne.pick_types(windows.info, eeg=True, eog=True, csd=True).tolist()
    return sample_channels(windows.data, rows)


def copies_note(table: pd.DataFrame) -> str:
    """Name the recordings that hold each other's signal, if there are any."""
    if "repeats" not in table:
        return ""
    pairs = zip(recording_names(table), table["repeats"], strict=True)
    copies = sorted({tuple(sorted(p)) for p in pairs if p[1] not in ("", p[0])})
    if not copies:
        return ""
    named = listing((f"{a} and {b}" for a, b in copies), 3)
    return f"These recordings hold the same signal: {named}."
