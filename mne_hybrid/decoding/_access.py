"""The parts of a Decoder that cross-validation and live decoding work with."""

import importlib

from .._eeg.windows import Windows
from ..recipes import Recipe
from ._decoder import Decoder
from ._pipeline import FittedPipeline
from ._preprocessor import Preprocessor


def fitted_pipeline(decoder: Decoder) -> FittedPipeline:
    """Return all that a decoder has learnt, or raise NotFittedError."""
    return decoder._fitted


def with_pipeline(decoder: Decoder, pipeline: FittedPipeline) -> Decoder:
    """Return a copy of a decoder that predicts with another pipeline."""
    return decoder._with(pipeline)


def plan_fit(decoder: Decoder, windows: Windows) -> tuple[Recipe, Preprocessor]:
    """Check a decoder's settings against the data, and train nothing."""
    return decoder._plan(windows)


def fit_with_curves(
    decoder: Decoder, windows: Windows, watched: Windows | None
) -> Decoder:
    """Fit, and score ``watched`` after each training epoch without learning it."""
    return decoder._fit(windows, watched)


def seed_of(decoder: Decoder) -> int:
    """Return the seed that a decoder draws from its ``random_state``."""
    return decoder._options().seed


def load_training() -> None:
    """Import torch and braindecode now, and not during the first fit."""
    importlib.import_module("._training", __package__)
