"""The compiled loops of the synchrosqueezed transform.

A group of scales covers only m of the n bins of a block's spectrum. One inverse FFT
of length m therefore gives its coefficients exactly, at every (n / m)-th sample, and
turning each bin by one sample's phase gives the next such comb. The work stays in
the processor's cache, with one scale in each vector lane.

``work`` has four rows for each of the m points: the real and imaginary parts of the
wavelet transform W, then of V, the transform weighted by frequency. The
instantaneous frequency is the real part of V / W.
"""

from typing import Any

import numba
import numpy as np

from ._lanes import N_LANES, clip, load, mul_add, spread, store, sum_between


def _compiled(function: Any) -> Any:
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # neither the package's folder nor the user's is writable
        return numba.njit(function, **options)


# These are compiled into their callers, and cached with them.
_inner: Any = numba.njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True)


@_compiled
def cut_blocks(
    x: np.ndarray, first: int, pad: int, step: int, blocks: np.ndarray, size: np.ndarray
) -> None:
    """Copy blocks of the mirrored signals, each brought to the range -1 to 1.

    ``blocks`` is (signals, blocks, n_fft), from block ``first`` on. ``size`` takes
    the factors that undo the scaling and that of the FFT.
    """
    n_times, n_fft = x.shape[1], blocks.shape[2]
    period = 2 * (n_times - 1)
    for row in range(blocks.shape[0]):
        for b in range(blocks.shape[1]):
            block = blocks[row, b]
            done = 0
            while done < n_fft:
                t = ((first + b) * step - pad + done) % period
                if t < n_times - 1:
                    count = min(n_times - 1 - t, n_fft - done)
                    source, target = x[row, t:], block[done:]
                    for i in range(count):
                        target[i] = source[i]
                else:
                    count = min(period - t, n_fft - done)
                    for i in range(count):
                        block[done + i] = x[row, period - t - i]
                done += count
            low = high = block[0]
            for i in range(n_fft):
                low, high = min(low, block[i]), max(high, block[i])
            half = high / 2 - low / 2
            middle, gain = low + half, 1 / half if half > 1e-300 else 0.0
            for i in range(n_fft):
                block[i] = (block[i] - middle) * gain
            size[row, b] = half / n_fft


@_inner
def _butterfly(work: Any, i: int, gap: int, a: Any, b: Any, c: Any, d: Any) -> None:
    """Store the four-point inverse DFT of (a, c, b, d) in rows ``gap`` apart."""
    sum_re, sum_im, dif_re, dif_im = a[0] + b[0], a[1] + b[1], a[0] - b[0], a[1] - b[1]
    odd_re, odd_im, rot_re, rot_im = c[0] + d[0], c[1] + d[1], d[1] - c[1], c[0] - d[0]
    store(work, i, sum_re + odd_re)
    store(work, i + 1, sum_im + odd_im)
    store(work, i + gap, dif_re + rot_re)
    store(work, i + gap + 1, dif_im + rot_im)
    store(work, i + 2 * gap, sum_re - odd_re)
    store(work, i + 2 * gap + 1, sum_im - odd_im)
    store(work, i + 3 * gap, dif_re - rot_re)
    store(work, i + 3 * gap + 1, dif_im - rot_im)


@_inner
def _root(twiddles: Any, k: int) -> Any:
    sine = twiddles[np.uintp(k), 1]
    return spread(twiddles[np.uintp(k), 0]), spread(sine), spread(-sine)


@_inner
def _turned(work: Any, i: int, root: Any) -> Any:
    re, im = load(work, i), load(work, i + 1)
    return mul_add(re, root[0], im * root[2]), mul_add(re, root[1], im * root[0])


@_inner
def _weighted(gains: Any, values: Any, row: int, k: int) -> Any:
    gain = load(gains, k)
    at = np.uintp(k)
    return gain * spread(values[row, at]), gain * spread(values[row + 1, at])


@_compiled
def _comb(group: Any, state: np.ndarray, values: np.ndarray, work: np.ndarray) -> None:
    """Fill ``work`` with W and V at one comb, and move ``state`` on by a sample."""
    gains, twiddles, advance, freqs = (
        group.gains,
        group.twiddles,
        group.advance,
        group.freqs,
    )
    m = len(gains)
    for k in range(m):
        values[0, k], values[1, k] = state[0, k], state[1, k]
    for k in range(m):
        values[2, k], values[3, k] = values[0, k] * freqs[k], values[1, k] * freqs[k]
    for k in range(m):
        re, im = state[0, k], state[1, k]
        state[0, k] = re * advance[0, k] - im * advance[1, k]
        state[1, k] = re * advance[1, k] + im * advance[0, k]

    for k in range(0, m, 4):
        for part in (0, 2):
            a = _weighted(gains, values, part, k)
            b = _weighted(gains, values, part, k + 1)
            c = _weighted(gains, values, part, k + 2)
            d = _weighted(gains, values, part, k + 3)
            _butterfly(work, 4 * k + part, 4, a, b, c, d)
    done = 4
    while 4 * done <= m:
        gap, stride = 4 * done, m // (4 * done)
        for start in range(0, 4 * m, 4 * gap):
            for k in range(done):
                once = _root(twiddles, k * stride)
                twice = _root(twiddles, 2 * k * stride)
                thrice = _root(twiddles, 3 * k * stride)
                for part in (0, 2):
                    i = start + 4 * k + part
                    a = load(work, i), load(work, i + 1)
                    b = _turned(work, i + gap, twice)
                    c = _turned(work, i + 2 * gap, once)
                    d = _turned(work, i + 3 * gap, thrice)
                    _butterfly(work, i, gap, a, b, c, d)
        done *= 4
    if done < m:
        for k in range(done):
            once = _root(twiddles, k)
            for part in (0, 2):
                i = 4 * k + part
                re, im = load(work, i), load(work, i + 1)
                b = _turned(work, i + 2 * m, once)
                store(work, i, re + b[0])
                store(work, i + 1, im + b[1])
                store(work, i + 2 * m, re - b[0])
                store(work, i + 2 * m + 1, im - b[1])


