"""All that touches LSL."""

import contextlib
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from .._utils.extras import import_extra
from ._layout import Description

_SEARCH = 0.75  # seconds; liblsl asks its known peers only after half a second
_ANSWER = 5.0  # seconds for a stream that was found to describe itself
_QUIET = 2.0  # seconds without samples, after which a successor is looked for
_BACKLOG = 30  # seconds that liblsl keeps for a slow reader, beyond a window
_CHUNK = 1024


def load_lsl() -> Any:
    """Import MNE-LSL's bindings, or name the command that installs them."""
    return import_extra("mne_lsl.lsl", "live")


def make_outlet(
    name: str,
    kind: str,
    sfreq: float,
    labels: Sequence[str],
    units: Sequence[str],
    source_id: str,
) -> Any:
    """Open a stream of float64 samples."""
    lsl = load_lsl()
    info = lsl.StreamInfo(name, kind, len(labels), sfreq, "float64", source_id)
    info.set_channel_names(list(labels))
    info.set_channel_units(list(units))
    return lsl.StreamOutlet(info, max_buffered=_BACKLOG)


class Connection:
    """An open inlet on one stream."""

    def __init__(self, info: Any, window: float) -> None:
        if info.dtype == "string" or info.sfreq <= 0:
            raise ValueError(
                f"The stream {info.name!r} holds markers or has no regular rate, so it "
                "is not EEG. Name the stream of raw samples."
            )
        self.uid, self.host = info.uid, info.hostname
        # liblsl's own recovery needs a source id, and hides the break from us.
        self._inlet = load_lsl().StreamInlet(
            info, max_buffered=_BACKLOG + int(window), recover=False
        )
        self.offset = 0.0  # from the sender's LSL clock to this machine's
        self._synchronize(_ANSWER)
        self._early = self._pull(0.0, _CHUNK)  # this subscribes
        self.description = _describe(self._inlet.get_sinfo(_ANSWER))

    def read(self, wait: float) -> tuple[np.ndarray, np.ndarray]:
        """Wait for a sample, and return all (times, channels) that have come."""
        parts = [self._early, self._pull(wait, 1), self._pull(0.0, _CHUNK)]
        self._early = (parts[0][0][:0], parts[0][1][:0])
        while len(parts[-1][1]) == _CHUNK:
            parts.append(self._pull(0.0, _CHUNK))
        self._synchronize(0.0)
        samples, stamps = zip(*parts, strict=True)
        return np.concatenate(samples), np.concatenate(stamps)

    def _pull(self, wait: float, count: int) -> tuple[np.ndarray, np.ndarray]:
        samples, stamps = self._inlet.pull_chunk(wait, count)
        return samples.astype(np.float64), stamps.copy()  # MNE-LSL reuses its memory

    def _synchronize(self, wait: float) -> None:
        with contextlib.suppress(TimeoutError):
            self.offset = self._inlet.time_correction(wait)


class Source:
    """The stream of one name, also when its program is restarted."""

    def __init__(self, name: str, window: float, timeout: float) -> None:
        self._name, self._window, self._lsl = name, window, load_lsl()
        first = self._connect(timeout)
        self._connection: Connection | None = first
        self.description, self.offset = first.description, first.offset
        self._host, self._uid = first.host, first.uid
        self._heard = time.monotonic()
        self._worker = ThreadPoolExecutor(1)  # searching must not hold up results
        self._search: Future[Connection | None] | None = None

    def now(self) -> float:
        """Return the time on the sender's clock."""
        return float(self._lsl.local_clock()) - self.offset

    def read(self, wait: float) -> tuple[np.ndarray, np.ndarray] | None:
        """Return new (times, channels) samples and stamps, or None after a break."""
        if self._search is not None and self._search.done():
            found, self._search = self._search.result(), None
            if found is not None and self._lost:
                self._connection, self._uid = found, found.uid
                self.description, self.offset = found.description, found.offset
                self._heard = time.monotonic()
                return None
        if self._search is None and self._lost:
            self._search = self._worker.submit(self._successor)
        if self._connection is None:
            time.sleep(wait)
            return None
        try:
            samples, stamps = self._connection.read(wait)
        except RuntimeError:  # MNE-LSL's LostError is not public
            self._connection = None
            return None
        self.offset = self._connection.offset
        if len(stamps):
            self._heard = time.monotonic()
        return samples, stamps

    def close(self) -> None:
        """Let go of the stream."""
        self._worker.shutdown(cancel_futures=True)
        self._connection = self._search = None

    @property
    def _lost(self) -> bool:
        return self._connection is None or time.monotonic() - self._heard > _QUIET

    def _find(self) -> list[Any]:
        # Ask for two streams, so that a second one of this name is found. liblsl puts
        # the name between apostrophes in its query.
        query = {} if "'" in self._name else {"name": self._name, "minimum": 2}
        found = self._lsl.resolve_streams(_SEARCH, **query)
        return [info for info in found if info.name == self._name]

    def _connect(self, timeout: float) -> Connection:
        deadline = time.monotonic() + timeout
        while not (found := self._find()):
            if time.monotonic() > deadline:
                names = sorted(
                    {repr(i.name) for i in self._lsl.resolve_streams(_SEARCH)}
                )
                raise TimeoutError(
                    f"No LSL stream named {self._name!r} was found in {timeout:g} s. "
                    "Check its name, that it is started, and the firewall. "
                    f"Streams found: {', '.join(names) or 'none'}."
                )
        if len(found) > 1:
            hosts = ", ".join(sorted(repr(info.hostname) for info in found))
            raise ValueError(
                f"{len(found)} LSL streams are named {self._name!r}, on {hosts}. Give "
                "yours a name of its own."
            )
        try:
            return Connection(found[0], self._window)
        except (TimeoutError, RuntimeError) as error:
            raise ConnectionError(
                f"The LSL stream {self._name!r} was found, but does not answer. "
                f"Check the firewall. ({error})"
            ) from error

    def _successor(self) -> Connection | None:
        """Connect to the same name on the same machine: never to someone else's EEG."""
        found = [info for info in self._find() if info.hostname == self._host]
        if self._connection is not None:
            found = [info for info in found if info.uid != self._uid]
        with contextlib.suppress(TimeoutError, RuntimeError):
            return Connection(found[0], self._window) if len(found) == 1 else None
        return None


def _describe(info: Any) -> Description:
    labels, units = [], []
    channel = info.desc.child("channels").child("channel")
    while not channel.empty():
        labels.append(channel.child_value("label").strip())
        units.append(channel.child_value("unit").strip())
        channel = channel.next_sibling("channel")
    if len(labels) != info.n_channels:  # the labels cannot be matched to channels
        labels = units = [""] * info.n_channels
    return Description(info.name, info.sfreq, labels, units)
