"""Whether a window of a stream is fit to be decoded."""

import numpy as np
from scipy.ndimage import minimum_filter1d

_GAP = 0.05  # seconds that may be missing
_JITTER = 0.5  # the longest burst in which samples may be stamped
_SETTLED = 1.0  # seconds after which late samples have been made up for
_FLAT = 0.1  # seconds for which no EEG holds one value
_CLIPPED = 0.2  # the share of samples at the two extremes


def has_gap(
    stamps: np.ndarray, first: int, sfreq: float, size: int, chunk: float = 0.0
) -> bool:
    """Tell whether samples are missing among the ``size`` from the sample ``first``.

    Many programs stamp samples when they send them, in bursts, so the step between
    two stamps says little. But the lag of the stamps behind a steady clock falls
    back to its floor after a late burst, whereas a loss raises that floor for good.
    ``chunk`` is the length in seconds of the bursts, where that is known.
    """
    if np.ptp(stamps - np.arange(len(stamps)) / sfreq) < _GAP:  # as is usual
        return False
    backward = np.flatnonzero(np.diff(stamps) < -_SETTLED) + 1
    if not np.isfinite(stamps).all() or any(first < backward[backward < first + size]):
        return True
    stamps = stamps[: min(backward[backward > first], default=len(stamps))]
    lag = stamps - stamps[0] - np.arange(len(stamps)) / sfreq
    after = np.minimum.accumulate(lag[::-1])[::-1]
    jitter = min(float((lag - after).max()), max(_JITTER, chunk))
    # Looking back only a second leaves room for a clock that drifts.
    span = max(round(_SETTLED * sfreq), 1)
    before = minimum_filter1d(lag[first:], span, mode="nearest", origin=(span - 1) // 2)
    rise = after[first + 1 :] - before[:-1]
    allowed = np.full(len(rise), _GAP + jitter / 4)
    allowed[-span:] = _GAP + jitter  # the newest burst may be incomplete
    return bool((rise > allowed)[: size - 1].any())


def flat_or_railed(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Mark the channels of a (channels, times) window that stick or are clipped."""
    low, high = data.min(axis=1, keepdims=True), data.max(axis=1, keepdims=True)
    extremes = ((data == low) | (data == high)).sum(axis=1, dtype=np.int32)
    bad = extremes >= max(_CLIPPED * data.shape[1], 12)
    # Each pass doubles the number of samples in a row that are known to be equal.
    same, steps = data[:, 1:] == data[:, :-1], 1
    while (more := min(steps, max(round(_FLAT * sfreq), 8) - 1 - steps)) > 0:
        same, steps = same[:, more:] & same[:, :-more], steps + more
    return bad | same.any(axis=1)
