"""The options of live decoding that do not concern LSL."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..decoding._internal import MIN_WINDOWS, fitted_pipeline

if TYPE_CHECKING:
    from ..decoding import Decoder

CALIBRATION = 60.0  # seconds before the first probabilities, by default
ADAPTATION = 120.0  # seconds over which alignment forgets, by default
FALSE_RATE = 2.0  # false commands a minute, by default
_FALSE_RATES = (0.1, 10.0)


@dataclass(frozen=True)
class Settings:
    """Options as ``StreamDecoder`` describes them.

    With no ``calibration``, answers start as early as they can.
    """

    stride: float = 0.1
    smoothing: float = 0.0
    threshold: float = 0.0
    calibration: float | None = None
    adaptation: float | None = None
    fill_in: bool = True
    max_delay: float = 0.6
    false_rate: float = FALSE_RATE

    def check(self, decoder: "Decoder") -> None:
        """Refuse values that make no sense, for any decoder or for this one."""
        from ..decoding import Decoder

        if not isinstance(decoder, Decoder):
            raise TypeError(
                f"Expected a Decoder, got {type(decoder).__name__}. Open a file with "
                "mne_hybrid.read_decoder."
            )
        for name in ("stride", "calibration", "max_delay"):
            check_seconds(name, getattr(self, name))
        for name in ("smoothing", "adaptation"):
            if not 0 <= (value := getattr(self, name) or 0) < math.inf:
                raise ValueError(f"{name} must be 0 or more seconds, got {value}.")
        if not 0 <= self.threshold <= 1:
            raise ValueError(f"threshold must be from 0 to 1, got {self.threshold}.")
        low, high = _FALSE_RATES
        if not low <= self.false_rate <= high:
            raise ValueError(
                f"false_rate must be from {low:g} to {high:g} commands a minute, got "
                f"{self.false_rate}."
            )
        pipeline = fitted_pipeline(decoder)
        if self.adaptation and not pipeline.align:
            raise ValueError("adaptation needs a decoder fitted with align=True.")
        least = decoder.duration_ * (MIN_WINDOWS + 1) / 2
        calibrates = pipeline.align and pipeline.calibration is None
        for name in ("adaptation", "calibration") if calibrates else ("adaptation",):
            if (value := getattr(self, name)) and value < least:
                raise ValueError(
                    f"{name} must be at least {math.ceil(least * 10) / 10:g} s for "
                    f"this decoder's window, got {value:g}. A minute is better."
                )


def check_seconds(name: str, value: float | None) -> None:
    """Refuse a time that is given, and is not positive and finite."""
    if value is not None and not 0 < value < math.inf:
        raise ValueError(f"{name} must be a positive number of seconds, got {value}.")
