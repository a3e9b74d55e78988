"""What a decoder uses, by occlusion on held-out epochs.

Zeroing part of a signal makes it unlike any EEG, which upsets a decoder whatever
that part meant. So a part is occluded by taking it from another held-out epoch.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import fft

from ..._eeg.electrodes import channel_positions
from ..._eeg.windows import Windows
from ...decoding._internal import FittedPipeline

_BAND_EDGES = (0, 4, 8, 13, 20, 30, 45)
_N_SEGMENTS = 8
_MOST_EPOCHS = 24
_N_REGIONS = 12


def occlude(
    pipeline: FittedPipeline, windows: Windows, seed: int
) -> list[dict[str, Any]]:
    """Return how far the true class's probability falls without each part."""
    rng = np.random.default_rng(seed)
    y, parts = (
        np.searchsorted(pipeline.classes, windows.labels),
        pipeline.aligned(windows),
    )
    drops: dict[tuple[Any, ...], list[float]] = {}
    for rows, signal, center in parts:
        chosen = rng.permutation(len(rows))[: max(8, _MOST_EPOCHS // len(parts))]
        if len(chosen) < 2:
            continue
        signal, truth = signal[chosen], (np.arange(len(chosen)), y[rows[chosen]])
        whole = pipeline.classify(signal, center)[truth].mean()
        for key, occluded in _occlusions(pipeline, signal, np.roll(signal, 1, axis=0)):
            occluded = occluded.astype(np.float32, copy=False)
            rest = pipeline.classify(occluded, center)[truth].mean()
            drops.setdefault(key, []).append(whole - rest)
    fields = ("kind", "name", "start", "stop")
    return [
        dict(zip(fields, key, strict=True), importance=float(np.mean(values)))
        for key, values in drops.items()
    ]


def _occlusions(
    pipeline: FittedPipeline, signal: np.ndarray, donor: np.ndarray
) -> Iterator[tuple[tuple[Any, ...], np.ndarray]]:
    preprocessor, change = pipeline.preprocessor, donor - signal
    n_chans, n_times = signal.shape[1:]

    # Neighbouring channels repeat each other, so a channel goes with its neighbours,
    # and only what the remaining channels cannot predict of them is swapped.
    positions = channel_positions(preprocessor.info["chs"])
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1)
    size = n_chans // _N_REGIONS if np.isfinite(positions).all() else 1
    covariance = (signal.astype(float) @ signal.transpose(0, 2, 1)).sum(axis=0)
    covariance /= np.trace(covariance)
    precision = np.linalg.inv(covariance + 1e-6 / n_chans * np.eye(n_chans))
    for row, name in enumerate(preprocessor.info["ch_names"]):
        near = np.argsort(distances[row], kind="stable")[:size]
        if size <= 1:
            near = np.array([row])
        residual = np.linalg.solve(precision[np.ix_(near, near)], precision[near])
        occluded = signal.copy()
        occluded[:, near] += residual.astype(np.float32) @ change
        yield ("channel", name, np.nan, np.nan), occluded

    nyquist = preprocessor.out_sfreq / 2
    edges = [edge for edge in _BAND_EDGES if edge < nyquist] + [nyquist]
    freqs, spectrum = np.arange(n_times) * nyquist / n_times, fft.dct(change)
    for low, high in pairwise(edges):
        band = fft.idct(spectrum * ((low <= freqs) & (freqs < high)))
        yield ("band", f"{low:g}-{high:g} Hz", float(low), float(high)), signal + band

    for samples in np.array_split(np.arange(n_times), min(_N_SEGMENTS, n_times)):
        occluded = signal.copy()
        occluded[..., samples] = donor[..., samples]
        ends = (preprocessor.tmin or 0) + np.array(
            [samples[0], samples[-1] + 1]
        ) / preprocessor.out_sfreq
        start, stop = (round(float(end), 3) for end in ends)
        yield ("time", f"{start:.2f}-{stop:.2f} s", start, stop), occluded