@_inner
def _start(bins: Any, spectrum: Any, state: Any) -> None:
    """Gather a group's bins; those past Nyquist mirror the ones below."""
    nyquist = len(spectrum) - 1
    for k in range(len(bins)):
        value = spectrum[np.uintp(nyquist - abs(nyquist - bins[k]))]
        state[0, k] = value.real
        state[1, k] = value.imag if bins[k] <= nyquist else -value.imag


@_inner
def _frequency(work: Any, k: int, limits: Any) -> Any:
    re, im = load(work, 4 * k), load(work, 4 * k + 1)
    cross = mul_add(re, load(work, 4 * k + 2), im * load(work, 4 * k + 3))
    return clip(cross / mul_add(re, re, im * im), load(limits, 0), load(limits, 1))


@_compiled
def add_band(
    spectra: np.ndarray,
    size: np.ndarray,
    first: int,
    pad: int,
    step: int,
    group: Any,
    edges: np.ndarray,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add to ``out`` (signals, times) what a group holds between the outer edges."""
    m, limits = len(group.bins), group.limits
    n_combs = 2 * (spectra.shape[2] - 1) // m
    state, values = np.empty((2, m)), np.empty((4, m), np.float32)
    low, high = spread(edges[0]), spread(edges[-1])
    for row in range(spectra.shape[0]):
        for b in range(spectra.shape[1]):
            target = out[row, (first + b) * step : (first + b + 1) * step]
            factor = size[row, b]
            _start(group.bins, spectra[row, b], state)
            for comb in range(n_combs):
                _comb(group, state, values, work)
                k = (pad - comb + n_combs - 1) // n_combs
                for t in range(k * n_combs + comb - pad, len(target), n_combs):
                    freq = _frequency(work, k, limits)
                    total = sum_between(load(work, 4 * k), freq, low, high)
                    target[np.uintp(t)] += factor * total
                    k += 1


@_compiled
def add_map(
    spectra: np.ndarray,
    size: np.ndarray,
    first: int,
    pad: int,
    step: int,
    group: Any,
    edges: np.ndarray,
    work: np.ndarray,
    out: np.ndarray,
    decim: int,
    lookup: np.ndarray,
    shift: int,
    n_times: int,
) -> None:
    """Add a group's coefficients to their rows of ``out`` (signals, freqs, times).

    The leading bits of a float32 are nearly its logarithm: ``lookup`` turns them
    into the right row or the one below, and one comparison settles which.
    """
    m, limits = len(group.bins), group.limits
    n_combs = 2 * (spectra.shape[2] - 1) // m
    state, values = np.empty((2, m)), np.empty((4, m), np.float32)
    freqs = np.empty((m, N_LANES), np.float32)
    bits = freqs.view(np.int32)
    low, high, origin = edges[0], edges[-1], edges.view(np.int32)[0] >> shift
    for row in range(spectra.shape[0]):
        target = out[row]
        for b in range(spectra.shape[1]):
            offset = (first + b) * step
            factor = spread(np.float32(size[row, b]))
            _start(group.bins, spectra[row, b], state)
            for comb in range(n_combs):
                _comb(group, state, values, work)
                k0 = (pad - comb + n_combs - 1) // n_combs
                t0 = offset + k0 * n_combs + comb - pad
                count = (min(offset + step, n_times) - t0 + n_combs - 1) // n_combs
                for k in range(k0, k0 + count):
                    store(freqs, k, _frequency(work, k, limits))
                    store(work, 4 * k, load(work, 4 * k) * factor)
                    store(work, 4 * k + 1, load(work, 4 * k + 1) * factor)
                for j in range(count):
                    t, rest = divmod(t0 + j * n_combs, decim)
                    if rest:
                        continue
                    at, re = np.uintp(k0 + j), np.uintp(4 * (k0 + j))
                    im = np.uintp(4 * (k0 + j) + 1)
                    for lane in range(N_LANES):
                        freq = freqs[at, lane]
                        if low <= freq < high:
                            to = lookup[np.uintp((bits[at, lane] >> shift) - origin)]
                            to += freq >= edges[np.uintp(to + 1)]
                            target[np.uintp(to), np.uintp(t)] += np.complex64(
                                complex(work[re, lane], work[im, lane])
                            )
