"""Finding windows that hold the same stretch of signal, by their content alone.

A few channels are band-passed, and the signs of a quarter of a second of them make a
key. Signs do not depend on gain or offset, and mostly survive rounding. Some keys of
each window are looked up at every sample of all windows, so the time is about linear
in the data. A hit counts only if the two windows then agree wherever they overlap.
Overlaps too brief for that are found likewise, from the steps between a few samples,
if they are exact.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import mne
import numpy as np
from scipy import fft

_BAND = (8.0, 30.0)  # Hz: what is left after most filters
_KERNEL = 0.125  # seconds
_KEY_RATE, _KEY_LENGTH = 64.0, 16  # signs a second, and signs of a trace in a key
_N_TRACES = 3
_N_KEYS = 8  # looked up for each window
_BLOCK_SAMPLES = 100_000
_MOST_FAILURES = 4  # of a window's hits, best first, before the rest are given up
_LOG_CHANCE = math.log(1e-12)  # that unrelated signals agree as well as a match must
_PIECE, _N_PIECES, _N_RECORDINGS = 2.0, 12, 50


def shortest_overlap(sfreq: float) -> float:
    """Give the shortest stretch in seconds that :func:`locate` can recognise."""
    return (len(_kernel(sfreq)) + _offsets(sfreq)[-1]) / sfreq


def locate(
    data: np.ndarray,
    sfreq: float,
    rows: Sequence[int],
    copies: Iterable[tuple[int, int]] = (),
) -> tuple[np.ndarray, np.ndarray]:
    """Piece (windows, channels, times) together, judging by the channels in ``rows``.

    Returns the number of each window's stretch of signal, and the sample of that
    stretch at which it starts. A window that overlaps no other is a stretch alone.
    ``copies`` are pairs of windows that are known otherwise to hold the same signal.
    """
    stretches = _Stretches(len(data))
    if data.shape[-1] >= round(shortest_overlap(sfreq) * sfreq):
        for traces in _all_traces(data, sfreq, rows):
            failures: Counter[int] = Counter()
            for late, early, lag in _hits(traces):
                if failures[late] < _MOST_FAILURES and stretches.apart(late, early):
                    pair = _overlapping(traces.read(np.array([late, early])), lag)
                    if _equal(pair) if traces.exact else _agree(pair, sfreq):
                        stretches.join(late, early, lag)
                    else:
                        failures[late] += 1
    for a, b in copies:
        if stretches.apart(a, b):
            stretches.join(a, b, 0)
    return stretches.number, stretches.start


def find_copies(
    raw: mne.io.BaseRaw, others: Iterable[tuple[str, mne.io.BaseRaw]]
) -> list[str]:
    """Name those of the other recordings that hold signal of this one.

    Twelve pieces of 2 s are read from each, so they need not be loaded. Recordings at
    another rate are skipped. EEG channels are matched by name, or else by order.
    """
    sfreq, names = raw.info["sfreq"], _eeg_names(raw)
    size = round(_PIECE * sfreq)
    alike: dict[tuple[str, ...], list[tuple[str, mne.io.BaseRaw, list[str]]]] = {}
    for label, other in others:
        theirs = _eeg_names(other)
        own = [name for name in names if name in theirs]
        if own or len(names) != len(theirs):
            theirs = own
        if (
            theirs
            and math.isclose(other.info["sfreq"], sfreq, rel_tol=1e-3)
            and min(raw.n_times, other.n_times) >= size
        ):
            key = tuple(_spread(own or names, 2 * _N_TRACES))
            alike.setdefault(key, []).append(
                (label, other, _spread(theirs, 2 * _N_TRACES))
            )
    found = []
    for channels, group in alike.items():
        whole = _pieces(raw, list(channels), size, raw.n_times // size)
        for first in range(0, len(group), _N_RECORDINGS):
            batch = group[first : first + _N_RECORDINGS]
            parts = [_pieces(r, picks, size, _N_PIECES) for _, r, picks in batch]
            data = np.concatenate([whole, *parts])
            numbers = locate(data, sfreq, range(len(channels)))[0]
            shared = np.isin(numbers[len(whole) :], numbers[: len(whole)])
            hit = shared.reshape(len(batch), _N_PIECES).any(axis=1)
            found += [batch[index][0] for index in np.flatnonzero(hit)]
    return found


def sample_channels(data: np.ndarray, rows: Sequence[int]) -> list[int]:
    """Choose among ``rows`` a few that are not flat, to compare windows by."""
    some = _spread(range(len(data)), 16)
    live = [row for row in rows if (np.ptp(data[some, row], axis=-1) > 0).any()]
    return _spread(live, 2 * _N_TRACES)


def _eeg_names(raw: mne.io.BaseRaw) -> list[str]:
    return [raw.ch_names[row] for row in mne.pick_types(raw.info, eeg=True, exclude=())]


def _pieces(raw: mne.io.BaseRaw, picks: list[str], size: int, count: int) -> np.ndarray:
    rows = [raw.ch_names.index(name) for name in picks]
    starts = np.linspace(0, raw.n_times - size, count).astype(int)
    return np.stack([raw.get_data(rows, s, s + size, verbose="error") for s in starts])


def _spread(items: Sequence, count: int) -> list:
    """Take up to ``count`` items, evenly from first to last."""
    places = np.linspace(0, len(items) - 1, min(count, len(items)))
    return [items[round(place)] for place in places]


def _all_traces(
    data: np.ndarray, sfreq: float, rows: Sequence[int]
) -> Iterator["_Traces"]:
    """Yield channels, which no gain changes; pairs, which no reference does; steps."""
    if not (chosen := sample_channels(data, rows)):
        return
    band = _kernel(sfreq), _offsets(sfreq)
    yield _Traces(data, _spread(chosen, _N_TRACES), [], *band)
    if pairs := min(_N_TRACES, len(chosen) - 1):
        yield _Traces(data, chosen[:pairs], chosen[-pairs:], *band)
    steps = np.array([-1.0, 1.0]), np.arange(min(_KEY_LENGTH, 60 // len(chosen)))
    yield _Traces(data, chosen, [], *steps, exact=True)


def _kernel(sfreq: float) -> np.ndarray:
    """Design a short band-pass that is blind to offsets and to mains hum."""
    half = max(2, round(_KERNEL * sfreq / 2))
    times = np.arange(-half, half + 1) / sfreq
    centre = min(sum(_BAND) / 2, sfreq / 4)
    kernel = np.hanning(len(times) + 2)[1:-1] * np.cos(2 * np.pi * centre * times)
    nulls = [0.0, *(mains for mains in (50.0, 60.0) if mains < sfreq / 2)]
    waves = np.cos(2 * np.pi * np.outer(times, nulls))
    return kernel - waves @ np.linalg.lstsq(waves, kernel)[0]


def _offsets(sfreq: float) -> np.ndarray:
    return np.arange(_KEY_LENGTH) * max(1, int(sfreq / _KEY_RATE))


@dataclass(frozen=True)
class _Traces:
    """A few filtered channels or differences, computed when they are asked for."""

    data: np.ndarray
    plus: list[int]
    minus: list[int]
    kernel: np.ndarray
    offsets: np.ndarray  # of the samples in a key
    exact: bool = False

    @property
    def n_keys(self) -> int:
        """At how many samples of a window a key can start."""
        return self.data.shape[-1] - len(self.kernel) + 1 - self.offsets[-1]

    def read(self, windows: np.ndarray) -> np.ndarray:
        """Return (windows, traces, times), without the filter's edges."""
        signal = self.data[windows[:, None], self.plus].astype(float)
        if self.minus:
            signal -= self.data[windows[:, None], self.minus]
        signal = np.nan_to_num(signal - signal[..., :1], posinf=0.0, neginf=0.0)
        view = np.lib.stride_tricks.sliding_window_view(signal, len(self.kernel), -1)
        return np.einsum("wctk,k->wct", view, self.kernel)

    def blocks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the numbers and the traces of all windows, a few at a time."""
        size = max(1, _BLOCK_SAMPLES // self.data.shape[-1])
        for first in range(0, len(self.data), size):
            windows = np.arange(first, min(first + size, len(self.data)))
            yield windows, self.read(windows)

    def keys(self, signal: np.ndarray) -> np.ndarray:
        """Return (windows, n_keys) integers: which signs equal the first one."""
        signs = signal > 0
        first = signs[..., : self.n_keys]
        words = np.zeros(first.shape, dtype=np.uint16)
        for offset in self.offsets[1:]:
            words <<= 1
            words |= signs[..., offset : offset + self.n_keys] ^ first
        shifts = len(self.offsets) * np.arange(signal.shape[1])[:, None]
        return (words.astype(np.int64) << shifts).sum(axis=1)

    def shapes(
        self, signal: np.ndarray, rows: np.ndarray, at: np.ndarray
    ) -> np.ndarray:
        """Return the samples behind keys at unit length: (keys, samples, traces)."""
        values = signal[rows[:, None], :, at[:, None] + self.offsets]
        size = np.linalg.norm(values, axis=1, keepdims=True)
        return (values / np.where(size > 0, size, 1)).astype(np.float32)


def _hits(traces: _Traces) -> Iterator[tuple[int, int, int]]:
    """Yield two windows, and the sample of the second at which the first may start."""
    # Most keys lie near a window's start, which is the part that an earlier one holds.
    places = np.unique(np.linspace(0, 1, _N_KEYS) ** 2 * (traces.n_keys - 1) // 1)
    places = places[:1] if traces.exact else places
    parts = []
    for windows, signal in traces.blocks():
        rows, at = (a.ravel() for a in np.meshgrid(windows, places.astype(int)))
        local = rows - windows[0]
        shapes = traces.shapes(signal, local, at)
        parts.append((traces.keys(signal)[local, at], rows, at, shapes))
    keys, owners, starts, shapes = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(keys, kind="stable")
    keys = keys[order]

    found, likeness = [], []
    for windows, signal in traces.blocks():
        own = traces.keys(signal)
        nearest = np.searchsorted(keys, own).clip(max=len(keys) - 1)
        rows, at = np.nonzero(keys[nearest] == own)
        asked = order[nearest[rows, at]]
        cosines = (traces.shapes(signal, rows, at) * shapes[asked]).sum(axis=1)
        alike = np.median(np.abs(cosines), axis=1)
        keep = (alike > (0.9999 if traces.exact else 0.95)) & (
            owners[asked] != windows[rows]
        )
        found.append(np.c_[owners[asked], windows[rows], at - starts[asked]][keep])
        likeness.append(alike[keep])
    best_first = np.argsort(-np.concatenate(likeness), kind="stable")
    yield from dict.fromkeys(map(tuple, np.concatenate(found)[best_first].tolist()))


def _overlapping(pair: np.ndarray, lag: int) -> np.ndarray:
    """Cut two windows' traces to where they would overlap: (2, traces, times)."""
    (late, early), length = pair, pair.shape[-1] - abs(lag)
    parts = late[:, max(-lag, 0) :], early[:, max(lag, 0) :]
    return np.stack([part[:, :length] for part in parts])


