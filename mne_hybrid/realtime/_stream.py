"""The StreamDecoder."""

import math
import socket
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np

from .._utils.logs import Verbose, logger, warn
from .._utils.terminal import printable
from ..decoding._internal import fitted_pipeline
from . import _lsl
from ._engine import Engine, Result, Settings, check_seconds
from ._layout import match_channels, volts_per
from ._replay import Replay, bad_channels

if TYPE_CHECKING:
    from ..decoding import Decoder

_WAIT = 0.02  # seconds to wait for a sample before looking at the clock


class StreamDecoder:
    """Decode an LSL stream as it comes, and publish the probabilities.

    Connect with ``with``, and iterate: each turn of the loop decodes and publishes
    the newest window, so a slow loop skips windows and never falls behind. A result
    is a named tuple of:

    ``time``
        The LSL time of the window's last sample, or the present if none arrive.
    ``probabilities``
        Shape (n_classes,), in the order of ``decoder.classes_``; NaN with no signal
        and while calibrating.
    ``state``
        The likeliest class, ``"unsure"``, ``"no signal"`` or ``"calibrating"``.
    ``reason``
        Words for people on why the state is no class; empty if it is one.

    Parameters
    ----------
    decoder : Decoder
        A fitted decoder. It is not changed.
    source : str | Replay
        The name of a stream of unfiltered EEG at any rate, or a replay, with whose
        end the iteration ends.
    ch_names : list of str | None
        The electrodes of all the stream's channels, in order. Needed if it names
        none; replaces its names otherwise.
    unit : "V" | "mV" | "uV" | "nV" | None
        The unit of the stream's numbers. By default the one it declares, or else
        microvolts.
    stride : float
        Seconds from one result to the next.
    smoothing : float
        The time constant in seconds of an exponential average of the probabilities,
        which starts afresh after "no signal". 0 does not smooth.
    threshold : float
        The state is "unsure" while the highest smoothed probability is lower.
    calibration : float
        Seconds of sound, unlabelled signal on which an aligned decoder calibrates
        first, unless :meth:`~mne_hybrid.Decoder.calibrate` was called.
    publish : str | None
        The name of the LSL stream of probabilities, which has a channel a class.
        None publishes nothing.
    duration : float | None
        End the iteration this many seconds after connecting.
    max_delay : float
        Seconds that samples may be overdue before the state is "no signal".
    timeout : float
        Seconds to look for the stream at the start.
    verbose : bool | str | int | None
        MNE's log level while connecting.

    Attributes
    ----------
    decoder : Decoder
        The decoder in use: after calibration a calibrated copy, which can be saved.
    """

    def __init__(
        self,
        decoder: "Decoder",
        source: str | Replay,
        *,
        ch_names: Sequence[str] | None = None,
        unit: str | None = None,
        stride: float = 0.1,
        smoothing: float = 0.0,
        threshold: float = 0.0,
        calibration: float = 60.0,
        publish: str | None = "mne-hybrid",
        duration: float | None = None,
        max_delay: float = 0.6,
        timeout: float = 10.0,
        verbose: Verbose = None,
    ) -> None:
        from ..decoding import Decoder

        if not isinstance(decoder, Decoder):
            raise TypeError(
                f"Expected a Decoder, got {type(decoder).__name__}. Open a file with "
                "mne_hybrid.read_decoder."
            )
        if not isinstance(source, str | Replay):
            raise TypeError(
                f"source must be a stream's name or a Replay, "
                f"got {type(source).__name__}."
            )
        if isinstance(ch_names, str):
            raise TypeError(f"ch_names must be a list of names, got {ch_names!r}.")
        self._replay = source if isinstance(source, Replay) else None
        self._name = source if isinstance(source, str) else source.name
        if not self._name or publish in ("", self._name):
            raise ValueError(
                f"source and publish must be two different names, got {self._name!r} "
                f"and {publish!r}."
            )
        self._settings = Settings(stride, smoothing, threshold, calibration, max_delay)
        self._settings.check(decoder)
        check_seconds("timeout", timeout)
        if duration is not None:
            check_seconds("duration", duration)
        if unit is not None:
            volts_per(unit)
        self.decoder, self._ch_names, self._unit = decoder, ch_names, unit
        self._publish, self._timeout, self._verbose = publish, timeout, verbose
        self._duration = duration or math.inf
        self._source: _lsl.Source | None = None
        self._outlet: Any = None

    def __enter__(self) -> Self:
        if self._source is not None:
            raise RuntimeError("This StreamDecoder is connected already.")
        level = logger.getEffectiveLevel() if self._verbose is None else self._verbose
        try:
            with mne.use_log_level(level):
                self._connect()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        source, self._source = self._source, None
        if self._outlet is not None and self._outlet.has_consumers:
            # Publish a blank result, so that no reader keeps acting on the last one.
            self._outlet.push_sample(np.full(len(self.decoder.classes_), np.nan))
            time.sleep(0.1)
        self._outlet = None
        if source is not None:
            source.close()

    def __iter__(self) -> Iterator[Result]:
        if self._source is None:
            raise RuntimeError("Connect first: with StreamDecoder(...) as live: ...")
        while self._source is not None and time.monotonic() < self._deadline:
            ended = self._replay is not None and self._replay.finished
            result, heard = self._step(self._source, 10 * _WAIT if ended else _WAIT)
            if ended and not heard:
                return
            if result is not None:
                if self._outlet is not None:
                    self._outlet.push_sample(result.probabilities, result.time)
                yield result

    def _connect(self) -> None:
        self._source = _lsl.Source(self._name, self.decoder.duration_, self._timeout)
        self._stream = self._source.description
        self._match()
        if self._replay is not None:
            used = self.decoder.info_["ch_names"]
            if bad := [name for name in bad_channels(self._replay) if name in used]:
                warn(
                    f"The decoder uses channels marked as bad: "
                    f"{printable(', '.join(bad))}."
                )
        self._engine = Engine(self.decoder, self._stream.sfreq, self._settings)
        logger.info(
            f"Decoding {len(self._columns)} of the {len(self._stream.labels)} "
            f"channels of {self._name!r} at {self._stream.sfreq:g} Hz"
        )
        if self._publish is not None:
            labels = [str(name) for name in self.decoder.classes_]
            # With a lasting id, readers reconnect by themselves after a restart.
            source_id = f"{self._publish}@{socket.gethostname()}"
            self._outlet = _lsl.make_outlet(
                self._publish,
                "Probabilities",
                0.0,
                labels,
                ["none"] * len(labels),
                source_id,
            )
            logger.info(f"Publishing the probabilities as {self._publish!r}")
        self._deadline = time.monotonic() + self._duration
        self._engine.start(self._source.now())

    def _match(self) -> None:
        self._columns, self._volts = match_channels(
            fitted_pipeline(self.decoder).preprocessor,
            self._stream,
            self._ch_names,
            self._unit,
        )

    def _step(self, source: _lsl.Source, wait: float) -> tuple[Result | None, bool]:
        """Read once; return the result if one is due, and whether samples came."""
        if (chunk := source.read(wait)) is None:
            self._engine.interrupt()
            if (stream := source.description) != self._stream:
                if stream.sfreq != self._stream.sfreq:
                    raise ValueError(
                        f"The stream {self._name!r} came back at {stream.sfreq:g} Hz, "
                        f"after {self._stream.sfreq:g} Hz. Start the decoder again."
                    )
                self._stream = stream
                self._match()
            chunk = np.empty((0, len(stream.labels))), np.empty(0)
        samples, stamps = chunk
        volts = (samples[:, self._columns] * self._volts).T
        result = self._engine.step(volts, stamps, source.now())
        self.decoder = self._engine.decoder
        if result is not None:
            result = result._replace(time=float(result.time + source.offset))
        return result, bool(len(stamps))
