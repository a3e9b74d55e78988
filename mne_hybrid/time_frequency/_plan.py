"""What a synchrosqueezed transform needs that does not depend on the signal.

Frequencies and wavelet scales share one grid, ``2 ** (k / n_voices)`` Hz. Scales are
handled in groups of sixteen. A group, and the blocks in which it sees the signal,
depend on its place on the grid and never on the band asked for, so the filter and
every map are sums of the very same coefficients.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ._lanes import N_LANES

# A wavelet is cut, in time and in frequency, at this fraction of its peak.
_TAIL = 2e-5
# Groups start here, modulo 16, so that 8-30 Hz fills six with no lane to spare.
_FIRST_SCALE = 2
# Wavelets fade out around Nyquist with this deviation, in cycles a sample.
_FADE = 0.004
_FADE_REACH = 4.5
_MIN_BLOCK = 2048
# Samples in a pass of a direct sum, and the bins it adds in the time of an FFT point.
RUN = 32
_BINS_PER_POINT = 8


class Wavelet(NamedTuple):
    """A family of wavelets, and how many of them there are in an octave."""

    name: str
    n_cycles: float
    n_voices: int


class Group(NamedTuple):
    """Sixteen wavelets on the m spectral bins that they cover.

    For an FFT the bins are in bit-reversed order, and the twiddles are the cosine and
    sine of the m-th roots of unity. For a direct sum the twiddles are those of each
    bin's turn over a run, sixteen samples to a row.
    """

    direct: bool
    n_passes: int
    bins: np.ndarray  # (m,) index into a block's spectrum
    gains: np.ndarray  # (m, 16)
    freqs: np.ndarray  # (m,) Hz
    advance: np.ndarray  # (2, m) cosine and sine of each bin's turn in one pass
    twiddles: np.ndarray
    limits: np.ndarray  # (2, 16) Hz, between which each scale's frequency is held


class Stage(NamedTuple):
    """Groups that share blocks of ``pad + step + pad`` samples, and so their FFT."""

    n_fft: int
    pad: int
    step: int
    groups: tuple[Group, ...]


class RowFinder(NamedTuple):
    """Finds a frequency's row from the bits of its float32, with no logarithm.

    The leading bits name a cell, narrower than a row. The cell's entry makes the
    remaining bits carry if the frequency is past an edge within the cell, so the
    row is ``(table[(bits >> shift) - origin] + bits) >> shift``.
    """

    table: np.ndarray
    origin: int
    shift: int


class Plan(NamedTuple):
    """The rows of a map, and the work that fills them."""

    freqs: np.ndarray  # (n_freqs,) Hz
    edges: np.ndarray  # (n_freqs + 1,) Hz
    stages: tuple[Stage, ...]
    rows: RowFinder


def grid_range(fmin: float, fmax: float, n_voices: int) -> range:
    """Return the k for which ``fmin <= 2 ** (k / n_voices) <= fmax``."""
    return range(
        math.ceil(math.log2(fmin) * n_voices - 1e-9),
        math.floor(math.log2(fmax) * n_voices + 1e-9) + 1,
    )


def _response(wavelet: Wavelet, ratio: np.ndarray) -> np.ndarray:
    """Return the gain at ``ratio`` times the peak frequency, where it is 1."""
    if wavelet.name == "morlet":
        gain = np.exp(-0.5 * (wavelet.n_cycles * (ratio - 1)) ** 2)
    else:
        beta = wavelet.n_cycles**2 / 3
        gain = np.exp(special.xlogy(beta, ratio) + beta / 3 * (1 - ratio**3))
    return np.where(gain > _TAIL, gain, 0.0)


@functools.lru_cache(maxsize=16)
def _measure(wavelet: Wavelet) -> tuple[float, float, float, float]:
    """Return the passband's two ratios, the half length in cycles, and the weight.

    The weight makes the gains of all scales sum to 2 at any frequency: the real
    parts of the coefficients then sum to the signal.
    """
    step = 2.0**-11
    ratio = np.arange(1, 2**13 + 1) * step
    gain = _response(wavelet, ratio)
    passband = ratio[gain > 0]
    envelope = np.abs(fft.ifft(gain)[: len(gain) // 2])
    n_cycles = (np.flatnonzero(envelope > _TAIL * envelope[0])[-1] + 1) / ratio[-1]
    weight = 2 * math.log(2) / wavelet.n_voices / np.sum(gain / ratio * step)
    return passband[0], passband[-1], n_cycles, weight


def _blocks(n_times: int, pad: int, width: float) -> tuple[int, int, int]:
    """Choose the FFT length, padding and step for a group of wavelets.

    ``pad`` is their half length in samples, and ``width`` their band in cycles a
    sample.
    """
    n_fft = max(_MIN_BLOCK, 1 << (8 * pad - 1).bit_length())
    needed = n_times + 2 * pad
    if needed > 2 * n_fft:
        return n_fft, n_fft // 8, n_fft * 3 // 4
    n_fft = max(256, 1 << (needed - 1).bit_length())
    # The short FFT's length, a power of two, has to divide the block's.
    if needed <= n_fft * 5 // 8 and width < 0.19:
        n_fft = n_fft * 5 // 8
    elif needed <= n_fft * 3 // 4 and width < 0.3:
        n_fft = n_fft * 3 // 4
    return n_fft, (n_fft - n_times) // 2, n_times


def aligned(n_rows: int) -> np.ndarray:
    """Return float32 zeros of shape (n_rows, 16), a row to a cache line."""
    flat = np.zeros((n_rows + 1) * N_LANES, np.float32)
    start = -flat.ctypes.data % (4 * N_LANES) // 4
    return flat[start : start + n_rows * N_LANES].reshape(n_rows, N_LANES)


def _group(
    wavelet: Wavelet, peaks: np.ndarray, limits: np.ndarray, sfreq: float, n_times: int
) -> tuple[tuple[int, int, int], Group]:
    """Return the blocks and the tables of sixteen scales that peak at ``peaks`` Hz."""
    low, high, half_length, weight = _measure(wavelet)
    low, high = peaks[0] * low / sfreq, peaks[-1] * high / sfreq
    pad = half_length * sfreq / peaks[0]
    if high > 0.5 - _FADE_REACH * _FADE:
        pad = math.hypot(pad, _FADE_REACH / (2 * np.pi * _FADE))
    high = min(high, 0.5 + _FADE_REACH * _FADE)
    blocks = _blocks(n_times, math.ceil(pad), high - low)
    # The mirrored signal repeats, so one period serves wavelets of any length.
    period = 2 * (n_times - 1)
    cost = ((high - low) * period + 1) * n_times / _BINS_PER_POINT
    direct = bool(blocks[2] == n_times and cost < blocks[0])
    if direct:
        blocks = period, 0, n_times
    n_fft = blocks[0]

    first, last = math.ceil(low * n_fft), math.floor(high * n_fft)
    if direct:
        bins = np.arange(first, last + 1)
        n_passes, turn = -(-n_times // RUN), 2 * np.pi * RUN * bins / n_fft
        angles = np.outer(bins, 2 * np.pi * np.arange(RUN) / n_fft).reshape(-1, N_LANES)
    else:
        n_bits = max(4, (last - first).bit_length())
        slots = np.arange(m := 1 << n_bits)
        order = sum((slots >> bit & 1) << (n_bits - 1 - bit) for bit in range(n_bits))
        bins = first + (order - first) % m
        n_passes, turn = n_fft // m, 2 * np.pi * bins / n_fft
        angles = 2 * np.pi * slots[:, None] / m
    cycles = bins / n_fft
    # A sharp cut at Nyquist would ring across blocks. What this fade takes from
    # below Nyquist it adds from the mirror image above, so the sum stays exact.
    fade = special.ndtr((0.5 - cycles) / _FADE) * (bins <= last)
    gains = aligned(len(bins))
    gains[:] = _response(wavelet, cycles[:, None] * sfreq / peaks)
    gains *= fade[:, None] * weight
    return blocks, Group(
        direct=direct,
        n_passes=n_passes,
        bins=np.minimum(bins, last),
        gains=gains,
        freqs=(cycles * sfreq).astype(np.float32),
        advance=np.array([np.cos(turn), np.sin(turn)]),
        twiddles=np.hstack([np.cos(angles), np.sin(angles)]).astype(np.float32),
        limits=limits,
    )


def _row_finder(edges: np.ndarray, limits: np.ndarray) -> RowFinder:
    """Cover ``limits``; outside the edges the row is -1 or the number of rows."""
    shift = 22 + math.floor(math.log2(edges[1] / edges[0] - 1))
    first, last = np.array([limits.min(), limits.max()]).view(np.int32) >> shift
    starts = np.arange(first, last + 1, dtype=np.int64) << shift
    bounds = np.append(edges.view(np.int32).astype(np.int64), 2**31)
    above = np.searchsorted(bounds, starts, side="right")
    next_edge = np.minimum(bounds[above], starts + (1 << shift))
    return RowFinder((above << shift) - next_edge, int(first), shift)


@functools.lru_cache(maxsize=32)
def make_plan(wavelet: Wavelet, sfreq: float, n_times: int, rows: range) -> Plan:
    """Plan the rows ``rows`` of the grid for signals of ``n_times`` samples."""
    n_voices = wavelet.n_voices
    freqs = 2.0 ** (np.array(rows) / n_voices)
    edges = 2.0 ** ((np.arange(rows.start, rows.stop + 1) - 0.5) / n_voices)
    edges = edges.astype(np.float32)
    low, high, _, _ = _measure(wavelet)
    # The grid's last row takes all that lies above it.
    top = grid_range(1.0, sfreq / 2, n_voices).stop - 1
    reach = sfreq * (0.5 + _FADE_REACH * _FADE) if rows[-1] == top else edges[-1]
    scales = grid_range(float(edges[0]) / high, float(reach) / low, n_voices)

    stages: dict[tuple[int, int, int], list[Group]] = {}
    first = scales.start - (scales.start - _FIRST_SCALE) % N_LANES
    for start in range(first, scales.stop, N_LANES):
        peaks = 2.0 ** (np.arange(start, start + N_LANES) / n_voices)
        limits = np.minimum(np.outer([low, high], peaks), 2.0 ** (top / n_voices))
        blocks, group = _group(wavelet, peaks, limits.astype("f4"), sfreq, n_times)
        stages.setdefault(blocks, []).append(group)
    held = np.array([group.limits for groups in stages.values() for group in groups])
    return Plan(
        freqs,
        edges,
        tuple(Stage(*blocks, tuple(groups)) for blocks, groups in stages.items()),
        _row_finder(edges, held),
    )
