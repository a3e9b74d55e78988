"""The synchrosqueezed wavelet transform of arrays, and its inverse."""

import math
from typing import Any

import numpy as np

from .._utils.logs import Verbose, verbose
from ._checks import as_signals, check_count, check_finite, in_band
from ._engine import compute_map, plan_transform
from ._resources import check_memory


@verbose
def sst_array(
    x: Any,
    sfreq: float,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    n_voices: int = 32,
    wavelet: str = "morse",
    n_cycles: float = 13.4,
    decim: int = 1,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Compute the synchrosqueezed wavelet transform of an array.

    Each wavelet coefficient is moved to the row of its instantaneous frequency.

    Parameters
    ----------
    x : array, shape (..., n_times)
        The signals.
    sfreq : float
        The sampling rate in Hz.
    fmin : float | None
        The lowest frequency in Hz. None gives ``floor(log2(n_times)) - 1`` octaves
        below Nyquist, but nine at most unless more are needed to reach 0.25 Hz.
    fmax : float | None
        The highest frequency in Hz. None is Nyquist.
    n_voices : int
        Frequencies in an octave, at least half of ``n_cycles``.
    wavelet : "morse" | "morlet"
        The wavelet. Morse has gamma 3 and beta ``n_cycles ** 2 / 3``.
    n_cycles : float
        The wavelet's length, from 6 to 100: as in MNE, its envelope at frequency f
        has a standard deviation of ``n_cycles / (2 * pi * f)`` seconds. Fewer cycles
        resolve time better, and neighbouring frequencies worse.
    decim : int
        Keep every ``decim``-th sample of the map.
    n_jobs : int | None
        Threads; -1 is one a core. None obeys ``OMP_NUM_THREADS`` and threadpoolctl.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    coefs : array of complex64, shape (..., n_freqs, ceil(n_times / decim))
        The map, in the unit of ``x``: a tone gives its amplitude in its row. What
        lies outside the limits is left out.
    freqs : array, shape (n_freqs,)
        The values of ``2 ** (k / n_voices)`` Hz between the limits, rising.

    See Also
    --------
    isst_array, tfr_sst, sst_filter
    """
    x = as_signals(x)
    decim = check_count(decim, "decim")
    options: Any = {"n_voices": n_voices, "wavelet": wavelet, "n_cycles": n_cycles}
    plan = plan_transform(sfreq, x.shape[-1], fmin, fmax, **options)
    shape = (*x.shape[:-1], len(plan.freqs), -(-x.shape[-1] // decim))
    check_memory(
        shape,
        8 * math.prod(shape),
        "Raise decim or fmin, lower fmax or n_voices, or pass fewer signals. "
        "sst_filter keeps a band without building the map.",
    )
    check_finite(x)
    return compute_map(plan, x, decim, n_jobs), plan.freqs.copy()


def isst_array(
    coefs: Any,
    freqs: Any = None,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
) -> np.ndarray:
    """Invert a synchrosqueezed transform, whole or for a band.

    Parameters
    ----------
    coefs : array of complex, shape (..., n_freqs, n_times)
        The map from :func:`sst_array`, with any wavelet. It may have been masked.
    freqs : array, shape (n_freqs,) | None
        Its frequencies in Hz, needed for a band.
    fmin, fmax : float | None
        The limits of the band in Hz, both included. None is the map's own.

    Returns
    -------
    x : array, shape (..., n_times)
        The signals, without their offset or anything else that the map left out.
    """
    coefs = np.asarray(coefs)
    if coefs.ndim < 2 or coefs.dtype.kind != "c":
        raise ValueError(
            "coefs must be the complex map of shape (..., freqs, times); power cannot "
            f"be inverted. Got shape {coefs.shape} and type {coefs.dtype}."
        )
    if freqs is None:
        if fmin is not None or fmax is not None:
            raise ValueError("A band needs freqs, the second result of sst_array.")
        keep = np.ones(coefs.shape[-2], bool)
    else:
        freqs = np.asarray(freqs, dtype=float)
        if freqs.shape != coefs.shape[-2:-1]:
            raise ValueError(
                f"freqs has shape {freqs.shape}, but coefs has {coefs.shape[-2]} rows."
            )
        keep = in_band(freqs, fmin, fmax)
    x = np.add.reduce(coefs.real, axis=-2, dtype=np.float64, where=keep[:, None])
    check_finite(x)
    return x
