"""From samples to results, with no LSL and no clock of its own."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import mne
import numpy as np

from .._utils.logs import warn
from .._utils.threads import one_thread
from ..decoding._internal import (
    MIN_WINDOWS,
    FittedPipeline,
    LiveClassifier,
    live_pipeline,
)
from ._buffer import Buffer, Window
from ._screening import Screen
from ._settings import ADAPTATION, CALIBRATION, Settings

if TYPE_CHECKING:
    from ..decoding import Decoder

UNSURE, NO_SIGNAL, CALIBRATING = "unsure", "no signal", "calibrating"
LISTENING = "listening"  # the state between commands, and between cues
_CALIBRATION_WINDOWS = 150  # kept in memory at most
_BATCH = 20  # windows of a backlog that are decoded before the next read


class Result(NamedTuple):
    """One answer of a live decoder."""

    time: float
    probabilities: np.ndarray
    state: Any
    reason: str = ""


def source_pipeline(
    decoder: "Decoder",
    info: mne.Info,
    duration: float | None = None,
    *,
    rest: bool = False,
) -> FittedPipeline:
    """Return the pipeline that decodes a source, without its bad channels."""
    pipeline = live_pipeline(decoder, info, duration, rest)
    return replace(pipeline, preprocessor=pipeline.preprocessor.without_bads(info))


class Engine:
    """Decode volts of the channels that a pipeline needs, a window every stride.

    ``backlog`` and ``keep`` are those of the `Buffer`.
    """

    def __init__(
        self,
        pipeline: FittedPipeline,
        sfreq: float,
        settings: Settings,
        *,
        backlog: float = 0.0,
        keep: float = 0.0,
    ) -> None:
        if settings.stride * sfreq + 1e-9 < 1:
            raise ValueError(
                f"stride must be at least a sample, {1 / sfreq:g} s; "
                f"got {settings.stride}."
            )
        if (high := pipeline.recipe.band[1]) is not None and high >= sfreq / 2:
            warn(f"A stream at {sfreq:g} Hz lacks part of the band up to {high:g} Hz.")
        self._settings, self._sfreq = settings, sfreq
        self._size = round(pipeline.preprocessor.duration * sfreq)
        self._n_channels = len(pipeline.preprocessor.needed)
        self.buffer = Buffer(
            *(self._n_channels, self._size, sfreq, settings.stride, settings.max_delay),
            backlog=backlog,
            keep=keep,
        )
        self.classes = pipeline.classes.tolist()
        self.screen = Screen(pipeline, sfreq, settings.fill_in)
        self._answered, self._deciding = -math.inf, False

        adaptation, calibration = settings.adaptation, settings.calibration
        if adaptation is None:
            adaptation = ADAPTATION * (pipeline.align and pipeline.calibration is None)
        if calibration is None and (pipeline.calibration or not adaptation):
            calibration = CALIBRATION
        count, hop = self._calibration_windows(calibration)
        self.classifier = LiveClassifier(pipeline, count, hop / sfreq, adaptation)
        for _ in range(2):  # the second finds the thread pools that the first loaded
            with one_thread():
                self.classifier.warm_up(self.screen.noise())

    def start(self, now: float) -> None:
        """Note the time since which samples may have been waiting."""
        self.buffer.push(np.empty((self._n_channels, 0)), np.empty(0), now)

    def step(self, data: np.ndarray, stamps: np.ndarray, now: float) -> list[Any]:
        """Take new (channels, times) samples, and give the answers that are due."""
        self.buffer.push(data, stamps, now)
        if not self.buffer.due:
            return self._idle(now)
        self._answered, self._deciding, results = now, True, []
        with one_thread():
            for _ in range(_BATCH):
                if (window := self.buffer.pop()) is None:
                    break
                results += self._answer(window)
        return results

    def decode(self, window: Window) -> Result:
        """Align to a window, and give the probabilities of all classes."""
        signal, fault = self.screen(window)
        if signal is None:
            return self.blank(window.time, NO_SIGNAL, fault)
        found = self.classifier.follow(signal, window.start / self._sfreq)
        return self.result(window.time, found, fault)

    def result(
        self, time: float, probabilities: np.ndarray | None, fault: str
    ) -> Result:
        """Name the likeliest class, or say why there is none."""
        if probabilities is None:
            return self.blank(time, CALIBRATING, f"{self.classifier.to_go:.0f} s to go")
        if not np.isfinite(probabilities).all():
            return self.blank(time, NO_SIGNAL, "the model gave no answer")
        best = self.classes[probabilities.argmax()]
        return Result(time, probabilities, best, fault)

    def blank(self, time: float, state: str, reason: str) -> Result:
        """Return a result with no probabilities."""
        return Result(time, np.full(len(self.classes), np.nan), state, reason)

    def _answer(self, window: Window) -> list[Any]:
        return [self.decode(window)]

    def _idle(self, now: float) -> list[Any]:
        """Say once a stride that there is no window, while there is none."""
        if self.buffer.full:
            return []
        deciding, self._deciding = self._deciding, False
        if not deciding and now - self._answered < self._settings.stride:
            return []
        self._answered, empty = now, self.buffer.empty
        reason = "no samples arrive" if empty else "waiting for a full window"
        return [self.blank(self.buffer.clock(now), NO_SIGNAL, reason)]

    def _calibration_windows(self, seconds: float | None) -> tuple[int, float]:
        """Return how many windows to calibrate on, and the samples between them."""
        if seconds is None:
            return MIN_WINDOWS, self._size // 4
        spare = seconds * self._sfreq - self._size
        count = max(int(2 * spare / self._size) + 1, MIN_WINDOWS)
        hop = max(self._size // 2, spare / (_CALIBRATION_WINDOWS - 1))
        return min(count, _CALIBRATION_WINDOWS), hop


def decided(result: Result, classes: list[Any], threshold: float) -> Result:
    """Name the likeliest class of a result that has probabilities, or be unsure."""
    if np.isnan(result.probabilities[0]):
        return result
    if result.probabilities.max() < threshold:
        return result._replace(state=UNSURE, reason=f"no class reaches {threshold:g}")
    return result._replace(state=classes[result.probabilities.argmax()])


class ProbabilityEngine(Engine):
    """Give the smoothed probabilities of the newest window."""

    _smoothed: tuple[int, np.ndarray] | None = None

    def _answer(self, window: Window) -> list[Result]:
        result = self.decode(window)
        if np.isnan(probabilities := result.probabilities).any():
            self._smoothed = None
            return [result]
        if self._smoothed is not None and (seconds := self._settings.smoothing):
            before, old = self._smoothed
            kept = math.exp((before - window.start) / self._sfreq / seconds)
            probabilities = kept * old + (1 - kept) * probabilities
        self._smoothed = (window.start, probabilities.copy())
        result = result._replace(probabilities=probabilities)
        return [decided(result, self.classes, self._settings.threshold)]

    def _idle(self, now: float) -> list[Result]:
        if results := super()._idle(now):
            self._smoothed = None
        return results
