"""The control for the eyes: what a decoder's band holds at the channels beside them."""

import functools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..._eeg.folds import Fold
from ..._eeg.windows import Windows
from ...time_frequency._internal import filter_windows
from .artefacts import Artefact, Evidence, Scores
from .probes import probe
from .scalp import by_the_eyes, directions, thinned
from .signals import (
    Band,
    Span,
    View,
    alike_sets,
    blocks,
    centred,
    relative_level,
    tangent,
    whitener,
)

EYES = Artefact(
    signal="The signal by the eyes ({})",
    cause="gaze or blinks",
    advice="Try central channels only, at 8-30 Hz, from 0.5 s after the cue.",
)
_SLOW = (0.5, 4.0)  # Hz: where gaze is plainest
_HIGHEST = 45.0
_FILTERED = -10.0  # dB; in unfiltered EEG, slow waves are the larger
_MOST_CHANNELS, _MOST_BINS = 14, 256


def eye_evidence(
    windows: Windows, folds: Sequence[Fold], views: Mapping[str, View]
) -> dict[str, Evidence]:
    """Probe the channels by the eyes in each decoder's band, and below it."""
    info = windows.info
    every = by_the_eyes(info)
    if not len(every):
        reason = "there is no EOG channel, and none is known to lie near the eyes"
        return dict.fromkeys(views, Evidence(blind=reason))
    rows = thinned(every, info, _MOST_CHANNELS)
    filtered = relative_level(windows, rows, (0.5, 2.5)) < _FILTERED
    probes = functools.cache(functools.partial(_probes, windows, folds, rows))
    evidence = {}
    for name, view in views.items():
        (low, high), own = view.band, Evidence([info.ch_names[row] for row in rows])
        seen = own.read if np.isin(every, view.rows).any() else own.nearby
        (seen if low < _SLOW[1] else own.unseen).update(probes(view.span, _SLOW))
        band = max(low, _SLOW[1]), min(high, _HIGHEST, 0.45 * windows.sfreq)
        if band[0] >= band[1]:
            band = low, min(high, 0.49 * windows.sfreq)
        if high > _SLOW[1] and band[0] < band[1]:
            seen.update(probes(view.span, band))
        if filtered or info["highpass"] >= _SLOW[1]:
            own.blind = "the data were filtered, and hold no slow waves to judge by"
        evidence[name] = own
    return evidence


def _probes(
    windows: Windows, folds: Sequence[Fold], rows: np.ndarray, span: Span, band: Band
) -> Scores:
    """Try the covariance, the peakedness and the time course of a band."""
    sets, sfreq = alike_sets(windows.table), windows.sfreq
    n_times = span[1] - span[0]
    n_bins = int(np.clip(n_times / sfreq * 2 * band[1], 1, min(_MOST_BINS, n_times)))
    edges = np.linspace(0, n_times, n_bins, endpoint=False).astype(int)
    derivations = _derivations(windows, rows)

    def filtered(own: np.ndarray) -> Iterator[np.ndarray]:
        return (
            filter_windows(b, sfreq, band) for b in blocks(windows, rows, span, own)
        )

    covariance = np.empty((len(windows), len(rows), len(rows)))
    course = np.empty((len(windows), len(derivations), n_bins))
    peaked = np.empty((len(windows), len(rows)))
    for own in sets:
        # Twice through the filter, so that a long recording is never held whole.
        covariance[own] = np.concatenate([x @ x.swapaxes(1, 2) for x in filtered(own)])
        white, bins, peaks = whitener(covariance[own].mean(axis=0)), [], []
        for signal in filtered(own):
            bins.append(np.add.reduceat(derivations @ signal, edges, axis=-1))
            squares = (white @ signal) ** 2 + 1e-12
            peaks.append((squares**2).mean(axis=-1) / squares.mean(axis=-1) ** 2)
        course[own], peaked[own] = np.concatenate(bins), np.log(np.concatenate(peaks))
        course[own] /= 3 * course[own].std(axis=(0, 2), keepdims=True) + 1e-300
    features = {
        "covariance": tangent(covariance, sets),
        "peaks": centred(peaked, sets),
        "course": centred(np.tanh(course).reshape(len(course), -1), sets),
    }
    return {
        f"{name} {band}": probe(windows.table, values, folds)
        for name, values in features.items()
    }


def _derivations(windows: Windows, rows: np.ndarray) -> np.ndarray:
    """Weigh the channels into each EOG, the mean of the EEG, and right minus left."""
    eog = np.array(windows.info.get_channel_types(rows)) == "eog"
    side = np.where(eog, 0, np.sign(directions(windows.info)[rows, 0].round(1)))
    left, right = side < 0, side > 0
    weights = list(np.eye(len(rows))[eog])
    if not eog.all():
        weights.append(~eog / (~eog).sum())
    if left.any() and right.any():
        weights.append(right / right.sum() - left / left.sum())
    return np.array(weights)
