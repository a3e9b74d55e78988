"""Naming a faulty recording before it makes the folds of healthy ones fail."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..._eeg.folds import Fold
from ..._eeg.provenance import recording_names
from ..._eeg.windows import Windows
from ..._utils.checks import listing
from ..._utils.logs import warn
from ...time_frequency._internal import filter_windows

# Ratios of amplitude. People differ by less than the first, a misset gain can reach
# the second, and the next unit is a thousand.
_ODD, _OTHER_UNIT = 20.0, 200.0
_SOME = 6  # epochs of a recording, and channels, that its amplitude is taken from


def check_flat(windows: Windows, rows: Sequence[int], folds: Sequence[Fold]) -> None:
    """Warn of channels that are flat in a recording; refuse if a fold has no other."""
    flat = (np.ptp(windows.data, axis=-1) == 0)[:, rows]
    names, channels = recording_names(windows.table), np.array(windows.info.ch_names)
    found = [
        f"{listing(channels[rows][dead], 6)} in {names[own[0]]}"
        for own in windows.table.groupby("source", sort=False).indices.values()
        if (dead := flat[own].all(axis=0)).any()
    ]
    if found:
        message = (
            f"These channels are flat: {listing(found, 5)}. Mark them as bad, choose "
            "others with picks= (--picks), or leave the recording out."
        )
        if any(flat[side].all(axis=0).any() for fold in folds for side in fold):
            raise ValueError(message)
        warn(message)


def amplitudes(windows: Windows, rows: Sequence[int]) -> dict[str, float]:
    """Give each recording's typical amplitude at 8-30 Hz, from a few of its epochs."""
    names, found = recording_names(windows.table), {}
    band = (8.0, 30.0) if windows.sfreq > 64 else (None, None)
    for own in windows.table.groupby("source", sort=False).indices.values():
        some = (np.asarray(x)[:: -(-len(x) // _SOME)] for x in (own, rows))
        sizes = filter_windows(windows.data[np.ix_(*some)], windows.sfreq, band).std(-1)
        if (sizes > 0).any():
            found[names[own[0]]] = float(np.median(sizes[sizes > 0]))
    return found


def check_amplitudes(sizes: Mapping[str, float], *, pooled: bool) -> None:
    """Name recordings of an odd size. Another unit is refused where they are pooled."""
    # The middle recording; of two, the one that is more like EEG.
    ranked = sorted(sizes.values())
    middle = ranked[(len(ranked) - 1) // 2 : len(ranked) // 2 + 1]
    usual = min(middle, key=lambda size: abs(np.log(size / 1e-5)), default=1.0)
    limit = _OTHER_UNIT if pooled else _ODD
    odd = [
        f"{name} ({size * 1e6:.3g} µV)"
        for name, size in sizes.items()
        if not 1 / limit < size / usual < limit
    ]
    if odd:
        message = (
            f"The signal is about {usual * 1e6:.3g} µV in most recordings, but not in "
            f"{listing(odd, 6)}. Check their unit and gain: convert them again with "
            "unit= (--unit), or leave them out."
        )
        if pooled:
            raise ValueError(message)
        warn(message)
