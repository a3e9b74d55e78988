"""One answer for each cue, a running score, and learning from the cues' labels."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import mne
import numpy as np

from .._utils.checks import check_number, listing
from .._utils.logs import logger
from .._utils.threads import one_thread
from ..decoding._internal import bare_windows, fitted_pipeline
from ._buffer import Window
from ._classes import class_of, is_rest
from ._engine import (
    LISTENING,
    NO_SIGNAL,
    Engine,
    Result,
    decided,
    source_pipeline,
)
from ._settings import Settings

if TYPE_CHECKING:
    from ..decoding import Decoder

_STRIDE = 0.5  # seconds between the windows that alignment follows
_LATE = 10.0  # seconds by which a marker may follow its trial's end
_SLIP = 0.25  # seconds by which a window may miss its place
_FIRST_TRIALS = 5  # of each class, before the decoder learns
_MORE_TRIALS = 5  # between one round of learning and the next


class CueResult(NamedTuple):
    """The answer to one marker, and the score so far."""

    time: float
    probabilities: np.ndarray
    state: Any
    reason: str
    marker: str
    true: Any
    n_correct: int
    n_scored: int


@dataclass(frozen=True)
class CueOptions:
    """The options of ``StreamDecoder`` that concern cues."""

    tmin: float | None = None
    tmax: float | None = None
    rename: Mapping[str, str] = field(default_factory=dict)
    learn: bool = False

    def check(self, decoder: "Decoder") -> None:
        """Refuse a trial that is none, and a new name that is no class."""
        self.span(decoder)
        for marker, name in self.rename.items():
            if class_of(name, decoder.classes_) is None and not is_rest(name):
                raise ValueError(
                    f"rename calls {marker!r} {name!r}, which is none of the decoder's "
                    f"classes: {listing(decoder.classes_)}."
                )

    def span(self, decoder: "Decoder") -> tuple[float, float]:
        """Return the seconds from a marker to its trial's start and end."""
        trained = fitted_pipeline(decoder).preprocessor.tmin or 0.0
        tmin = trained if self.tmin is None else check_number(self.tmin, "tmin")
        if self.tmax is None:
            return tmin, tmin + decoder.duration_
        if check_number(self.tmax, "tmax") <= tmin:
            raise ValueError(f"tmax must be above {tmin:g} s, got {self.tmax:g}.")
        return tmin, self.tmax


