"""One person's windows, classified in order, with an alignment that follows drift."""

from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING

import mne
import numpy as np
from scipy.special import softmax

from .._eeg.provenance import UNKNOWN
from ._access import fitted_pipeline, picked_pipeline, with_pipeline
from ._alignment import Alignment, some_windows
from ._decoder import Decoder
from ._pipeline import FittedPipeline
from ._portable import adapt, with_calibration

if TYPE_CHECKING:
    from ..models._internal import NumPyFBHybrid

_HOP = 0.5  # seconds between the windows that an alignment follows
_LOUDEST = 4.0  # times the usual power; an artefact counts for no more than this
_NEW_GAIN = 16.0  # times the usual power, or a share of it
_NEW_GAIN_WINDOWS = 16  # in a row at such a gain, after which alignment starts afresh
_REFIT_WINDOWS = 60  # from which a first step that cannot be updated is fitted again
_REFIT_SECONDS = 10.0  # between such fits
_GAIN_CHECK = 8  # windows on which the gain is compared with that in training


def live_pipeline(
    decoder: Decoder, info: mne.Info, duration: float | None = None, rest: bool = False
) -> FittedPipeline:
    """Return the pipeline with which a decoder reads a source.

    Only a pretrained decoder heeds the window's ``duration`` in seconds, and ``rest``,
    which chooses its network that also knows rest.
    """
    return adapt(picked_pipeline(decoder), info, duration, rest=rest)


def calibrated(decoder: Decoder, live: FittedPipeline) -> Decoder:
    """Return a decoder with the calibration that its live pipeline has reached."""
    own = fitted_pipeline(decoder)
    if live.calibration is own.calibration:
        return decoder
    return with_pipeline(decoder, with_calibration(own, live))


