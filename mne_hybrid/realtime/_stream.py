"""The StreamDecoder."""

import contextlib
import math
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import mne

from .._utils.logs import Verbose, logger
from .._utils.terminal import printable
from ..decoding._internal import calibrated
from . import _lsl
from ._commands import CommandEngine, is_command
from ._cues import CueEngine, CueOptions, CueResult
from ._engine import Engine, ProbabilityEngine, Result, source_pipeline
from ._feed import Feed, Publisher
from ._layout import ChannelOptions
from ._replay import Replay, recorded_markers
from ._settings import CALIBRATION, FALSE_RATE, Settings, check_seconds

if TYPE_CHECKING:
    from ..decoding import Decoder

_WAIT = 0.02  # seconds to wait for a sample before looking at the clock
_STALE = 2.0  # seconds after which a window is too old to give a command


class StreamDecoder:
    """Decode an LSL stream as it comes, and publish the answers.

    Connect with ``with``, and iterate: decoding happens in the loop. By default each
    turn gives the newest window's probabilities, so a slow loop skips windows. With
    ``commands`` it gives one command, and with ``cues`` the answer to one marker. A
    result is a named tuple of:

    ``time``
        The LSL time of the window's last sample, or the present if none arrive. With
        cues, that of the marker.
    ``probabilities``
        Shape (n_classes,), in the order of ``decoder.classes_``; NaN with no signal
        and while calibrating.
    ``state``
        The class, ``"unsure"``, ``"no signal"`` or ``"calibrating"``.
    ``reason``
        Words for people on why the state is no class, or on which channels were
        filled in; otherwise empty.
    ``marker``, ``true``, ``n_correct``, ``n_scored``
        With cues only: the marker, the class that it names or None, and the running
        score of the labelled trials that had a signal.

    Parameters
    ----------
    decoder : Decoder
        A fitted decoder. It is not changed.
    source : str | Replay
        The name of a stream of unfiltered EEG at any rate, or a replay, with whose
        end the iteration ends.
    commands : bool
        Give single commands, and nothing at rest, as :func:`detect_commands` does.
    false_rate : float
        With commands: the false ones a minute of rest that are accepted, 0.1 to 10.
    cues : str | bool | None
        The name of a stream of markers, each of which gets one answer. True takes a
        replay's own annotations.
    tmin, tmax : float | None
        With cues: the trial, in seconds from its marker. By default the decoder's
        own window. In a longer trial, several windows are averaged.
    rename : dict | None
        With cues: the classes of markers that are named otherwise.
    learn : bool
        With cues: fine-tune on the labelled trials, each after it has been answered.
    ch_names : list of str | None
        The electrodes of all the stream's channels, in order. Needed if it names
        none; replaces its names otherwise.
    ch_types : dict | None
        New types for channels, such as ``{"Fp1": "eog"}``.
    exclude : list of str | None
        Channels to leave out.
    unit : str | None
        The unit of the stream's numbers: ``"V"``, ``"mV"``, ``"uV"``, ``"nV"``, or a
        step such as ``"0.02uV"``. By default the one it declares, or else microvolts.
    fill_in : bool
        Carry on while up to a quarter of the channels are faulty, by filling them in
        from the others. If False, one faulty channel is "no signal".
    stride : float
        Seconds from one window to the next.
    smoothing : float
        The time constant in seconds of an exponential average of the probabilities,
        which starts afresh after "no signal". 0 does not smooth.
    threshold : float
        The state is "unsure" while the highest smoothed probability is lower.
    calibration : float | None
        Seconds of sound, unlabelled signal on which an aligned decoder calibrates
        first. By default 60, but under two windows with commands or cues.
    adaptation : float | None
        The time constant in seconds with which alignment then follows drift; 0 keeps
        it fixed. By default 120, or 0 after :meth:`~mne_hybrid.Decoder.calibrate`.
    publish : str | None
        The name of the LSL stream to send: a channel of probabilities a class, or
        markers with commands or cues. None publishes nothing.
    duration : float | None
        End the iteration this many seconds after connecting.
    max_delay : float
        Seconds that samples may be overdue before the state is "no signal".
    timeout : float
        Seconds to look for a stream at the start.
    verbose : bool | str | int | None
        MNE's log level.
    """

    def __init__(
        self,
        decoder: "Decoder",
        source: str | Replay,
        *,
        commands: bool = False,
        false_rate: float = FALSE_RATE,
        cues: str | bool | None = None,
        tmin: float | None = None,
        tmax: float | None = None,
        rename: Mapping[str, str] | None = None,
        learn: bool = False,
        ch_names: Sequence[str] | None = None,
        ch_types: Mapping[str, str] | None = None,
        exclude: Sequence[str] | None = None,
        unit: str | None = None,
        fill_in: bool = True,
        stride: float = 0.1,
        smoothing: float = 0.0,
        threshold: float = 0.0,
        calibration: float | None = None,
        adaptation: float | None = None,
        publish: str | None = "mne-hybrid",
        duration: float | None = None,
        max_delay: float = 0.6,
        timeout: float = 10.0,
        verbose: Verbose = None,
    ) -> None:
        if not isinstance(source, str | Replay):
            raise TypeError(
                f"source must be a stream's name or a Replay, "
                f"got {type(source).__name__}."
            )
        self._replay = source if isinstance(source, Replay) else None
        name = source if isinstance(source, str) else source.name
        if not name or cues == "" or publish in ("", name, cues or ""):
            raise ValueError(
                "source, cues and publish must be names, and publish a different one; "
                f"got {name!r}, {cues!r} and {publish!r}."
            )
        if cues is True and self._replay is None:
            raise ValueError("Without a replay, cues must name a stream of markers.")
        _refuse_strays(
            "commands" if commands else "cues" if cues else "probabilities",
            cues=bool(cues),
            false_rate=false_rate != FALSE_RATE,
            tmin=tmin is not None,
            tmax=tmax is not None,
            rename=bool(rename),
            learn=learn,
            stride=stride != Settings.stride,
            smoothing=bool(smoothing),
            threshold=bool(threshold),
        )
        if calibration is None and not (commands or cues):
            calibration = CALIBRATION
        self._settings = Settings(
            *(stride, smoothing, threshold, calibration, adaptation),
            *(fill_in, max_delay, false_rate),
        )
        self._settings.check(decoder)
        check_seconds("timeout", timeout)
        check_seconds("duration", duration)
        self._channels = ChannelOptions(ch_names, ch_types, exclude, unit)
        rename = {str(old): str(new) for old, new in (rename or {}).items()}
        self._cue_options = CueOptions(tmin, tmax, rename, learn)
        self._cue_options.check(decoder)
        self._decoder, self._source = decoder, source
        self._commands, self._cues = commands, cues
        self._publish, self._timeout, self._verbose = publish, timeout, verbose
        self._duration = duration or math.inf
        self._engine: Engine | None = None
        self._feed: Feed | None = None
        self._markers: _lsl.Source | None = None
        self._publisher: Publisher | None = None
        self._recorded: Replay | None = None  # whose markers have yet to be taken

    @property
    def decoder(self) -> "Decoder":
        """The decoder in use, which can be saved.

        With ``learn`` it is the fine-tuned one, which aligns itself anew on another
        day. Otherwise it is a copy with the present calibration, once there is one.
        """
        if isinstance(self._engine, CueEngine) and self._cue_options.learn:
            return self._engine.decoder
        if self._engine is None:
            return self._decoder
        return calibrated(self._decoder, self._engine.classifier.pipeline)

    def __enter__(self) -> Self:
        if self._feed is not None:
            raise RuntimeError("This StreamDecoder is connected already.")
        with contextlib.ExitStack() as stack, self._level():
            if isinstance(self._cues, str):
                self._markers = _lsl.Source(self._cues, 0, self._timeout, markers=True)
                stack.callback(self._markers.close)
            if self._publish is not None:
                marks = self._commands or self._cues
                classes = None if marks else self._decoder.classes_.tolist()
                self._publisher = Publisher(self._publish, classes)
                stack.callback(self._publisher.close)
            feed = Feed(
                self._source, self.decoder, self._channels, self._timeout, self._build
            )
            stack.callback(feed.source.close)
            self._feed, self._engine, self._open = feed, feed.engine, stack.pop_all()
        self._deadline, self._status = time.monotonic() + self._duration, ("", "")
        self._recorded = self._replay if self._cues is True else None
        return self

    def __exit__(self, *_: object) -> None:
        if self._feed is None:
            return
        self._feed = None
        self._open.close()
        if isinstance(self._engine, CueEngine) and self._cue_options.learn:
            with self._level():
                self._engine.learn(least=1)

    def __iter__(self) -> Iterator[Any]:
        if self._feed is None:
            raise RuntimeError("Connect first: with StreamDecoder(...) as live: ...")
        over = False
        while (feed := self._feed) is not None and not over:
            with self._level():
                results, over = self._step(feed)
            if self._publisher is not None:
                for result in results:
                    self._publisher.send(result)
            yield from results
            if (
                results
                and isinstance(feed.engine, CueEngine)
                and self._cue_options.learn
            ):
                with self._level():
                    feed.engine.learn()

    def _level(self) -> Any:
        if self._verbose is None:
            return contextlib.nullcontext()
        return mne.use_log_level(self._verbose)

    def _build(self, info: mne.Info) -> Engine:
        decoder, settings = self.decoder, self._settings
        if not (self._commands or self._cues):
            pipeline = source_pipeline(decoder, info)
            return ProbabilityEngine(pipeline, info["sfreq"], settings)
        if self._replay is not None:  # which can be late, but loses no sample
            settings = replace(settings, max_delay=math.inf)
        if self._cues:
            return CueEngine(decoder, info, settings, self._cue_options)
        return CommandEngine(decoder, info, settings, settings.max_delay + _STALE)

    def _step(self, feed: Feed) -> tuple[list[Any], bool]:
        """Read once; return the results for the user, and whether they are the last."""
        engine, ended = feed.engine, self._replay is not None and self._replay.finished
        if isinstance(engine, CueEngine):
            for stamp, marker in self._new_markers(feed):
                engine.cue(stamp, marker)
        waiting = engine.buffer.due or self._recorded is not None
        results = feed.step(10 * _WAIT if ended else _WAIT)
        if ended := ended and not (feed.heard or waiting):
            results = [r for r in results if isinstance(r, CueResult)]
        over = ended or time.monotonic() >= self._deadline
        if isinstance(engine, CueEngine):
            if over:
                until = math.inf if ended else feed.now()
                results += engine.give_up(
                    until, "the signal ended before the trial did"
                )
            self._log_states([r for r in results if not isinstance(r, CueResult)])
            results = [r for r in results if isinstance(r, CueResult)]
        elif isinstance(engine, CommandEngine):
            self._log_states([r for r in results if not is_command(r)])
            results = [engine.in_own_classes(r) for r in results if is_command(r)]
        return [feed.in_lsl_time(result) for result in results], over

    def _new_markers(self, feed: Feed) -> list[tuple[float, str]]:
        if self._markers is not None:
            return _lsl.read_markers(self._markers, feed.source, feed.now())
        replay = self._recorded
        if replay is None or (math.isnan(replay.start_time) and not replay.finished):
            return []
        self._recorded = None
        return recorded_markers(replay)

    def _log_states(self, results: list[Result]) -> None:
        """Log each change of state between answers, whatever the figures in it."""
        for _, _, state, reason in results:
            status = state, re.sub(r"\b\d[\d.e+-]*", "", reason)
            if status != self._status:
                self._status, why = status, f" ({reason})" if reason else ""
                logger.info(printable(f"{state.capitalize()}{why}"))


def _refuse_strays(mode: str, **given: bool) -> None:
    """Refuse the options that have no effect in this way of decoding."""
    takes = {
        "probabilities": ("stride", "smoothing", "threshold"),
        "commands": ("stride", "false_rate"),
        "cues": ("cues", "tmin", "tmax", "rename", "learn", "threshold"),
    }
    for name in (name for name in given if given[name] and name not in takes[mode]):
        others = " or ".join(other for other in takes if name in takes[other])
        raise ValueError(
            f"{name} (--{name.replace('_', '-')}) is an option of {others}, not of "
            f"{mode}."
        )
