"""Smooth patterns on the scalp, in which FBHybrid describes any montage."""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct

# Distances on the head, in metres.
_BLUR, _STRIP_WIDTH, _ELECTRODE_REACH = 0.03, 0.1, 0.025
_N_PATTERNS, _MOST_UNPLACED = 16, 32


class SpatialPrior(NamedTuple):
    """Linear maps from channels, and how much each pattern counts."""

    patterns: np.ndarray  # (patterns, channels), for the coherency matrix
    weights: np.ndarray  # (patterns,)
    sites: np.ndarray  # (sites, channels), for the log power


def closeness(a: np.ndarray, b: np.ndarray, width: float) -> np.ndarray:
    """Return a Gaussian of the distance between positions; 0 where one is unknown."""
    distance = np.linalg.norm(a[:, None] - b, axis=-1)
    return np.nan_to_num(np.exp(-0.5 * (distance / width) ** 2))


def spatial_prior(positions: np.ndarray) -> SpatialPrior:
    """Blur over neighbours, since heads differ, and favour the sensorimotor strip.

    Of a dense montage, only the smoothest patterns are kept.
    """
    n_chans = len(positions)
    near = closeness(positions, positions, _BLUR)
    np.fill_diagonal(near, 1.0)
    blur = 0.6 * np.eye(n_chans) + 0.4 * near
    blur /= np.linalg.norm(blur, axis=1, keepdims=True)
    strip = np.exp(-0.5 * np.nan_to_num(positions[:, 1] / _STRIP_WIDTH) ** 2)
    sites = strip[:, None] * blur
    placed = np.isfinite(positions).all()
    if n_chans <= (_N_PATTERNS if placed else _MOST_UNPLACED):
        return SpatialPrior(blur, strip, sites)
    if not placed:  # channels that are close in the list tend to be close on the head
        cosines = dct(np.eye(n_chans), axis=0, norm="ortho")[:_MOST_UNPLACED]
        return SpatialPrior(cosines, np.ones(_MOST_UNPLACED), sites)
    # A saved decoder needs the same patterns on every machine. The slight ramp parts
    # equal singular values, and the second step fixes each vector's sign.
    ramp = np.linspace(0, 1, n_chans)
    _, values, vectors = np.linalg.svd(sites * (1 + 1e-3 * ramp))
    vectors *= np.sign(vectors @ np.exp(np.sin(7 * ramp)))[:, None]
    return SpatialPrior(vectors[:_N_PATTERNS], values[:_N_PATTERNS], sites)


def template_prior(positions: np.ndarray, template: np.ndarray) -> SpatialPrior:
    """Express a montage in the patterns of another, so that both share weights."""
    spread = closeness(template, positions, _ELECTRODE_REACH)
    # Orthonormal columns keep whitened signal white. The constant fades out
    # electrodes that are far from the template.
    left, values, right = np.linalg.svd(spread, full_matrices=False)
    placement = (left * values / np.sqrt(values**2 + 0.1)) @ right
    # A few channels fill a small part of the template, so each counts for more.
    placement *= max(1.0, len(template) / len(positions)) ** 0.25
    prior = spatial_prior(template)
    return SpatialPrior(
        prior.patterns @ placement, prior.weights, prior.sites @ placement
    )
