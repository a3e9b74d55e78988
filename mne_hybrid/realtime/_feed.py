"""The LSL streams into an engine and out of it."""

import math
import socket
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._eeg.settle import check_amplitude, report
from .._eeg.units import amplitude
from .._utils.logs import logger
from . import _lsl
from ._engine import Engine
from ._layout import ChannelOptions, Description, Layout
from ._replay import Replay, recording_of

if TYPE_CHECKING:
    from ..decoding import Decoder

_SIZE_CHECK = 3.0  # seconds of samples on which their amplitude is judged


class Feed:
    """Read a stream of EEG, and step an engine with the volts that it needs."""

    def __init__(
        self,
        source: str | Replay,
        decoder: "Decoder",
        channels: ChannelOptions,
        timeout: float,
        make_engine: Callable[[mne.Info], Engine],
    ) -> None:
        name = source if isinstance(source, str) else source.name
        raw = None if isinstance(source, str) else recording_of(source)
        # A fast replay runs ahead of its reader, who must lose none of it.
        held = decoder.duration_ if raw is None else raw.duration
        self.source, self._channels = _lsl.Source(name, held, timeout), channels
        try:
            self._stream = stream = self.source.description
            layout = Layout(stream, channels, None if raw is None else raw.info)
            self.engine = make_engine(layout.info)
            self._match(layout)
        except BaseException:
            self.source.close()
            raise
        logger.info(
            f"Decoding {len(self._columns)} of the {len(stream.labels)} channels of "
            f"{name!r} at {stream.sfreq:g} Hz"
        )
        self._origin = layout.origin
        # A replay's recording was judged when it was read.
        self._first: list[np.ndarray] | None = [] if raw is None else None
        self.heard = False  # whether the last step brought samples
        self.engine.start(self.source.now())

    def now(self) -> float:
        """Return the present on the clock of the stream's stamps."""
        return self.engine.buffer.clock(self.source.now())

    def step(self, wait: float) -> list[Any]:
        """Read once, and return the results that are due."""
        if (chunk := self.source.read(0.0 if self.engine.buffer.due else wait)) is None:
            self.engine.buffer.clear()
            self._follow(self.source.description)
            chunk = np.empty((0, len(self._stream.labels))), np.empty(0)
        samples, stamps = chunk
        volts, self.heard = (samples[:, self._columns] * self._volts).T, len(stamps) > 0
        if self._first is not None and self.heard:
            self._judge_size(self._first, volts)
        return self.engine.step(volts, stamps, self.source.now())

    def in_lsl_time(self, result: Any) -> Any:
        """Move a result from the stream's clock to this machine's LSL clock."""
        moved = result.time + self.source.shift + self.source.offset
        return result._replace(time=float(moved))

    def _match(self, layout: Layout) -> None:
        preprocessor = self.engine.classifier.pipeline.preprocessor
        self._columns, self._volts = layout.match(preprocessor)

    def _follow(self, stream: Description) -> None:
        """Find the channels again, in a stream that came back changed."""
        if stream.sfreq != self._stream.sfreq:
            raise ValueError(
                f"The stream {stream.name!r} came back at {stream.sfreq:g} Hz, after "
                f"{self._stream.sfreq:g} Hz. Start the decoder again."
            )
        if stream != self._stream:
            self._stream = stream
            self._match(Layout(stream, self._channels))

    def _judge_size(self, first: list[np.ndarray], volts: np.ndarray) -> None:
        first.append(volts)
        if sum(part.shape[1] for part in first) >= _SIZE_CHECK * self._stream.sfreq:
            sizes, self._first = amplitude(np.hstack(first), self._stream.sfreq), None
            report(check_amplitude(sizes, self._volts), self._origin)


class Publisher:
    """The stream that a decoder sends: probabilities of ``classes``, or markers."""

    def __init__(self, name: str, classes: list[Any] | None) -> None:
        self._markers = classes is None
        labels = ["class"] if classes is None else [str(each) for each in classes]
        kind = "Markers" if self._markers else "Probabilities"
        self._blank = np.full(len(labels), math.nan)
        stream = Description(
            name, 0.0, labels, ["none"] * len(labels), [kind] * len(labels)
        )
        # With a lasting id, readers reconnect by themselves after a restart.
        source_id = f"{name}{'/markers' * self._markers}@{socket.gethostname()}"
        self._outlet = _lsl.make_outlet(stream, kind, source_id)
        logger.info(f"Publishing {kind.lower()} as {name!r}")

    def send(self, result: Any) -> None:
        """Publish a result at its time."""
        sample = [str(result.state)] if self._markers else result.probabilities
        self._outlet.push_sample(sample, result.time)

    def close(self) -> None:
        """Let the last sample leave."""
        if self._outlet.has_consumers:
            if not self._markers:  # so that no reader keeps acting on the last result
                self._outlet.push_sample(self._blank)
            time.sleep(0.1)
        self._outlet = None
