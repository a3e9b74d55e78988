from . import (
    datasets,
    decoding,
    evaluation,
    features,
    io,
    models,
    preprocessing,
    realtime,
    recipes,
    time_frequency,
    viz,
)
from ._version import __version__
from .decoding import Decoder, pretrained, read_decoder
from .evaluation import audit, evaluate, read_evaluation, reproduce
from .io import convert_to_bids, read_epochs_bids
from .recipes import list_recipes

__all__ = [
    "Decoder",
    "__version__",
    "audit",
    "convert_to_bids",
    "datasets",
    "decoding",
    "evaluate",
    "evaluation",
    "features",
    "io",
    "list_recipes",
    "models",
    "preprocessing",
    "pretrained",
    "read_decoder",
    "read_epochs_bids",
    "read_evaluation",
    "realtime",
    "recipes",
    "reproduce",
    "time_frequency",
    "viz",
]
