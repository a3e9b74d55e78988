from ._commands import plot_commands
from ._decoder import plot_importance, plot_learning_curves, plot_probabilities
from ._erds import plot_erds
from ._features import plot_explained_variance, plot_scalp_images
from ._ladder import plot_ladder
from ._scores import (
    plot_calibration,
    plot_comparison,
    plot_confusion,
    plot_roc,
    plot_scores,
)

__all__ = [
    "plot_calibration",
    "plot_commands",
    "plot_comparison",
    "plot_confusion",
    "plot_erds",
    "plot_explained_variance",
    "plot_importance",
    "plot_ladder",
    "plot_learning_curves",
    "plot_probabilities",
    "plot_roc",
    "plot_scalp_images",
    "plot_scores",
]
