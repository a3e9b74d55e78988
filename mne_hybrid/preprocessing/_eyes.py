"""Telling the eyes' independent components from the brain's."""

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.signal import get_window

_SLOW_SHARE = 0.75  # of a component's 1-30 Hz power, below 7 Hz
_FRONT_RATIO = 1.5  # of a map's frontal peak to its peak behind the central line
_MOTOR_LOSS = 0.2  # of a motor electrode's 8-30 Hz power


def _forwardness(positions: np.ndarray) -> np.ndarray:
    """Return about 1 at Fpz, 0.6 in the F row, 0 in the C row, and NaN if unknown."""
    offsets = positions - [0.0, 0.02, 0.045]
    return offsets[:, 1] / np.linalg.norm(offsets, axis=1)


def frontal_channels(positions: np.ndarray) -> np.ndarray:
    """Return the indices of the channels in the F row and before it."""
    return np.flatnonzero(_forwardness(positions) > 0.5)


def _spectra(data: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies to 30 Hz and (channels, trials, frequencies) coefficients."""
    freqs = rfftfreq(data.shape[2], 1 / sfreq)
    keep = (freqs >= 1) & (freqs <= 30)
    taper = get_window(("tukey", 0.2), data.shape[2])
    spectra = [
        rfft((channel - channel.mean(axis=1, keepdims=True)) * taper)[:, keep]
        for channel in data.swapaxes(0, 1)
    ]
    return freqs[keep], np.array(spectra)


def _band(spectra: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Return real rows whose inner products are those of the band-passed signals."""
    band = spectra[:, :, inside].reshape(len(spectra), -1)
    return np.c_[band.real, band.imag]


def _power(rows: np.ndarray) -> np.ndarray:
    return (rows**2).sum(axis=1) + 1e-300


def eye_components(
    eeg: np.ndarray,
    eog: np.ndarray | None,
    filters: np.ndarray,
    patterns: np.ndarray,
    positions: np.ndarray,
    sfreq: float,
    threshold: float,
) -> tuple[list[int], np.ndarray]:
    """Return the eye components, best first, and all components' correlations.

    ``eeg`` and ``eog`` are (trials, channels, times); the sources are
    ``filters @ eeg``, and ``patterns`` maps them back.
    """
    freqs, spectra = _spectra(eeg, sfreq)
    forward, front = _forwardness(positions), frontal_channels(positions)
    low = _band(spectra, freqs <= 10)
    if eog is not None:
        eyes = _band(_spectra(eog, sfreq)[1], freqs <= 10)
    else:  # The difference between the outermost two sees horizontal gaze.
        left, right = front[positions[front, 0].argsort()[[0, -1]]]
        eyes = np.vstack([low[front], low[left] - low[right]])
    sources = filters @ low
    norms = np.outer(np.sqrt(_power(sources)), np.sqrt(_power(eyes)))
    scores = np.abs(sources @ eyes.T / norms).max(axis=1)

    slow = _power(filters @ _band(spectra, freqs < 7))
    fast = _power(filters @ _band(spectra, freqs >= 7))
    ocular = (scores >= threshold) & (slow > _SLOW_SHARE * (slow + fast))
    if eog is None and (back := forward < 0.2).any():
        # Subtracting the back of the head makes a map independent of the reference.
        maps = np.abs(patterns - np.median(patterns[back], axis=0))
        ocular &= maps[front].max(axis=0) > _FRONT_RATIO * maps[back].max(axis=0)

    rhythm = _band(spectra, freqs >= 8)
    upper = positions[:, 2] > 0.07
    motor = np.flatnonzero((np.abs(forward) < 0.2) & upper & rhythm.any(axis=1))
    least = (1 - _MOTOR_LOSS) * _power(rhythm[motor])
    chosen, remaining = [], rhythm[motor]
    for index in np.argsort(-scores):
        if ocular[index]:
            trial = remaining - np.outer(
                patterns[motor, index], filters[index] @ rhythm
            )
            if (_power(trial) >= least).all():
                chosen.append(int(index))
                remaining = trial
    return chosen, scores
