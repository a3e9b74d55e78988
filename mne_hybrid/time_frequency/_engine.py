"""Runs a planned synchrosqueezed transform over signals, blocks and threads."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy import fft

from .._utils.logs import progress
from .._utils.threads import check_n_jobs, count_threads
from . import _kernels
from ._checks import check_band, check_count, check_positive
from ._plan import RUN, Plan, Wavelet, aligned, grid_range, make_plan

# Samples that are transformed in one go, few enough for their spectra to stay cached.
_CHUNK = 2**15
_CHUNK_BYTES = 2**23  # of output
_LOWEST_DEFAULT = 0.25  # Hz


def plan_transform(
    sfreq: Any,
    n_times: int,
    fmin: Any,
    fmax: Any,
    *,
    n_voices: Any,
    wavelet: Any,
    n_cycles: Any,
    names: tuple[str, str] = ("fmin", "fmax"),
) -> Plan:
    """Check the settings and return their plan; None is a map's default limit."""
    sfreq = check_positive(sfreq, "sfreq")
    if wavelet not in ("morse", "morlet"):
        raise ValueError(f"wavelet must be 'morse' or 'morlet', got {wavelet!r}.")
    n_cycles = check_positive(n_cycles, "n_cycles")
    if not 6 <= n_cycles <= 100:
        raise ValueError(f"n_cycles must be between 6 and 100, got {n_cycles:g}.")
    n_voices = check_count(n_voices, "n_voices")
    if n_voices < (least := math.ceil(0.5 * n_cycles)):
        raise ValueError(
            f"n_voices={n_voices} leaves gaps between wavelets of {n_cycles:g} cycles. "
            f"Raise n_voices to {least} or more, or lower n_cycles."
        )
    if n_times < 4:
        raise ValueError(
            f"A signal of {n_times} samples is too short. Time must be the last axis."
        )
    if fmin is None:
        top = grid_range(1.0, sfreq / 2, n_voices).stop
        fmin = 2.0 ** (top / n_voices - (n_times.bit_length() - 2))
        fmin = max(fmin, sfreq / n_times, min(_LOWEST_DEFAULT, sfreq / 512))
    fmin, fmax = check_band(fmin, sfreq / 2 if fmax is None else fmax, sfreq, names)
    if fmin * n_times < sfreq * (1 - 1e-9):
        raise ValueError(
            f"A signal of {n_times} samples ({n_times / sfreq:g} s) is too short for "
            f"{names[0]}={fmin:g} Hz, of which one cycle lasts {1 / fmin:g} s. Use a "
            f"longer signal, or raise {names[0]} above {sfreq / n_times:g} Hz."
        )
    rows = grid_range(fmin, fmax, n_voices)
    if not rows:
        raise ValueError(
            f"No frequency of the transform lies between {fmin:g} and {fmax:g} Hz. "
            "Widen the band or raise n_voices."
        )
    return make_plan(Wavelet(wavelet, n_cycles, n_voices), sfreq, n_times, rows)


def _run(
    plan: Plan,
    x: np.ndarray,
    out: np.ndarray,
    kernel: Callable[..., None],
    options: tuple[Any, ...],
    n_jobs: int | None,
) -> None:
    """Sum every group's share of x (..., times) in ``out`` (signals, ...)."""
    check_n_jobs(n_jobs)
    n_times = x.shape[-1]
    n_rows = _CHUNK // max(n_times, 1024)
    n_rows = max(1, min(n_rows, _CHUNK_BYTES // max(1, out[:1].nbytes)))
    n_bins = max(len(group.bins) for stage in plan.stages for group in stage.groups)
    x = np.atleast_2d(x)

    def transform(start: int) -> None:
        target = out[start : start + n_rows]
        # Indexing copies these rows alone, whatever the layout of the input.
        rows = np.unravel_index(np.arange(start, start + len(target)), x.shape[:-1])
        signals = np.ascontiguousarray(x[rows], dtype=np.float64)
        # Adding to untouched zeros would fault each page twice, to read and write.
        target.fill(0)
        work = aligned(4 * max(n_bins, RUN))
        for n_fft, pad, step, groups in plan.stages:
            n_blocks, at_once = -(-n_times // step), max(1, _CHUNK // n_fft)
            for first in range(0, n_blocks, at_once):
                size = np.empty((len(target), min(at_once, n_blocks - first)))
                blocks = np.empty((*size.shape, n_fft))
                _kernels.cut_blocks(signals, first, pad, step, blocks, size)
                shared = (fft.rfft(blocks, workers=1), size, first, pad, step)
                for group in groups:
                    kernel(*shared, group, work, target, *options)

    starts = range(0, len(out), n_rows)
    if len(starts) <= 1:
        for start in starts:
            transform(start)
        return
    n_threads = min(count_threads(n_jobs), len(starts))
    # Threads last for one call, because a forked process inherits none.
    with ThreadPoolExecutor(n_threads) as pool:
        done = (pool.map if n_threads > 1 else map)(transform, starts)
        try:
            if x.size * len(plan.freqs) > 2**27:
                done = progress(done, "Synchrosqueezing", total=len(starts))
            for _ in done:
                pass
        finally:
            pool.shutdown(cancel_futures=True)


def compute_band(plan: Plan, x: np.ndarray, n_jobs: int | None) -> np.ndarray:
    """Return the sum of the real parts of the map's rows, without building it."""
    dtype = np.float32 if x.dtype == np.float32 else np.float64
    out = np.empty((math.prod(x.shape[:-1]), x.shape[-1]), dtype)
    _run(plan, x, out, _kernels.add_band, (plan.edges,), n_jobs)
    return out.reshape(x.shape)


def compute_map(
    plan: Plan, x: np.ndarray, decim: int, n_jobs: int | None
) -> np.ndarray:
    """Return the complex map (..., freqs, times) at every ``decim``-th sample."""
    n_times = x.shape[-1]
    shape = (len(plan.freqs), -(-n_times // decim))
    out = np.empty((math.prod(x.shape[:-1]), *shape), np.complex64)
    _run(plan, x, out, _kernels.add_map, (plan.rows, decim, n_times), n_jobs)
    return out.reshape(*x.shape[:-1], *shape)
