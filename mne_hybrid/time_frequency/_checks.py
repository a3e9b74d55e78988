"""Checks of the input that the transforms share."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np


def check_positive(value: Any, name: str) -> float:
    """Return a finite number above zero as a float."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a number above 0, got {value!r}.")
    return float(value)


def check_count(value: Any, name: str, least: int = 1) -> int:
    """Return a whole number of at least ``least`` as an int."""
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(
            f"{name} must be a whole number of at least {least}, got {value!r}."
        )
    return int(value)


def check_band(
    low: Any, high: Any, sfreq: float, names: tuple[str, str] = ("fmin", "fmax")
) -> tuple[float, float]:
    """Return the limits of a band that lies between 0 and Nyquist."""
    low, high = check_positive(low, names[0]), check_positive(high, names[1])
    for name, value in zip(names, (low, high), strict=True):
        if value > sfreq / 2:
            raise ValueError(
                f"{name}={value:g} Hz is past the Nyquist frequency, {sfreq / 2:g} Hz "
                f"for data sampled at {sfreq:g} Hz. Lower {name}."
            )
    if low >= high:
        raise ValueError(f"{names[0]}={low:g} Hz must be below {names[1]}={high:g} Hz.")
    return low, high


def as_signals(x: Any) -> np.ndarray:
    """Return x as an array of real numbers with time along the last axis."""
    if isinstance(x, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
        raise TypeError(
            f"Expected an array, got {type(x).__name__}. Pass its get_data()."
        )
    data = np.asarray(x)
    if data.ndim == 0 or data.dtype.kind not in "fiu":
        raise ValueError(
            "Expected real numbers of shape (..., times), got "
            f"{type(x).__name__} of shape {data.shape} and type {data.dtype}."
        )
    if np.ma.is_masked(x):
        raise ValueError("The array has masked samples. Fill them or cut them out.")
    return data


def check_finite(x: np.ndarray, ch_names: Sequence[str] | None = None) -> None:
    """Refuse NaN and infinity in (..., channels, times), and say where they are."""
    if x.size == 0 or (math.isfinite(x.min()) and math.isfinite(x.max())):
        return
    index = tuple(map(int, np.unravel_index(np.isfinite(x).argmin(), x.shape)))
    where = f"index {index}" if ch_names is None else f"channel {ch_names[index[-2]]}"
    raise ValueError(
        f"The data hold NaN or infinite values, first at {where}. Interpolate those "
        "samples, or leave out the channels or epochs that hold them."
    )


def pick_indices(info: mne.Info, picks: Any, *, keep_bads: bool) -> list[int]:
    """Resolve MNE's ``picks``; None is the data channels. Named bads always stay."""
    if picks is None:
        kinds = info.get_channel_types()
        try:
            wanted = set(info.get_channel_types(only_data_chs=True))
        except ValueError:  # there is none
            wanted = set()
        indices = [
            i
            for i, name in enumerate(info.ch_names)
            if kinds[i] in wanted and (keep_bads or name not in info["bads"])
        ]
        if not indices:
            raise ValueError(
                f"There is no good data channel among {info.ch_names}. Set the channel "
                "types with set_channel_types, or name channels with picks."
            )
        return indices
    probe = mne.EvokedArray(np.zeros((info["nchan"], 1)), info, verbose="error")
    try:
        probe.pick(picks, exclude=() if keep_bads else "bads", verbose="error")
    except (ValueError, IndexError) as error:
        raise ValueError(
            f"picks={picks!r} does not match the channels, which are "
            f"{', '.join(info.ch_names)}. ({error})"
        ) from error
    return [info.ch_names.index(name) for name in probe.ch_names]


def in_band(freqs: np.ndarray, fmin: float | None, fmax: float | None) -> np.ndarray:
    """Mark the frequencies from fmin to fmax, both included; refuse to mark none."""
    low = -math.inf if fmin is None else fmin * (1 - 1e-11)
    high = math.inf if fmax is None else fmax * (1 + 1e-11)
    keep = (freqs >= low) & (freqs <= high)
    if not keep.any():
        raise ValueError(
            f"None of the {len(freqs)} frequencies from {freqs.min():g} to "
            f"{freqs.max():g} Hz lies between fmin={fmin} and fmax={fmax}. Widen the "
            "band."
        )
    return keep
