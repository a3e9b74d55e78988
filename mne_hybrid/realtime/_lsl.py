"""All that touches LSL."""

import contextlib
import socket
import time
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
_MOST_NAMESAKES = 32  # streams of one name that a search waits for
_OTHER_CLOCK = 120.0  # seconds from LSL time, beyond which stamps are not LSL time
_AHEAD = 3600.0  # seconds by which a player of recordings may send a marker early
_UNIX_CLOCK = 10.0  # seconds from Unix time, within which stamps are Unix time
_DRIFT = 1e-4  # how much slower than ours a device's own clock may run


def load_lsl() -> Any:
    """Import MNE-LSL's bindings, or name the command that installs them."""
    return import_extra("mne_lsl.lsl", "live")


def make_outlet(stream: Description, kind: str, source_id: str) -> Any:
    """Open a stream: of strings if its kind is ``"Markers"``, or else of float64."""
    lsl, dtype = load_lsl(), "string" if kind == "Markers" else "float64"
    count = len(stream.labels)
    info = lsl.StreamInfo(stream.name, kind, count, stream.sfreq, dtype, source_id)
    info.set_channel_names(list(stream.labels))
    info.set_channel_units(list(stream.units))
    info.set_channel_types(list(stream.types))
    return lsl.StreamOutlet(info, max_buffered=_BACKLOG)


def unix_offset() -> float:
    """Return what must be added to Unix time to give this machine's LSL time."""
    return float(load_lsl().local_clock()) - time.time()


def _holds_markers(info: Any) -> bool:
    return bool(info.dtype == "string" or info.sfreq <= 0)


class Connection:
    """An open inlet on one stream."""

    def __init__(self, info: Any, window: float) -> None:
        self.uid, self.host, self.kind = info.uid, info.hostname, info.stype
        self._dtype = object if info.dtype == "string" else np.float64
        self._n_channels = info.n_channels
        # liblsl's own recovery needs a source id, and hides the break from us.
        self._inlet = load_lsl().StreamInlet(
            info, max_buffered=_BACKLOG + int(window), recover=False
        )
        # MNE-LSL closes the stream before it destroys the inlet, which liblsl may log
        # as an error in transmission. Destroying it closes the stream too.
        self._inlet.close_stream = lambda: None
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
        # Both are copied, because MNE-LSL reuses its memory.
        samples = np.array(samples, self._dtype).reshape(-1, self._n_channels)
        return samples, stamps.copy()

    def _synchronize(self, wait: float) -> None:
        with contextlib.suppress(TimeoutError):
            self.offset = self._inlet.time_correction(wait)


