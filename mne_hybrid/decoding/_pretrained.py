"""The decoders that ship with the package, and who they were trained on."""

import functools
import re
from pathlib import Path

import numpy as np
from scipy import linalg

from .._eeg.matching import match_channels
from .._eeg.provenance import UNKNOWN
from .._eeg.windows import Windows
from ..recipes import get_recipe
from ..recipes._internal import PRETRAINED_PREFIX
from ..time_frequency._internal import filter_windows
from ._alignment import Alignment, mean_covariance
from ._file import read_file
from ._guards import TELLING_CHANNELS, same_person_limit
from ._pipeline import FittedPipeline

_FOLDER = Path(__file__).with_name("weights")
_PHYSIONET_RATE = 160.0
_WINDOWS = 24  # of a person, from which their covariance is taken


def shipped_file(name: str) -> Path:
    """Return the file of a pretrained decoder."""
    return _FOLDER / f"{get_recipe(f'{PRETRAINED_PREFIX}{name}').pretrained}.decoder"


@functools.cache
def shipped_pipeline(name: str) -> FittedPipeline:
    """Return the portable pipeline of a pretrained decoder."""
    return read_file(shipped_file(name))[1]


def trained_on(pipeline: FittedPipeline, windows: Windows) -> list[str]:
    """Name the subjects who may be among a portable pipeline's training people.

    The signal of such a person has their covariance, whatever they are called now.
    Few channels cannot tell, so PhysioNet's rate with their number counts too.
    """
    if (portable := pipeline.portable) is None:
        return []
    template = pipeline.recipe.model_params["template"]
    found = match_channels(template, windows.info["ch_names"])
    common = [index for index, row in enumerate(found) if row is not None]
    numbers = {_number(name) for name in portable.people}
    suspects = []
    for subject, rows in windows.table.groupby("subject").indices.items():
        own = windows[rows[:: max(1, len(rows) // _WINDOWS)]]
        if (own.table["task"] == "simulated").all():
            continue
        named = subject == UNKNOWN or _number(subject) in numbers
        suspect = named and windows.sfreq == _PHYSIONET_RATE
        if not suspect and len(common) >= TELLING_CHANNELS:
            signal = own.data[:, [row for row in found if row is not None]]
            signal = filter_windows(signal, own.sfreq, pipeline.recipe.band)
            known = [c[np.ix_(common, common)] for c in portable.people.values()]
            suspect = bool(np.isfinite(signal).all()) and _resembles(signal, known)
        if suspect:
            suspects.append(str(subject))
    return suspects


def _resembles(signal: np.ndarray, covariances: list[np.ndarray]) -> bool:
    # Differences between channels are the same under any reference.
    basis = linalg.null_space(np.ones((1, signal.shape[1]))).T
    own = mean_covariance(basis @ signal)
    whiteners = (
        np.linalg.inv(np.linalg.cholesky(basis @ known @ basis.T))
        for known in covariances
    )
    nearest = min(Alignment(whitener).mismatch(own) for whitener in whiteners)
    return nearest < same_person_limit(signal)


def _number(subject: str) -> int | None:
    digits = re.search(r"\d+", subject)
    return int(digits[0]) if digits else None
