"""From samples to results, with no LSL and no clock of its own."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._utils.logs import warn
from .._utils.threads import one_thread
from ..decoding._internal import (
    MIN_WINDOWS,
    bare_windows,
    fitted_pipeline,
    with_pipeline,
)
from ._buffer import Buffer, Window
from ._quality import find_fault, listed

if TYPE_CHECKING:
    from ..decoding import Decoder

UNSURE, NO_SIGNAL, CALIBRATING = "unsure", "no signal", "calibrating"
_CALIBRATION_WINDOWS = 150  # kept in memory at most
_CHANNEL_RATIO = 100  # between one channel and the typical one in training


class Result(NamedTuple):
    """One answer of a live decoder."""

    time: float
    probabilities: np.ndarray
    state: Any
    reason: str = ""


@dataclass(frozen=True)
class Settings:
    """The options of ``StreamDecoder`` that do not concern LSL."""

    stride: float = 0.1
    smoothing: float = 0.0
    threshold: float = 0.0
    calibration: float = 60.0
    max_delay: float = 0.6

    def check(self, decoder: "Decoder") -> None:
        """Refuse values that make no sense, for any decoder or for this one."""
        for name in ("stride", "calibration", "max_delay"):
            check_seconds(name, getattr(self, name))
        if not 0 <= self.smoothing < math.inf:
            raise ValueError(
                f"smoothing must be 0 or more seconds, got {self.smoothing}."
            )
        if not 0 <= self.threshold <= 1:
            raise ValueError(f"threshold must be from 0 to 1, got {self.threshold}.")
        least = decoder.duration_ * (MIN_WINDOWS + 1) / 2
        if _uncalibrated(decoder) and self.calibration < least:
            raise ValueError(
                f"calibration must be at least {math.ceil(least * 10) / 10:g} s for "
                f"this decoder's window, got {self.calibration:g}. A minute is better."
            )


def check_seconds(name: str, value: float) -> None:
    """Refuse a time that is not positive and finite."""
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be a positive number of seconds, got {value}.")


def _uncalibrated(decoder: "Decoder") -> bool:
    return (
        fitted_pipeline(decoder).align and fitted_pipeline(decoder).calibration is None
    )


class Engine:
    """Decode volts of the decoder's own channels, as they come."""

    def __init__(self, decoder: "Decoder", sfreq: float, settings: Settings) -> None:
        pipeline = fitted_pipeline(decoder)
        if settings.stride * sfreq + 1e-9 < 1:
            raise ValueError(
                f"stride must be at least a sample, {1 / sfreq:g} s; "
                f"got {settings.stride}."
            )
        if (high := pipeline.recipe.band[1]) is not None and high >= sfreq / 2:
            warn(f"A stream at {sfreq:g} Hz lacks part of the band up to {high:g} Hz.")
        self.decoder, self._settings, self._sfreq = decoder, settings, sfreq
        self._names = list(pipeline.preprocessor.info["ch_names"])
        size = round(pipeline.preprocessor.duration * sfreq)
        self._buffer = Buffer(
            len(self._names), size, sfreq, settings.stride, settings.max_delay
        )
        self._answered = -math.inf
        self._unit_confirmed = False
        self._smoothed: tuple[int, np.ndarray] | None = None

        spare = settings.calibration * sfreq - size
        self._needed = min(
            max(int(2 * spare / size) + 1, MIN_WINDOWS), _CALIBRATION_WINDOWS
        )
        self._hop = max(size // 2, spare / (_CALIBRATION_WINDOWS - 1))
        self._gathered: list[np.ndarray] = []
        self._gather_at = 0.0

        # Warm up on noise: the first window designs filters and compiles code.
        noise = np.random.default_rng(0).normal(size=(1, len(self._names), size))
        self._template = bare_windows(
            pipeline.preprocessor, noise * pipeline.preprocessor.amplitude, sfreq
        )
        for _ in range(2):  # the second finds the thread pools that the first loaded
            with one_thread():
                pipeline.classify_calibrated(
                    pipeline.preprocessor(self._template, pipeline.recipe)
                )

    def start(self, now: float) -> None:
        """Note the time since which samples may have been waiting."""
        self._buffer.push(np.empty((len(self._names), 0)), np.empty(0), now)

    def interrupt(self) -> None:
        """Note that the connection broke."""
        self._buffer.clear()

    def step(self, data: np.ndarray, stamps: np.ndarray, now: float) -> Result | None:
        """Take new (channels, times) samples, and answer if it is time."""
        self._buffer.push(data, stamps, now)
        if (window := self._buffer.pop()) is not None:
            self._answered = now
            with one_thread():
                return self._judge(window)
        if self._buffer.full:
            return None
        deciding, self._smoothed = self._smoothed is not None, None
        if not deciding and now - self._answered < self._settings.stride:
            return None
        self._answered = now
        reason = (
            "no samples arrive" if self._buffer.empty else "waiting for a full window"
        )
        return self._blank(self._buffer.clock(now), NO_SIGNAL, reason)

    def _judge(self, window: Window) -> Result:
        if window.gap:
            return self._blank(window.time, NO_SIGNAL, "samples were lost")
        if fault := find_fault(window.data, self._names, self._sfreq):
            return self._blank(window.time, NO_SIGNAL, fault)
        pipeline = fitted_pipeline(self.decoder)
        with np.errstate(over="ignore", invalid="ignore"):
            signal = pipeline.preprocessor(
                replace(self._template, data=window.data[None]), pipeline.recipe
            )
            fault = self._amplitude_fault(signal)
        if fault:
            return self._blank(window.time, NO_SIGNAL, fault)
        if _uncalibrated(self.decoder):
            return self._calibrate(window, signal)
        probabilities = pipeline.classify_calibrated(signal)[0]
        if not np.isfinite(probabilities).all():
            return self._blank(window.time, NO_SIGNAL, "the model gave no answer")
        probabilities = self._smooth(window.start, probabilities)
        if probabilities.max() < self._settings.threshold:
            reason = f"no class reaches {self._settings.threshold:g}"
            return Result(window.time, probabilities, UNSURE, reason)
        best = pipeline.classes.tolist()[probabilities.argmax()]
        return Result(window.time, probabilities, best)

    def _amplitude_fault(self, signal: np.ndarray) -> str:
        preprocessor, spread = (
            fitted_pipeline(self.decoder).preprocessor,
            signal[0].std(axis=-1),
        )
        try:
            preprocessor.check_amplitude(signal)
        except ValueError:
            fault = (
                f"amplitude is {np.median(spread) * 1e6:.3g} µV, but the decoder was "
                f"trained on {preprocessor.amplitude * 1e6:.3g} µV"
            )
            if self._unit_confirmed:
                return f"the {fault}"
            raise ValueError(
                f"The stream's {fault}. Give the unit of its numbers with unit= "
                "(--unit), such as V or uV, and check that the electrodes are on."
            ) from None
        self._unit_confirmed = True
        ratio = spread / preprocessor.amplitude
        bad = ~((ratio > 1 / _CHANNEL_RATIO) & (ratio < _CHANNEL_RATIO))
        return (
            f"far too weak or strong: {listed(self._names, bad)}" if bad.any() else ""
        )

    def _calibrate(self, window: Window, signal: np.ndarray) -> Result:
        if window.start >= self._gather_at:
            self._gathered.append(signal)
            self._gather_at = window.start + self._hop
        left = self._needed - len(self._gathered)
        if not left:
            pipeline = fitted_pipeline(self.decoder)
            alignment = pipeline.estimate_alignment(np.concatenate(self._gathered))
            self.decoder = with_pipeline(
                self.decoder, replace(pipeline, calibration=alignment)
            )
            self._gathered = []
        samples = self._gather_at - window.start + (left - 1) * self._hop
        return self._blank(
            window.time, CALIBRATING, f"{samples / self._sfreq:.0f} s to go"
        )

    def _smooth(self, start: int, probabilities: np.ndarray) -> np.ndarray:
        if self._smoothed is not None and self._settings.smoothing:
            before, old = self._smoothed
            kept = math.exp((before - start) / self._sfreq / self._settings.smoothing)
            probabilities = kept * old + (1 - kept) * probabilities
        self._smoothed = (start, probabilities.copy())
        return probabilities

    def _blank(self, time: float, state: str, reason: str) -> Result:
        self._smoothed = None
        return Result(time, np.full(len(self.decoder.classes_), np.nan), state, reason)
