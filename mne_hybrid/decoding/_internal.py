"""What this folder offers the other folders, besides its public names."""

from ._access import (
    fit_with_curves,
    fitted_pipeline,
    load_training,
    pipeline_for_raw,
    plan_fit,
    pretrained_start,
    seed_of,
    trains_on_cpu,
    with_pipeline,
)
from ._alignment import MIN_WINDOWS
from ._continuous import PROBABILITY, bare_windows, predict_at
from ._filling import fill_in, most_missing
from ._fit import encode, model_info
from ._fit_network import build_network
from ._guards import class_of
from ._live import LiveClassifier, calibrated, live_pipeline
from ._pipeline import CURVES, FittedPipeline
from ._preprocessor import Preprocessor
from ._pretrained import trained_on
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
    "class_of",
    "encode",
    "fill_in",
    "fit_steps",
    "fit_with_curves",
    "fitted_pipeline",
    "live_pipeline",
    "load_training",
    "model_info",
    "most_missing",
    "pipeline_for_raw",
    "plan_fit",
    "predict_at",
    "pretrained_start",
    "resolve",
    "seed_of",
    "trained_on",
    "trains_on_cpu",
    "with_pipeline",
]
