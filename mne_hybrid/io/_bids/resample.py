"""Resampling a recording without shifting its time axis."""

import math
from fractions import Fraction

import mne
import numpy as np
from scipy.fft import next_fast_len


def resampled(raw: mne.io.BaseRaw, picks: list[int], sfreq: float) -> mne.io.BaseRaw:
    """Load and resample channels, keeping NaN where it was instead of everywhere."""
    rate, n_times = raw.info["sfreq"], raw.n_times
    up, down = Fraction(sfreq / rate).limit_denominator(100_000).as_integer_ratio()
    # Raw.resample shifts time by up to half a sample. Padding to whole periods of
    # the two rates does not.
    margin = math.ceil(rate / down)
    periods = next_fast_len(math.ceil(n_times / down) + 2 * margin)
    padding = (margin * down, (periods - margin) * down - n_times)
    old = np.arange(n_times)
    new = np.arange(round(n_times * sfreq / rate)) * down / up
    data = np.full((len(picks), len(new)), np.nan)
    for target, row in zip(data, raw.get_data(picks, verbose="error"), strict=True):
        valid = np.isfinite(row)
        if not valid.any():
            continue
        row = np.interp(old, old[valid], row[valid])
        # Removing the linear trend avoids a step where the FFT wraps around.
        slope = (row[-1] - row[0]) / max(n_times - 1, 1)
        padded = np.pad(row - row[0] - slope * old, padding)
        result = mne.filter.resample(padded, up, down, npad=0, verbose="error")
        target[:] = result[margin * up :][: len(new)] + row[0] + slope * new
        target[np.interp(new, old, valid) < 1] = np.nan
    info = mne.create_info(len(picks), sfreq, "eeg")
    return mne.io.RawArray(data, info, verbose="error")
