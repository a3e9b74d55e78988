"""The control for the eyes: what a decoder's band holds at the channels beside them."""

import functools
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..._eeg.windows import Windows
from ...time_frequency._internal import filter_windows
from .artefacts import Artefact, Evidence, Scores
from .probes import Prober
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
from .sources import probe_sources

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
    windows: Windows, probe: Prober, views: Mapping[str, View]
) -> dict[str, Evidence]:
    """Probe the channels by the eyes in each decoder's band, and below it."""
    info = windows.info
    every, near = by_the_eyes(info)
    if not len(every):
        reason = "there is no EOG channel, and none is known to lie near the eyes"
        return dict.fromkeys(views, Evidence(blind=reason))
    rows = thinned(every, info, _MOST_CHANNELS)
    blinded = _why_blind(windows, rows)
    probes = functools.cache(functools.partial(_probes, windows, probe, rows))
    sources = functools.cache(functools.partial(_sources, windows, probe, every))
    evidence = {}
    for name, view in views.items():
        low, high = view.band
        own = Evidence([info.ch_names[row] for row in rows], blind=blinded)
        seen = own.read if np.isin(every, view.rows).any() else own.nearby
        own.hallmark = slow = probes(view.span, _SLOW)
        (seen if low < _SLOW[1] else own.unseen).update(slow)
        band = max(low, _SLOW[1]), min(high, _HIGHEST, 0.45 * windows.sfreq)
        if band[0] >= band[1]:
            band = low, min(high, 0.49 * windows.sfreq)
        if high > _SLOW[1] and band[0] < band[1]:
            seen.update(probes(view.span, band))
        if seen is own.read and (whole := (max(low, _SLOW[0]), band[1]))[0] < whole[1]:
            seen["sources"] = sources(view.rows, view.span, whole)
        # A motor rhythm can spread as far, and shows in the covariance of its band.
        own.proof = slow | {
            key: scores
            for key, scores in seen.items()
            if near and not key.startswith("covariance")
        }
        evidence[name] = own
    return evidence


def _why_blind(windows: Windows, rows: np.ndarray) -> str:
    """Say what keeps these channels from showing a glance, if anything does."""
    lowest = max(2.5, 1.01 * windows.sfreq / windows.data.shape[-1])
    level = relative_level(windows, rows, (0.5, lowest))
    if level < _FILTERED or windows.info["highpass"] >= _SLOW[1]:
        return "the data were filtered, and hold no slow waves to judge by"
    if np.isnan(level):
        return "the channels by the eyes are flat, or the epochs too short"
    sides = set(_sides(windows, rows))
    if "eog" not in windows.info.get_channel_types(rows) and not sides >= {-1, 1}:
        return "a sideways glance shows only with a channel beside each eye"
    return ""


def _sides(windows: Windows, rows: np.ndarray) -> np.ndarray:
    return np.sign(directions(windows.info)[rows, 0].round(1))


def _probes(
    windows: Windows, probe: Prober, rows: np.ndarray, span: Span, band: Band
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
    return {f"{name} {band}": probe(values) for name, values in features.items()}


def _sources(
    windows: Windows,
    probe: Prober,
    eyes: np.ndarray,
    read: tuple[int, ...],
    span: Span,
    band: Band,
) -> pd.DataFrame:
    """Try what a decoder's own channels and band hold of sources by the eyes."""
    own, rest = np.intersect1d(read, eyes), np.setdiff1d(read, eyes)
    rows = np.r_[
        thinned(own, windows.info, _MOST_CHANNELS // 2),
        thinned(rest, windows.info, _MOST_CHANNELS),
    ]
    signals = (
        filter_windows(block, windows.sfreq, band)
        for block in blocks(windows, rows, span)
    )
    covariances = np.concatenate([x @ x.swapaxes(1, 2) for x in signals])
    sets = alike_sets(windows.table)
    return probe_sources(probe, covariances, sets, np.isin(rows, eyes))


def _derivations(windows: Windows, rows: np.ndarray) -> np.ndarray:
    """Weigh the channels into each EOG, the mean of the EEG, and right minus left."""
    eog = np.array(windows.info.get_channel_types(rows)) == "eog"
    side = np.where(eog, 0, _sides(windows, rows))
    left, right = side < 0, side > 0
    weights = list(np.eye(len(rows))[eog])
    if not eog.all():
        weights.append(~eog / (~eog).sum())
    if left.any() and right.any():
        weights.append(right / right.sum() - left / left.sum())
    return np.array(weights)
