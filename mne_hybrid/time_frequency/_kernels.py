"""The compiled loops of the synchrosqueezed transform.

A group of scales covers only m of the n bins of a block's spectrum. One inverse FFT
of length m therefore gives its coefficients exactly, at every (n / m)-th sample, and
turning each bin by one sample's phase gives the next such comb. The work stays in
the processor's cache, with one scale in each vector lane. Wavelets longer than the
signal cover so few bins that summing those, for a run of samples, is faster still.

``work`` has four rows for each point: the real and imaginary parts of the
wavelet transform W, then of V, the transform weighted by frequency. The
instantaneous frequency is the real part of V / W.
"""

from typing import Any

import numba
import numpy as np

from ._lanes import N_LANES, clip, load, mul_add, spread, store, sum_between
from ._plan import RUN


def _compiled(function: Any) -> Any:
    options: Any = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # neither the package's folder nor the user's is writable
        return numba.njit(function, **options)


# These are compiled into their callers, and cached with them.
_inner: Any = numba.njit(error_model="numpy", forceinline=True)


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


@_inner
def _comb(group: Any, state: Any, values: Any, work: Any) -> None:
    """Fill ``work`` with W and V at m evenly spaced samples, by an inverse FFT."""
    gains, twiddles, freqs = group.gains, group.twiddles, group.freqs
    m = len(gains)
    for k in range(m):
        re, im = np.float32(state[0, k]), np.float32(state[1, k])
        values[0, k], values[1, k] = re, im
        values[2, k], values[3, k] = re * freqs[k], im * freqs[k]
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
def _run(group: Any, state: Any, values: Any, work: Any) -> None:
    """Fill ``work`` with W and V at ``RUN`` samples in a row, by summing the bins."""
    gains, twiddles, freqs = group.gains, group.twiddles, group.freqs
    for k in range(len(gains)):
        re, im = spread(np.float32(state[0, k])), spread(np.float32(state[1, k]))
        freq = spread(freqs[k])
        for i in range(RUN // N_LANES):
            at = 2 * (k * RUN // N_LANES + i)
            cosine, sine = load(twiddles, at), load(twiddles, at + 1)
            turned = re * cosine - im * sine, re * sine + im * cosine
            for part in range(2):
                to = (4 * k + part) * RUN // N_LANES + i
                store(values, to, turned[part])
                store(values, to + 2 * RUN // N_LANES, turned[part] * freq)
    flat = values.reshape(-1)
    for t in range(RUN):
        w_re = w_im = v_re = v_im = spread(np.float32(0))
        for k in range(len(gains)):
            gain, at = load(gains, k), 4 * k * RUN + t
            w_re = mul_add(gain, spread(flat[np.uintp(at)]), w_re)
            w_im = mul_add(gain, spread(flat[np.uintp(at + RUN)]), w_im)
            v_re = mul_add(gain, spread(flat[np.uintp(at + 2 * RUN)]), v_re)
            v_im = mul_add(gain, spread(flat[np.uintp(at + 3 * RUN)]), v_im)
        store(work, 4 * t, w_re)
        store(work, 4 * t + 1, w_im)
        store(work, 4 * t + 2, v_re)
        store(work, 4 * t + 3, v_im)


@_compiled
def evaluate(
    group: Any, index: int, pad: int, state: Any, values: Any, work: Any
) -> tuple[int, int, int]:
    """Make a group's next pass over a block, and move ``state`` on.

    Return the first point of ``work`` that is past the padding, its sample, and
    the samples from one point to the next.
    """
    if group.direct:
        _run(group, state, values, work)
        point, t, stride = 0, index * RUN, 1
    else:
        _comb(group, state, values, work)
        stride = group.n_passes
        point = (pad - index + stride - 1) // stride
        t = point * stride + index - pad
    real, imag, cosine, sine = state[0], state[1], group.advance[0], group.advance[1]
    for k in range(len(real)):
        re, im = real[k], imag[k]
        real[k], imag[k] = re * cosine[k] - im * sine[k], re * sine[k] + im * cosine[k]
    return point, t, stride


@_inner
def _scratch(group: Any) -> Any:
    m = len(group.bins)
    values = np.empty((4, m * RUN if group.direct else m), np.float32)
    return np.empty((2, m)), values, RUN if group.direct else m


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
    work: np.ndarray,
    out: np.ndarray,
    edges: np.ndarray,
) -> None:
    """Add to ``out`` (signals, times) what a group holds between the outer edges."""
    state, values, n_points = _scratch(group)
    limits = group.limits
    low, high = spread(edges[0]), spread(edges[-1])
    for row in range(spectra.shape[0]):
        for b in range(spectra.shape[1]):
            target = out[row, (first + b) * step : (first + b + 1) * step]
            factor = size[row, b]
            _start(group.bins, spectra[row, b], state)
            for index in range(group.n_passes):
                k, start, stride = evaluate(group, index, pad, state, values, work)
                stop = min(len(target), start + (n_points - k) * stride)
                for t in range(start, stop, stride):
                    freq = _frequency(work, k, limits)
                    total = sum_between(load(work, 4 * k), freq, low, high)
                    target[np.uintp(t)] += factor * total
                    k += 1


@_inner
def _scatter(kept: Any, columns: Any, rows: Any, out: Any) -> None:
    """Add points, each a frequency, a real and an imaginary part, to their rows."""
    points = kept.reshape(-1, 3, N_LANES)
    bits = points.view(np.int32)
    table, origin, shift = rows
    for i in range(len(columns)):
        column = columns[i]
        for lane in range(N_LANES):
            key = bits[i, 0, lane]
            row = np.uintp((table[np.uintp((key >> shift) - origin)] + key) >> shift)
            if row < np.uintp(len(out)):
                value = complex(points[i, 1, lane], points[i, 2, lane])
                out[row, column] += np.complex64(value)


@_compiled
def add_map(
    spectra: np.ndarray,
    size: np.ndarray,
    first: int,
    pad: int,
    step: int,
    group: Any,
    work: np.ndarray,
    out: np.ndarray,
    rows: Any,
    decim: int,
    n_times: int,
) -> None:
    """Add a group's coefficients to their rows of ``out`` (signals, freqs, times)."""
    state, values, n_points = _scratch(group)
    limits = group.limits
    kept = np.empty((3 * n_points, N_LANES), np.float32)
    columns = np.empty(n_points, np.uintp)
    for row in range(spectra.shape[0]):
        target = out[row]
        for b in range(spectra.shape[1]):
            offset = (first + b) * step
            length = min(step, n_times - offset)
            factor = spread(np.float32(size[row, b]))
            _start(group.bins, spectra[row, b], state)
            for index in range(group.n_passes):
                k0, start, stride = evaluate(group, index, pad, state, values, work)
                count = min(n_points - k0, (length - start + stride - 1) // stride)
                n_kept = 0
                for k in range(k0, k0 + count):
                    t = offset + start + (k - k0) * stride
                    if decim == 1 or t % decim == 0:
                        columns[n_kept] = t if decim == 1 else t // decim
                        store(kept, 3 * n_kept, _frequency(work, k, limits))
                        store(kept, 3 * n_kept + 1, load(work, 4 * k) * factor)
                        store(kept, 3 * n_kept + 2, load(work, 4 * k + 1) * factor)
                        n_kept += 1
                _scatter(kept, columns[:n_kept], rows, target)