def _equal(pair: np.ndarray) -> bool:
    """Tell whether two sets of traces are the same numbers, and enough of them."""
    differences, sizes = np.abs(pair[0] - pair[1]).max(axis=1), pair[0].std(axis=1)
    return bool(np.unique(pair[0]).size >= 16 and (differences <= 1e-3 * sizes).all())


def _agree(pair: np.ndarray, sfreq: float) -> bool:
    """Tell whether two windows' traces are one signal, where they overlap.

    Each frame of half a second is judged, and the median counts, so that a shared
    transient is not enough. Phases must agree across the band, so that a shared rhythm
    is not enough either.
    """
    length = pair.shape[-1]
    n_frames = max(1, int(2 * length / sfreq))
    size = length // n_frames
    frames = pair[..., : n_frames * size].reshape(2, -1, size)
    frames = frames[:, (frames != 0).any(axis=(0, 2))]
    energy = (frames**2).sum(axis=-1).prod(axis=0) + np.finfo(float).tiny
    unshared = np.median(1 - frames.prod(axis=0).sum(axis=-1) ** 2 / energy)
    if unshared > 0.2:
        return False
    freqs = fft.rfftfreq(size, 1 / sfreq)
    band = (min(_BAND[0], sfreq / 8) <= freqs) & (freqs <= _BAND[1])
    spectra = fft.rfft(frames * np.hanning(size))[..., band]
    phases = np.cos(np.angle(spectra[0] * spectra[1].conj()))
    if np.median(np.abs(phases.mean(axis=-1))) < 0.8:
        return False
    # Short or narrow-band stretches agree by chance more easily, and must agree better.
    power = (np.abs(spectra) ** 2).mean(axis=(0, 1))
    n_free = n_frames * max(np.sum(power > 1e-3 * power.max()), 2)
    return bool(n_free / 2 * math.log(max(unshared, 1e-16)) < _LOG_CHANCE)


class _Stretches:
    """Windows joined into stretches, each window at its own sample."""

    def __init__(self, count: int) -> None:
        self.number, self.start = np.arange(count), np.zeros(count, dtype=int)
        self._members = [[window] for window in range(count)]

    def apart(self, a: int, b: int) -> bool:
        """Tell whether two windows are still in different stretches."""
        return bool(self.number[a] != self.number[b])

    def join(self, late: int, early: int, lag: int) -> None:
        """Record that ``late`` starts ``lag`` samples after ``early``."""
        moved, kept = (self._members[self.number[w]] for w in (late, early))
        if len(moved) > len(kept):
            late, early, lag, moved, kept = early, late, -lag, kept, moved
        self.start[moved] += self.start[early] + lag - self.start[late]
        self.number[moved] = self.number[early]
        kept += moved
