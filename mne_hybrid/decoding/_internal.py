"""What this folder offers the other folders, besides its public names."""

from ._access import (
    fit_with_curves,
    fitted_pipeline,
    load_training,
    plan_fit,
    seed_of,
    with_pipeline,
)
from ._alignment import MIN_WINDOWS
from ._continuous import PROBABILITY, bare_windows, predict_at
from ._filling import fill_in, most_missing
from ._fit import encode, model_info
from ._fit_network import build_network
from ._live import LiveClassifier, calibrated, live_pipeline
from ._pipeline import CURVES, FittedPipeline
from ._preprocessor import Preprocessor
from ._settings import resolve
from ._steps import fit_steps

__all__ = [
    "CURVES",
    "MIN_WINDOWS",
    "PROBABILITY",
    "FittedPipeline",
    "LiveClassifier",
    "Preprocessor",
    "bare_windows",
    "build_network",
    "calibrated",
    "encode",
    "fill_in",
    "fit_steps",
    "fit_with_curves",
    "fitted_pipeline",
    "live_pipeline",
    "load_training",
    "model_info",
    "most_missing",
    "plan_fit",
    "predict_at",
    "resolve",
    "seed_of",
    "with_pipeline",
]
