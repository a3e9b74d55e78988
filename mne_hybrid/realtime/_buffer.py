"""The newest samples of a stream, and how old they are."""

import math
from typing import NamedTuple

import numpy as np

from .._utils.logs import warn
from ._quality import has_gap

_HISTORY = 2.0  # seconds kept beyond a window, from which jitter is learnt
_DRIFT = 0.02  # how much slower than ours a sender's clock may run
_RATE_CHECK = 20.0  # seconds of samples after which their rate is known


class Window(NamedTuple):
    """Samples that are due for decoding."""

    data: np.ndarray  # (channels, times)
    start: int  # the number of samples that came before it
    time: float  # the stamp of its last sample
    gap: bool


class Buffer:
    """Cut the windows that ``predict_raw`` would, but only ever the newest.

    ``now`` is a time in seconds on any steady clock, and stamps may be on another.
    """

    def __init__(
        self, n_channels: int, size: int, sfreq: float, stride: float, max_delay: float
    ) -> None:
        self._size, self._sfreq, self._stride = size, sfreq, stride
        self._max_delay = max_delay
        self._capacity = size + math.ceil((stride + _HISTORY) * sfreq)
        self._data, self._stamps = np.empty((n_channels, 0)), np.empty(0)
        self._count = 0  # samples ever received
        self._served = -1  # the start of the last window handed out
        self._delay = 0.0  # the least time from a sample's stamp to its arrival
        self._arrived = 0.0
        self._polled: float | None = None
        self._age_known = True
        self._origin: tuple[int, float] | None = None

    @property
    def empty(self) -> bool:
        """Whether no sample has come since the start or the last break."""
        return not len(self._stamps)

    @property
    def full(self) -> bool:
        """Whether there has been a whole window since the start or the last break."""
        return self._newest_start() >= self._count - len(self._stamps)

    def clock(self, now: float) -> float:
        """Return the stamp that a sample taken now would have."""
        return now - self._delay

    def clear(self) -> None:
        """Never join what has come to what will come."""
        self._data, self._stamps = self._data[:, :0], self._stamps[:0]

    def push(self, data: np.ndarray, stamps: np.ndarray, now: float) -> None:
        """Take all (channels, times) samples that have come, even if there are none."""
        away = self._polled is not None and now - self._polled > self._max_delay
        self._polled = now
        if len(stamps):
            delay = now - stamps[-1]
            # With no earlier sample to go by, these may be as old as the last call.
            self._age_known = not (self.empty and away)
            if self.empty:
                self._origin = (self._count + len(stamps), stamps[-1])
            else:
                delay = min(self._delay + _DRIFT * (now - self._arrived), delay)
            self._delay, self._arrived = (delay if np.isfinite(delay) else 0.0), now
            self._count += len(stamps)
            self._data = np.hstack([self._data, data])[:, -self._capacity :]
            self._stamps = np.hstack([self._stamps, stamps])[-self._capacity :]
            self._check_rate()
        if not self.empty and not self.clock(now) - self._stamps[-1] <= self._max_delay:
            self.clear()

    def pop(self) -> Window | None:
        """Return the newest window, unless it was returned before."""
        start = self._newest_start()
        if not (self.full and self._age_known) or start <= self._served:
            return None
        self._served = start
        first = start - (self._count - len(self._stamps))
        return Window(
            self._data[:, first : first + self._size],
            start,
            float(self._stamps[first + self._size - 1]),
            has_gap(self._stamps, first, self._sfreq),
        )

    def _newest_start(self) -> int:
        room = self._count - self._size
        index = int((room + 0.5) / (self._stride * self._sfreq))
        start = round(index * self._stride * self._sfreq)
        if start > room:
            start = round((index - 1) * self._stride * self._sfreq)
        return start if room >= 0 else -1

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
