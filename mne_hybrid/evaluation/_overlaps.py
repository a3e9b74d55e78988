"""Adding to the epochs' provenance what their signal says of overlaps."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._eeg.overlap import locate, shortest_overlap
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
    rows = mne.pick_types(windows.info, eeg=True, eog=True, csd=True).tolist()
    stretch, start = locate(windows.data, sfreq, rows)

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
