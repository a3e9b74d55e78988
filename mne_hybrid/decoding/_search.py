"""Choosing a decoder's settings from its ``param_grid``."""

from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from .._eeg.folds import inner_folds
from .._eeg.windows import Windows
from .._utils.logs import progress
from ._fit import encode

if TYPE_CHECKING:
    from ._decoder import Decoder


def search(decoder: "Decoder", windows: Windows) -> dict[str, Any]:
    """Return the best combination on folds of the training set alone."""
    encode(windows)
    folds = inner_folds(windows.table, 3, decoder._options().seed)
    grid, scores = list(ParameterGrid(decoder.param_grid)), []
    for params in progress(grid, "Grid search"):
        trial = clone(decoder).set_params(**params, param_grid=None, verbose="warning")
        scores.append(
            np.mean([trial.fit(windows[a]).score(windows[b]) for a, b in folds])
        )
    return grid[int(np.argmax(scores))]
