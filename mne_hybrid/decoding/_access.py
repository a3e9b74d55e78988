"""The parts of a Decoder that cross-validation and live decoding work with."""

import importlib

import mne

from .._eeg.windows import Windows
from ..recipes import Recipe, get_recipe
from ._decoder import Decoder
from ._pipeline import FittedPipeline
from ._portable import adapt_to_raw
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


def pretrained_start(decoder: Decoder) -> FittedPipeline | None:
    """Return the portable pipeline from which a decoder's fit starts, if any."""
    return decoder._pretrained()


def picked_pipeline(decoder: Decoder) -> FittedPipeline:
    """Return a decoder's pipeline; a portable one is held to the decoder's picks."""
    return decoder._with_picks(decoder._fitted)


def pipeline_for_raw(
    decoder: Decoder, raw: mne.io.BaseRaw, duration: float | None = None
) -> FittedPipeline:
    """Return a decoder's pipeline; a portable one moves to this recording."""
    return adapt_to_raw(picked_pipeline(decoder), raw, duration)


def seed_of(decoder: Decoder) -> int:
    """Return the seed that a decoder draws from its ``random_state``."""
    return decoder._options().seed


def load_training() -> None:
    """Import torch and braindecode now, and not during the first fit."""
    importlib.import_module("._training", __package__)
    import torch

    torch.optim.SGD([torch.zeros(1)])  # the first optimiser imports for seconds more


def trains_on_cpu(decoder: Decoder) -> bool:
    """Tell whether fitting a decoder leaves every GPU alone."""
    if not get_recipe(decoder.recipe).is_network:
        return True
    from ._device import choose_device  # loads torch

    return choose_device(decoder.device).type == "cpu"
