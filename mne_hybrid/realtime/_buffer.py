"""The recent samples of a stream, and how old they are."""

import math
from typing import NamedTuple

import numpy as np

from .._utils.logs import warn
from ._quality import has_gap

_HISTORY = 2.0  # seconds on either side of a window, from which jitter is learnt
_DRIFT = 0.02  # how much slower than ours a sender's clock may run
_RATE_CHECK = 20.0  # seconds of samples after which their rate is known
_TOGETHER = 0.1  # seconds within which samples that arrive count as one chunk
_CHUNK_MEMORY = 10.0  # seconds over which a long chunk is forgotten
_CHUNKS = (0.3, 4.0)  # seconds: the chunk lengths for which a stream is given time


class Window(NamedTuple):
    """Samples that are due for decoding."""

    data: np.ndarray  # (channels, times)
    start: int  # the number of samples that came before it
    time: float  # the stamp of its last sample
    gap: bool


class Buffer:
    """Cut the windows that ``predict_raw`` would, as their samples come.

    ``now`` is a time in seconds on any steady clock, and stamps may be on another.
    Only the newest window is handed out, unless there is a ``backlog``: the seconds
    for which every window waits its turn. ``keep`` more seconds stay for ``cut``.
    """

    def __init__(
        self,
        n_channels: int,
        size: int,
        sfreq: float,
        stride: float,
        max_delay: float,
        *,
        backlog: float = 0.0,
        keep: float = 0.0,
    ) -> None:
        self._size, self._sfreq, self._stride = size, sfreq, stride
        self._max_delay, self._backlog = max_delay, backlog
        self._spare = math.ceil((stride + _HISTORY + keep) * sfreq)
        self._data, self._stamps = np.empty((n_channels, 0)), np.empty(0)
        self._count = 0  # samples ever received
        self._next = 0  # the index of the first window not yet handed out or passed
        self._delay = 0.0  # the least time from a sample's stamp to its arrival
        self._arrived = 0.0
        self._polled: float | None = None
        self._age_known = True
        self._origin: tuple[int, float] | None = None
        self._together = 0.0  # seconds of signal that have just arrived
        self.chunk = 0.0  # seconds until a sender of long chunks sends the next

    @property
    def empty(self) -> bool:
        """Whether no sample has come since the start or the last break."""
        return not len(self._stamps)

    @property
    def full(self) -> bool:
        """Whether there has been a whole window since the start or the last break."""
        newest = self._last_by(self._count - self._size)
        return newest >= 0 and self._start(newest) >= self._first

    @property
    def due(self) -> bool:
        """Whether a window is waiting to be handed out."""
        return self._age_known and self._start(self._next) + self._size <= self._count

    @property
    def reached(self) -> int:
        """The number of samples that precede the end of the next window."""
        return min(self._start(self._next) + self._size - 1, self._count)

    def clock(self, now: float) -> float:
        """Return the stamp that a sample taken now would have."""
        return now - self._delay

    def clear(self) -> None:
        """Never join what has come to what will come."""
        self._data, self._stamps = self._data[:, :0], self._stamps[:0]
        self._next = max(self._next, self._last_by(self._count - 1) + 1)

    def push(self, data: np.ndarray, stamps: np.ndarray, now: float) -> None:
        """Take all (channels, times) samples that have come, even if there are none."""
        away = self._polled is not None and now - self._polled > self._max_delay
        self._polled = now
        if len(stamps):
            self._time_arrival(stamps, now, away)
            self._count += len(stamps)
            self._data = np.hstack([self._data, data])
            self._stamps = np.hstack([self._stamps, stamps])
            self._pass_old_windows(now)
            self._check_rate()
        if self.empty or (self._backlog and self.due):
            return
        if not self.clock(now) - self._stamps[-1] <= self._max_delay + self.chunk:
            self.clear()

    def pop(self) -> Window | None:
        """Return the next window, if one is due."""
        if not self.due:
            return None
        self._next += 1
        return self.cut(self._start(self._next - 1))

    def cut(self, start: int) -> Window:
        """Return the window that follows ``start`` samples, all of which are held."""
        first = start - self._first
        stop, margin = first + self._size, math.ceil(_HISTORY * self._sfreq)
        before = min(first, margin)
        stamps = self._stamps[first - before : stop + 2 * margin]
        gap = has_gap(stamps, before, self._sfreq, self._size, self.chunk)
        data = self._data[:, first:stop]
        if np.isnan(data[:, 0]).all():
            # A replay marks a seam by one NaN after it, where a window may start.
            data = np.hstack([data[:, 1:2], data[:, 1:]])
        return Window(data, start, float(self._stamps[stop - 1]), gap)

    def locate(self, stamp: float) -> int:
        """Return the number of samples before the one that is nearest to a stamp."""
        stamps = np.nan_to_num(self._stamps)
        near = int(np.abs(stamps - stamp).argmin())
        # Samples that are stamped when they are sent are late by a varying amount. The
        # least late of the seconds around tell when they were taken.
        margin = math.ceil(self.chunk * self._sfreq) + math.ceil(self._sfreq / 2)
        rows = np.arange(near, min(near + margin, len(stamps)))
        zero = np.min(stamps[rows] - rows / self._sfreq)
        return self._first + round((stamp - zero) * self._sfreq)

    def holds(self, start: int) -> bool:
        """Tell whether the samples from ``start`` on have not been dropped."""
        return start >= self._first

    @property
    def _first(self) -> int:
        return self._count - len(self._stamps)

    def _start(self, index: int) -> int:
        return round(index * self._stride * self._sfreq)

    def _last_by(self, sample: int) -> int:
        """Return the index of the last window that starts no later than a sample."""
        index = math.floor((sample + 0.5) / (self._stride * self._sfreq))
        return index - (self._start(index) > sample)

    def _time_arrival(self, stamps: np.ndarray, now: float, away: bool) -> None:
        """Learn how late samples come, and in how long chunks."""
        delay, since = now - stamps[-1], now - self._arrived
        # With no earlier sample to go by, these may be as old as the last call.
        self._age_known = bool(self._backlog) or not (self.empty and away)
        if self.empty:
            self._origin = (self._count + len(stamps), stamps[-1])
        else:
            delay = min(self._delay + _DRIFT * since, delay)
        self._delay, self._arrived = (delay if np.isfinite(delay) else 0.0), now
        if not away:  # or else the samples piled up here, and not at the sender
            self._together *= math.exp(-abs(since) / _TOGETHER)
            self._together += len(stamps) / self._sfreq
            faded = self.chunk * math.exp(-len(stamps) / self._sfreq / _CHUNK_MEMORY)
            chunk, (shortest, longest) = max(self._together, faded), _CHUNKS
            self.chunk = min(chunk, longest) if chunk > shortest else 0.0

    def _pass_old_windows(self, now: float) -> None:
        """Give up the windows that are too old to decode, and their samples."""
        oldest = self._count - self._size
        if self._backlog:
            age = self.clock(now) - self._stamps[-1] - self.chunk
            waiting = np.nan_to_num((self._backlog - age) * self._sfreq)
            oldest -= round(max(min(waiting, oldest), -self._size))
        self._next = max(self._next, self._last_by(oldest))
        needed = min(self._start(self._next), self._count - self._size)
        drop = max(needed - self._spare - self._first, 0)
        self._data, self._stamps = self._data[:, drop:], self._stamps[drop:]

    def _check_rate(self) -> None:
        """Warn of too many samples; too few are a gap in every window."""
        if self._origin is None:
            return
        seconds = (self._count - self._origin[0]) / self._sfreq
        if seconds >= _RATE_CHECK:
            stamped, self._origin = self._stamps[-1] - self._origin[1], None
            if 0 < stamped < 0.9 * seconds:
                warn(
                    f"The stream declares {self._sfreq:g} Hz, but its timestamps say "
                    f"{self._sfreq * seconds / stamped:.0f} Hz. If they are right, the "
                    "probabilities are wrong: correct the rate in the sending program."
                )