class LiveClassifier:
    """Classify filtered windows, aligned by those that came before and no later one.

    An aligned pipeline first calibrates on ``count`` windows that are ``hop`` seconds
    apart; one that has a calibration answers by that meanwhile. With a ``memory``, the
    alignment then follows the mean of all windows, and later an exponential average
    with that time constant in seconds.
    """

    def __init__(
        self, pipeline: FittedPipeline, count: int, hop: float, memory: float
    ) -> None:
        self.pipeline, self._memory = pipeline, memory
        self._network = _numpy_form(pipeline)
        self._calibrates = pipeline.align and bool(memory or not pipeline.calibration)
        self._count, self._hop = (
            (count, hop) if self._calibrates else (_GAIN_CHECK, 1.0)
        )
        self._gathered: list[np.ndarray] | None = []
        self._due, self._now = 0.0, 0.0  # seconds: the next window to learn from
        self._covariance: np.ndarray | None = None
        self._seconds = 0.0  # of signal in the alignment
        self._strays: deque[np.ndarray] = deque(maxlen=_NEW_GAIN_WINDOWS)
        self._recent: deque[np.ndarray] = deque(maxlen=_REFIT_WINDOWS)
        self._kept = self._refitted = 0.0  # seconds: when these last happened

    @property
    def to_go(self) -> float:
        """The seconds of sound signal that calibration still needs."""
        left = self._count - len(self._gathered) if self._gathered is not None else 0
        return max(self._due - self._now + (left - 1) * self._hop, 0.0)

    def warm_up(self, signal: np.ndarray) -> None:
        """Run the code once, which designs filters and compiles, and learn nothing."""
        self._classify(signal)

    def swap(self, pipeline: FittedPipeline) -> None:
        """Go on with a fine-tuned pipeline, and keep the alignment."""
        self.pipeline = replace(pipeline, calibration=self.pipeline.calibration)
        self._network = _numpy_form(pipeline)

    def classify(self, signal: np.ndarray) -> np.ndarray | None:
        """Return a (1, channels, times) window's probabilities; None if calibrating."""
        return None if self._waiting else self._classify(signal)[0]

    def follow(self, signal: np.ndarray, time: float) -> np.ndarray | None:
        """Classify the window that starts at ``time`` seconds, then learn from it."""
        found, frames = (None, None) if self._waiting else self._classify(signal)
        self.learn(signal, time, frames)
        return found

    def learn(
        self, signal: np.ndarray, time: float, frames: np.ndarray | None = None
    ) -> None:
        """Align to the window that starts at ``time`` seconds, if one is due.

        ``frames`` are its features, if classifying it has given them already.
        """
        self._now = time
        if time < self._due - 1e-9:
            return
        if self._gathered is not None:
            self._due = time + self._hop
            self._gathered.append(signal)
            if len(self._gathered) == self._count:
                gathered, self._gathered = np.concatenate(self._gathered), None
                if self._calibrates:
                    self._start(gathered, self._count * self._hop)
                else:
                    everyone = {f"{UNKNOWN}|{UNKNOWN}": np.arange(len(gathered))}
                    self.pipeline.check_gain(gathered, everyone)
        elif self._calibrates and self._memory and (old := self.pipeline.calibration):
            self._due = time + _HOP - 0.01
            self._update(old, signal, frames)

    @property
    def _waiting(self) -> bool:
        return self.pipeline.align and self.pipeline.calibration is None

    def _classify(self, signal: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """Return a window's probabilities, and its frames where they come with them."""
        pipeline = self.pipeline
        if self._network is None:
            return pipeline.classify_calibrated(signal)[0], None
        known = pipeline.calibration or next(iter(pipeline.alignments.values()), None)
        white = signal if known is None else known.whitener @ signal
        frames = self._network.frames(pipeline.model_input(white)[0])
        center = 0 if known is None or known.center is None else known.center.T
        return softmax(self._network.logits(frames - center).astype(float)), frames

    def _start(self, signal: np.ndarray, seconds: float) -> None:
        alignment = self.pipeline.estimate_alignment(signal)
        self.pipeline = replace(self.pipeline, calibration=alignment)
        self._covariance, self._seconds = _covariance(signal), seconds
        self._recent.clear()
        self._recent.extend(some_windows(signal))

    def _update(
        self, old: Alignment, signal: np.ndarray, frames: np.ndarray | None
    ) -> None:
        new = _covariance(signal)
        power = np.vdot(old.whitener @ new, old.whitener) / len(new) / 1e-12
        if 1 / _NEW_GAIN < power < _NEW_GAIN:
            self._strays.clear()
        else:
            self._strays.append(signal)
            if len(self._strays) == _NEW_GAIN_WINDOWS:
                self._start(np.concatenate(self._strays), _NEW_GAIN_WINDOWS * _HOP)
                self._strays.clear()
            return
        if not isinstance(center := old.center, np.ndarray | None):
            self._refit(signal)
            return
        self._seconds = min(self._seconds + _HOP, self._memory)
        rate = _HOP / self._seconds
        self._covariance += rate * (new * min(_LOUDEST / power, 1) - self._covariance)
        values, vectors = np.linalg.eigh(self._covariance)
        kept = values > 1e-9 * values[-1]
        whitener = (
            (vectors[:, kept] / np.sqrt(values[kept])) @ vectors[:, kept].T * 1e-6
        )
        if center is not None:
            if frames is None and self._network is not None:
                frames = self._classify(signal)[1]
            if frames is None:
                white = self.pipeline.model_input(old.whitener @ signal)
                mean = self.pipeline.model.estimate_center(white)
            else:
                mean = frames.mean(axis=0)[:, None]
            center = center + rate * (mean - center)
        alignment = Alignment(whitener.astype("f4"), center, old.amplitude)
        self.pipeline = replace(self.pipeline, calibration=alignment)

    def _refit(self, signal: np.ndarray) -> None:
        """Align afresh, now and then, to windows that are spread over the memory."""
        if self._now - self._kept >= self._memory / _REFIT_WINDOWS:
            self._kept = self._now
            self._recent.append(signal[0])
        if self._now - self._refitted >= _REFIT_SECONDS:
            self._refitted = self._now
            alignment = self.pipeline.estimate_alignment(np.array(self._recent))
            self.pipeline = replace(self.pipeline, calibration=alignment)


def _numpy_form(pipeline: FittedPipeline) -> "NumPyFBHybrid | None":
    """Return the form of a pipeline's network that is fast on one window, if any."""
    if not pipeline.recipe.is_network or pipeline.model.crop:
        return None
    from ..models._internal import NumPyFBHybrid  # loads torch

    module = pipeline.model.module
    return NumPyFBHybrid(module) if NumPyFBHybrid.fits(module) else None


def _covariance(signal: np.ndarray) -> np.ndarray:
    signal = signal.astype(np.float64)
    return np.mean(signal @ signal.swapaxes(-1, -2), axis=0) / signal.shape[-1]
