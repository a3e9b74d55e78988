"""The short-time Fourier transform."""

import math
from typing import Any

import numpy as np
from scipy.signal import ShortTimeFFT, get_window

from ._checks import as_signals, check_finite, check_positive, in_band
from ._resources import check_memory


def stft_array(
    x: Any,
    sfreq: float,
    *,
    duration: float = 1.0,
    overlap: float | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    window: str | tuple[Any, ...] = "hann",
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Compute the short-time Fourier transform of an array.

    Only windows that lie wholly inside the signal are used; nothing is padded or
    detrended.

    Parameters
    ----------
    x : array, shape (..., n_times)
        The signals.
    sfreq : float
        The sampling rate in Hz.
    duration : float
        The length of a window in seconds. Frequencies are ``1 / duration`` apart.
    overlap : float | None
        The seconds that a window shares with the next. None is half a window.
    fmin, fmax : float | None
        The limits in Hz, both included. None is 0 and Nyquist.
    window : str | tuple
        The taper, as :func:`scipy.signal.get_window` names it.

    Returns
    -------
    coefs : array of complex, shape (..., n_freqs, n_windows)
        The spectra, in the unit of ``x``: a tone gives its amplitude in its row.
        Phase is counted from the start of each window.
    freqs : array, shape (n_freqs,)
        The frequencies in Hz.
    times : array, shape (n_windows,)
        The middle of each window, in seconds from the first sample.
    """
    x = as_signals(x)
    sfreq = check_positive(sfreq, "sfreq")
    duration = check_positive(duration, "duration")
    length, n_times = round(duration * sfreq), x.shape[-1]
    if not 2 <= length <= n_times:
        raise ValueError(
            f"duration={duration:g} s is {length} samples, but must be at least 2 and "
            f"at most the signal's {n_times} ({n_times / sfreq:g} s)."
        )
    overlap = length // 2 / sfreq if overlap is None else overlap
    if not 0 <= overlap < duration or (hop := length - round(overlap * sfreq)) < 1:
        raise ValueError(
            f"overlap={overlap:g} s must be 0 or more, and at least a sample less "
            f"than duration={duration:g} s."
        )
    if fmax is not None and fmax > sfreq / 2:
        raise ValueError(
            f"fmax={fmax:g} Hz is past the Nyquist frequency, {sfreq / 2:g} Hz for "
            f"data sampled at {sfreq:g} Hz. Lower fmax."
        )
    transform = ShortTimeFFT(
        get_window(window, length),
        hop,
        sfreq,
        fft_mode="onesided2X",
        scale_to="magnitude",
        phase_shift=None,
    )
    keep = in_band(transform.f, fmin, fmax)
    n_windows = (n_times - length) // hop + 1
    shape = (*x.shape[:-1], len(keep), n_windows)
    check_memory(shape, 32 * math.prod(shape), "Lower overlap, or pass fewer signals.")
    check_finite(x)
    coefs = transform.stft(x, p0=0, p1=n_windows, k_offset=transform.m_num_mid)
    times = (np.arange(n_windows) * hop + length / 2) / sfreq
    return coefs[..., keep, :], transform.f[keep], times
