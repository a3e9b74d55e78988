"""Everything that a fitted decoder knows, and how it predicts."""

from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._eeg.provenance import people
from .._eeg.windows import Windows
from .._utils.threads import one_thread
from ..recipes import Recipe
from . import _guards
from ._alignment import MIN_WINDOWS, Alignment, equalize_gains
from ._preprocessor import Preprocessor
from ._steps import apply_steps

EVERYONE = ""
_FEW_WINDOWS = 16  # are decoded faster on one thread than on several
CURVES = ["epoch", "train_loss", "train_accuracy", "valid_loss", "valid_accuracy"]


@dataclass(frozen=True)
class Portable:
    """What a pipeline also holds if it can move to any montage, rate and window."""

    rest_model: Any  # a NetworkModel of short windows, which also knows rest
    rest_classes: np.ndarray
    people: dict[str, np.ndarray]  # each training subject's covariance
    without: tuple[str, ...] = ()  # channels that are never read


@dataclass(frozen=True)
class FittedPipeline:
    """The stages of a decoder: preprocessor, alignment, steps and model."""

    recipe: Recipe
    classes: np.ndarray
    preprocessor: Preprocessor
    align: bool
    alignments: dict[str, Alignment]
    steps: list[Any]
    model: Any  # a NetworkModel or an EstimatorModel
    history: list[dict[str, float]] = field(default_factory=list)
    best_params: dict[str, Any] = field(default_factory=dict)
    calibration: Alignment | None = None
    # Without align, who was trained on: only to tell a new gain from a new person.
    people: dict[str, Alignment] = field(default_factory=dict)
    portable: Portable | None = None

    def filtered(self, windows: Windows) -> np.ndarray:
        """Check new windows, and return their filtered signal."""
        preprocessor = self.preprocessor.without_bads(windows.info)
        preprocessor.check(windows)
        signal = preprocessor(windows, self.recipe)
        if not self.recipe.pretrained:
            preprocessor.check_amplitude(signal)
        _guards.warn_of_other_times(preprocessor, windows)
        return signal

    def check_gain(self, signal: np.ndarray, groups: dict[str, np.ndarray]) -> None:
        """Warn of each person whose filtered signal has a gain that is not undone."""
        usual = self.preprocessor.amplitude
        for person, rows in groups.items():
            if self.calibration:
                _guards.warn_of_gain_since_calibration(self.calibration, signal[rows])
            elif not self.align:
                _guards.warn_of_gain(self.people, person, signal[rows], usual)

    def estimate_alignment(self, signal: np.ndarray) -> Alignment:
        """Learn a person's alignment from their unlabelled, filtered signal."""
        if len(signal) < MIN_WINDOWS:
            raise ValueError(
                f"An aligned decoder needs at least {MIN_WINDOWS} windows of a new "
                f"person or session, but got {len(signal)}. Pass more at once, or "
                "call decoder.calibrate with unlabelled signal first."
            )
        alignment = Alignment.whitening(signal)
        if not self.recipe.recenter:
            return alignment
        aligned = self.model_input(alignment.whitener @ signal)
        return replace(alignment, center=self.model.estimate_center(aligned))

    def aligned(self, windows: Windows) -> list[tuple[np.ndarray, np.ndarray, Any]]:
        """Return the rows, aligned signal and feature centre of each person."""
        signal = self.filtered(windows)
        everyone = np.arange(len(signal))
        self.check_gain(signal, people(windows.table))
        if not self.align and not self.alignments:
            return [(everyone, signal, None)]
        if fixed := self.calibration or self.alignments.get(EVERYONE):
            return [(everyone, fixed.whitener @ signal, fixed.center)]
        equalize_gains(signal, windows.table)
        parts = []
        for person, rows in people(windows.table).items():
            own, labels = signal[rows], windows.table["label"].to_numpy()[rows]
            known = self._alignment_of(person, own, labels)
            parts.append((rows, known.whitener @ own, known.center))
        return parts

    def _alignment_of(
        self, person: str, signal: np.ndarray, labels: np.ndarray
    ) -> Alignment:
        """Choose between an alignment from training and one of this signal.

        On a fair mix of classes the signal's own does better, so a person who is
        known only by their signal, or from few windows, gets the stored one only when
        the mix is in doubt.
        """
        known = _guards.known_by_name(self.alignments, person, signal)
        if known and len(signal) <= (known.few_windows or len(signal)):
            return known
        known = known or _guards.known_by_signal(self.alignments, person, signal)
        if known and (
            len(signal) < MIN_WINDOWS
            or _guards.only_class(labels, self.classes) is not None
            or _guards.is_lopsided(self.classify(known.whitener @ signal, known.center))
        ):
            return known
        alignment = self.estimate_alignment(signal)
        _guards.warn_of_one_class(labels, self.classes)
        return alignment

    def model_input(self, signal: np.ndarray) -> np.ndarray:
        """Run the steps on aligned signal, and scale it."""
        return apply_steps(self.steps, signal) * self.recipe.scale

    def classify(self, signal: np.ndarray, center: Any) -> np.ndarray:
        """Return (windows, classes) probabilities of aligned signal."""
        return self.model.probabilities(self.model_input(signal), center)

    def classify_calibrated(self, signal: np.ndarray) -> np.ndarray:
        """Return the probabilities of one calibrated person's filtered signal."""
        if alignment := self.calibration or next(iter(self.alignments.values()), None):
            return self.classify(alignment.whitener @ signal, alignment.center)
        return self.classify(signal, None)

    def probabilities(self, windows: Windows) -> np.ndarray:
        """Return (windows, classes) probabilities of windows as recorded."""
        out = np.empty((len(windows), len(self.classes)))
        with one_thread() if len(windows) <= _FEW_WINDOWS else nullcontext():
            for rows, signal, center in self.aligned(windows):
                out[rows] = self.classify(signal, center)
        return out