class CueEngine(Engine):
    """Answer each cue once its trial has come, and align to all signal meanwhile."""

    def __init__(
        self,
        decoder: "Decoder",
        info: mne.Info,
        settings: Settings,
        options: CueOptions,
    ) -> None:
        self._tmin, tmax = options.span(decoder)
        self._length = tmax - self._tmin
        pipeline, sfreq = source_pipeline(decoder, info, self._length), info["sfreq"]
        window = pipeline.preprocessor.duration
        if self._length < window - 1.5 / pipeline.preprocessor.info["sfreq"]:
            raise ValueError(
                f"From tmin to tmax are {self._length:g} s, but the decoder's window "
                f"lasts {window:.3g} s."
            )
        settings, spare = replace(settings, stride=_STRIDE), self._length - window
        keep = self._length + _LATE
        super().__init__(pipeline, sfreq, settings, backlog=math.inf, keep=keep)
        # A trial longer than the window is the mean of windows that overlap by half.
        count = 1 + math.ceil(2 * spare / window - 0.1)
        self._offsets = np.rint(np.linspace(0, spare * sfreq, count)).astype(int)
        self.decoder, self._info, self._options = decoder, info, options
        self._first = decoder
        if options.learn and pipeline.preprocessor.missing:
            self._first = decoder.without_channels(pipeline.preprocessor.missing)
        self._pending: list[tuple[float, str]] = []
        self._trials: list[tuple[np.ndarray, Any]] = []  # unfiltered windows, and class
        self.n_correct = self.n_scored = self.n_learnt = 0

    def cue(self, stamp: float, marker: str) -> None:
        """Take a marker, stamped on the clock of the samples."""
        self._pending.append((stamp, marker))
        self._pending.sort(key=lambda cue: cue[0])

    def step(self, data: np.ndarray, stamps: np.ndarray, now: float) -> list[Any]:
        """Take new samples; give status as a `Result`, and answers as a `CueResult`."""
        results = super().step(data, stamps, now)
        with one_thread():
            results += self._serve(self.buffer.reached)
        if self.buffer.empty:
            late = self.buffer.clock(now) - self._settings.max_delay
            results += self.give_up(
                late - self._tmin - self._length, "no samples arrive"
            )
        return results

    def give_up(self, until: float, reason: str) -> list[CueResult]:
        """Answer with no signal the waiting cues that are stamped before ``until``."""
        lost = [cue for cue in self._pending if cue[0] < until]
        del self._pending[: len(lost)]
        return [
            self._count(self.blank(at, NO_SIGNAL, reason), text) for at, text in lost
        ]

    def learn(self, least: int = _MORE_TRIALS) -> None:
        """Fine-tune the first decoder on all trials, if ``least`` of them are new."""
        labels = [label for _, label in self._trials]
        fewest = min(labels.count(name) for name in self.classes)
        if len(labels) - self.n_learnt < least or fewest < _FIRST_TRIALS:
            return
        old = self.classifier.pipeline
        data = np.concatenate([windows for windows, _ in self._trials])
        y = np.repeat(labels, len(self._offsets))
        with mne.use_log_level(max(logger.getEffectiveLevel(), logging.WARNING)):
            windows = bare_windows(old.preprocessor, data, self._sfreq)
            self.decoder = self._first.fine_tune(windows, y)
            new = source_pipeline(self.decoder, self._info, self._length)
        self.classifier.swap(new)
        self.n_learnt = len(labels)
        logger.info(f"Learnt from {len(labels)} trials")

    def _answer(self, window: Window) -> list[Any]:
        results: list[Any] = [*self._serve(window.start + self._size - 1)]
        signal, fault = self.screen(window)
        if signal is None:
            return [*results, self.blank(window.time, NO_SIGNAL, fault)]
        self.classifier.learn(signal, window.start / self._sfreq)
        return [*results, self.blank(window.time, LISTENING, fault)]

    def _serve(self, reached: int) -> list[CueResult]:
        """Answer the cues whose trials end within the first ``reached`` samples."""
        results = []
        while self._pending and not self.buffer.empty:
            stamp, marker = self._pending[0]
            start = self.buffer.locate(stamp + self._tmin)
            if start + self._offsets[-1] + self._size > reached:
                break
            del self._pending[0]
            result = self._decode_trial(start, stamp, self._true(marker))
            results.append(self._count(result, marker))
        return results

    def _decode_trial(self, start: int, stamp: float, true: Any) -> Result:
        if not self.buffer.holds(start):
            return self.blank(stamp, NO_SIGNAL, "the trial's start is missing")
        windows = [self.buffer.cut(start + offset) for offset in self._offsets]
        slip = windows[-1].time - (stamp + self._tmin + self._length)
        if not -_SLIP < slip < _SLIP + self.buffer.chunk:
            return self.blank(stamp, NO_SIGNAL, "samples were lost")
        found, note = [], ""
        for window in windows:
            signal, fault = self.screen(window)
            if signal is None:
                return self.blank(stamp, NO_SIGNAL, fault)
            found.append(self.classifier.classify(signal))
            note = note or fault
        if self._options.learn and true is not None and not note:
            self._trials.append((np.stack([window.data for window in windows]), true))
        mean = None if found[0] is None else np.mean(np.array(found), axis=0)
        return self.result(stamp, mean, note)

    def _true(self, marker: str) -> Any:
        return class_of(self._options.rename.get(marker, marker), self.classes)

    def _count(self, result: Result, marker: str) -> CueResult:
        true = self._true(marker)
        result = decided(result, self.classes, self._settings.threshold)
        if true is not None and not np.isnan(result.probabilities[0]):
            self.n_scored += 1
            self.n_correct += bool(result.state == true)
        return CueResult(*result, marker, true, self.n_correct, self.n_scored)
