"""Everything that a fitted decoder knows, and how it predicts."""

from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._utils.provenance import UNKNOWN, people
from .._utils.threads import one_thread
from .._utils.windows import Windows
from ..recipes import Recipe
from ._front import Front
from ._reference import MIN_WINDOWS, Reference
from ._steps import apply_steps

EVERYONE = ""
_FEW_WINDOWS = 16  # are decoded faster on one thread than on several
CURVES = ["epoch", "train_loss", "train_accuracy", "valid_loss", "valid_accuracy"]


@dataclass(frozen=True)
class Fitted:
    """The stages of a decoder: front, alignment, steps and model."""

    recipe: Recipe
    classes: np.ndarray
    front: Front
    align: bool
    references: dict[str, Reference]
    steps: list[Any]
    model: Any  # a NetworkModel or an EstimatorModel
    history: list[dict[str, float]] = field(default_factory=list)
    best_params: dict[str, Any] = field(default_factory=dict)
    calibration: Reference | None = None

    def filtered(self, windows: Windows) -> np.ndarray:
        """Check new windows, and return their filtered signal."""
        self.front.check(windows)
        signal = self.front(windows, self.recipe)
        self.front.check_amplitude(signal)
        return signal

    def reference(self, signal: np.ndarray) -> Reference:
        """Learn a person's reference from their unlabelled, filtered signal."""
        if len(signal) < MIN_WINDOWS:
            raise ValueError(
                f"An aligned decoder needs at least {MIN_WINDOWS} windows of a new "
                f"person or session, but got {len(signal)}. Pass more at once, or "
                "call decoder.calibrate with unlabelled signal first."
            )
        reference = Reference.whitening(signal)
        if not self.recipe.recenter:
            return reference
        from ._network import feature_center

        features = self.model.features(self.model_input(reference.whitener @ signal))
        return replace(reference, center=feature_center(features))

    def aligned(
        self, windows: Windows
    ) -> list[tuple[np.ndarray, np.ndarray, np.ndarray | None]]:
        """Return the rows, aligned signal and feature centre of each person."""
        signal = self.filtered(windows)
        everyone = np.arange(len(signal))
        if not self.references:
            return [(everyone, signal, None)]
        if fixed := self.calibration or self.references.get(EVERYONE):
            return [(everyone, fixed.whitener @ signal, fixed.center)]
        parts = []
        for person, rows in people(windows.table).items():
            own, known = signal[rows], self.references.get(person)
            named = not person.startswith(f"{UNKNOWN}|")
            if known is None or (
                len(rows) >= MIN_WINDOWS and not (named and known.suits(own))
            ):
                known = self.reference(own)
            parts.append((rows, known.whitener @ own, known.center))
        return parts

    def model_input(self, signal: np.ndarray) -> np.ndarray:
        """Run the steps on aligned signal, and scale it."""
        return apply_steps(self.steps, signal) * self.recipe.scale

    def classify(self, signal: np.ndarray, center: np.ndarray | None) -> np.ndarray:
        """Return (windows, classes) probabilities of aligned signal."""
        return self.model.probabilities(self.model_input(signal), center)

    def classify_calibrated(self, signal: np.ndarray) -> np.ndarray:
        """Return the probabilities of one calibrated person's filtered signal."""
        if reference := self.calibration or next(iter(self.references.values()), None):
            return self.classify(reference.whitener @ signal, reference.center)
        return self.classify(signal, None)

    def probabilities(self, windows: Windows) -> np.ndarray:
        """Return (windows, classes) probabilities of windows as recorded."""
        out = np.empty((len(windows), len(self.classes)))
        with one_thread() if len(windows) <= _FEW_WINDOWS else nullcontext():
            for rows, signal, center in self.aligned(windows):
                out[rows] = self.classify(signal, center)
        return out