class Source:
    """The stream of EEG or markers of one name, also when its program is restarted.

    ``window`` is the seconds that liblsl must keep beyond its usual backlog.
    """

    def __init__(
        self, name: str, window: float, timeout: float, *, markers: bool = False
    ) -> None:
        self._name, self._window, self._lsl = name, window, load_lsl()
        self._markers = markers
        first = self._connect(timeout)
        self._connection: Connection | None = first
        self.description, self.offset = first.description, first.offset
        self._host, self._uid, self._kind = first.host, first.uid, first.kind
        self.shift = 0.0  # from the stamps to the sender's LSL clock
        self._clock: str | None = None  # of the stamps: "lsl", "unix" or "own"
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
                self._heard, self._clock = time.monotonic(), None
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
            if np.isfinite(stamps[-1]):
                self._follow_clock(float(stamps[-1]))
            self._heard = time.monotonic()
        return samples, stamps

    def close(self) -> None:
        """Let go of the stream."""
        self._worker.shutdown(cancel_futures=True)
        self._connection = self._search = None

    @property
    def _lost(self) -> bool:
        return self._connection is None or time.monotonic() - self._heard > _QUIET

    def _follow_clock(self, stamp: float) -> None:
        """Find the shift for stamps that are not LSL time, such as muselsl's."""
        late = self.now() - stamp
        if self._clock is None:
            here = self._host == socket.gethostname()
            unix = here and abs(time.time() - stamp) < _UNIX_CLOCK
            self._clock = (
                "unix" if unix else "own" if abs(late) > _OTHER_CLOCK else "lsl"
            )
            self.shift = late if self._clock == "own" else 0.0
        if self._clock == "unix":
            self.shift = unix_offset() - self.offset
        elif self._clock == "own":  # the sample that came soonest was least delayed
            self.shift = min(
                late, self.shift + _DRIFT * (time.monotonic() - self._heard)
            )

    def _find(self) -> list[Any]:
        # liblsl puts the name between apostrophes in its query.
        query = {"name": self._name, "minimum": _MOST_NAMESAKES}
        found = self._lsl.resolve_streams(
            _SEARCH, **({} if "'" in self._name else query)
        )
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
        try:
            return Connection(self._choose(found), self._window)
        except (TimeoutError, RuntimeError) as error:
            raise ConnectionError(
                f"The LSL stream {self._name!r} was found, but does not answer. "
                f"Check the firewall. ({error})"
            ) from error

    def _choose(self, found: list[Any]) -> Any:
        """Among the streams of one name, take the one of the right type."""
        found = [info for info in found if _holds_markers(info) == self._markers]
        if not found:
            raise ValueError(
                f"The stream {self._name!r} holds samples at a regular rate, and no "
                "markers. Name the stream of cues."
                if self._markers
                else f"The stream {self._name!r} holds markers or has no regular rate, "
                "so it is not EEG. Name the stream of raw samples."
            )
        kind = "markers" if self._markers else "eeg"
        found = [info for info in found if info.stype.lower() == kind] or found
        if len(found) > 1:
            which = sorted(f"{info.stype!r} on {info.hostname!r}" for info in found)
            raise ValueError(
                f"{len(found)} LSL streams are named {self._name!r}, of the types "
                f"{', '.join(which)}. Give yours a name of its own."
            )
        return found[0]

    def _successor(self) -> Connection | None:
        """Connect to the same name on the same machine: never to someone else's EEG."""
        same = (self._host, self._kind, self._markers)
        found = [
            info
            for info in self._find()
            if (info.hostname, info.stype, _holds_markers(info)) == same
        ]
        if self._connection is not None:
            found = [info for info in found if info.uid != self._uid]
        with contextlib.suppress(TimeoutError, RuntimeError):
            return Connection(found[0], self._window) if len(found) == 1 else None
        return None


def _describe(info: Any) -> Description:
    labels, units, types = [], [], []
    channel = info.desc.child("channels").child("channel")
    while not channel.empty():
        labels.append(channel.child_value("label").strip())
        units.append(channel.child_value("unit").strip())
        types.append(channel.child_value("type").strip())
        channel = channel.next_sibling("channel")
    if len(labels) != info.n_channels:  # the labels cannot be matched to channels
        labels = units = types = [""] * info.n_channels
    return Description(info.name, info.sfreq, labels, units, types)


def read_markers(
    markers: Source, eeg: Source, newest: float
) -> list[tuple[float, str]]:
    """Return the markers that have come, stamped on the clock of the EEG's stamps.

    ``newest`` is the present on that clock.
    """
    found = []
    to_eeg = -eeg.offset - eeg.shift  # from this machine's LSL time
    for sample, stamp in zip(*(markers.read(0.0) or ((), ())), strict=True):
        # A program may stamp its markers in LSL time, in Unix time, or as the EEG is.
        options = [stamp + markers.offset + to_eeg, stamp + unix_offset() + to_eeg]
        options = [stamp, *options] if eeg.shift else options
        nearest = min(options, key=lambda each: abs(each - newest))
        if not -_OTHER_CLOCK < nearest - newest < _AHEAD:  # none of these: it is new
            nearest = newest
        text = sample[0] if isinstance(sample[0], str) else f"{sample[0]:.15g}"
        found.append((float(nearest), text.strip()))
    return found
