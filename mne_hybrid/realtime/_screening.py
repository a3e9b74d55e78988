"""From a window as it came to filtered signal that is fit to be decoded."""

import statistics
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._utils.checks import listing
from .._utils.logs import warn
from .._utils.terminal import printable
from ..decoding._internal import FittedPipeline, bare_windows, fill_in, most_missing
from ._buffer import Window
from ._quality import flat_or_railed

_CHANNEL_RATIO = 100  # between one channel and a typical one


class Screened(NamedTuple):
    """Filtered (1, channels, times) signal or None, and what was wrong, if anything."""

    signal: np.ndarray | None
    fault: str = ""


class Screen:
    """Check and filter windows, and fill in a few faulty channels from the others."""

    def __init__(self, pipeline: FittedPipeline, sfreq: float, fill: bool) -> None:
        self._pipeline, self._sfreq = pipeline, sfreq
        self._preprocessor = preprocessor = pipeline.preprocessor
        self._names = np.array(preprocessor.needed)
        self._rows = np.isin(preprocessor.info["ch_names"], self._names)
        self._most = (
            max(most_missing(preprocessor) - len(preprocessor.missing), 0) * fill
        )
        self._unit_confirmed = False
        self._reported: set[str] = set()
        shape = (1, len(self._names), round(preprocessor.duration * sfreq))
        noise = np.random.default_rng(0).normal(size=shape) * preprocessor.amplitude
        self._template = bare_windows(preprocessor, noise, sfreq)

    def noise(self) -> np.ndarray:
        """Return a window of filtered noise, on which code can warm up."""
        return self._preprocessor(self._template, self._pipeline.recipe)

    def __call__(self, window: Window) -> Screened:
        if window.gap:
            return Screened(None, "samples were lost")
        data = window.data
        missing = ~np.isfinite(data).all(axis=1)
        if missing.any():
            data = np.where(missing[:, None], 0.0, data)
        stuck = flat_or_railed(data, self._sfreq) & ~missing
        faults = {"missing values in": missing, "flat or railed:": stuck}
        if (bad := missing | stuck).sum() > self._most:
            return Screened(None, self._describe(faults))
        with np.errstate(over="ignore", invalid="ignore"):
            signal = self._preprocessor(
                replace(self._template, data=data[None]), self._pipeline.recipe
            )
            spread = signal[0, self._rows].std(axis=-1)
        typical = statistics.median(spread[~bad].tolist())
        if fault := self._amplitude_fault(typical):
            return Screened(None, fault)
        # Alignment undoes any gain, so there a channel is held to the others.
        ratio = spread / (
            typical if self._pipeline.align else self._preprocessor.amplitude
        )
        odd = ~((ratio > 1 / _CHANNEL_RATIO) & (ratio < _CHANNEL_RATIO) | bad)
        if not (bad := bad | odd).any():
            return Screened(signal)
        fault = self._describe(faults | {"far too weak or strong:": odd})
        if bad.sum() > self._most:
            return Screened(None, fault)
        names = self._names[bad].tolist()
        if not self._reported.issuperset(names):
            self._reported.update(names)
            warn(
                f"Filling in {printable(listing(names))} from the other channels while "
                f"the fault lasts ({printable(fault)}). Check the electrodes."
            )
        return Screened(
            fill_in(self._preprocessor, signal, names), f"filled in; {fault}"
        )

    def _describe(self, faults: dict[str, np.ndarray]) -> str:
        return "; ".join(
            f"{words} {listing(self._names[bad], 4)}"
            for words, bad in faults.items()
            if bad.any()
        )

    def _amplitude_fault(self, amplitude: float) -> str:
        if self._pipeline.recipe.pretrained and 0 < amplitude < np.inf:
            return ""  # it takes any gain
        try:
            # A signal of two samples with this standard deviation.
            self._preprocessor.check_amplitude(np.array([[[-amplitude, amplitude]]]))
        except ValueError:
            fault = (
                f"amplitude is {amplitude * 1e6:.3g} µV, but the decoder was trained "
                f"on {self._preprocessor.amplitude * 1e6:.3g} µV"
            )
            if self._unit_confirmed:
                return f"the {fault}"
            raise ValueError(
                f"The signal's {fault}. Give the unit of its numbers with unit= "
                "(--unit), such as V or uV, and check that the electrodes are on."
            ) from None
        self._unit_confirmed = True
        return ""
