"""Windows that share no exact samples, and yet come from one trial.

Augmentation makes copies with added noise or reversed time, and reshaping an array
makes pieces that follow each other. Either gives the label away across a split.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft
from scipy.signal.windows import tukey

_BAND = (2.0, 40.0)  # Hz
_LONGEST = 4.0  # seconds, from the middle of a window
_N_NEAREST = 3
_N_ASKED = 2000  # of a larger set; if none of these has a copy, the search ends
_BLOCK = 250
_SURE = 7.0  # z-score of the agreement of phases
_THROUGHOUT = 0.4  # the least mean cosine of phase differences


def noisy_copies(
    data: np.ndarray, sfreq: float, rows: list[int], windows: np.ndarray
) -> Iterator[tuple[int, int]]:
    """Yield pairs of these windows whose phases agree, forwards or backwards in time.

    ``data`` is (windows, channels, times), of which a few ``rows`` are read.
    """
    skip = max(0, (data.shape[-1] - round(_LONGEST * sfreq)) // 2)
    length = data.shape[-1] - 2 * skip - 1
    middle = slice(skip, skip + length + 1)
    freqs = fft.rfftfreq(length, 1 / sfreq)
    bins = np.flatnonzero((_BAND[0] <= freqs) & (freqs <= min(_BAND[1], 0.45 * sfreq)))
    if 2 * len(bins) <= _SURE**2 or len(windows) < 2 or not rows:
        return

    def spectra(some: np.ndarray) -> np.ndarray:
        signal = data[some[:, None], rows, middle]
        slopes = np.diff(np.nan_to_num(signal, posinf=0.0, neginf=0.0))
        return fft.rfft(slopes * tukey(length, 0.25))[..., bins].astype(np.complex64)

    blocks = np.array_split(windows, -(-len(windows) // _BLOCK))
    own = np.concatenate([spectra(block) for block in blocks])
    # Where a filter has left next to nothing, the phases are those of the edges.
    level = np.median(np.abs(own[:_BLOCK]), axis=(0, 1))
    own *= (level > 0.1 * np.quantile(level, 0.75)) / (np.abs(own) + np.float32(1e-30))
    own -= own.mean(axis=0) * (len(own) > 20)  # what every window holds is no copy
    turn = -np.exp(-2j * np.pi * bins * (length - 1) / length).astype(np.complex64)
    keys = _keys(own)
    found, order = False, np.random.default_rng(0).permutation(len(windows))
    for first in range(0, len(order), _BLOCK):
        if first >= _N_ASKED and not found:
            return
        asked = order[first : first + _BLOCK]
        for way, probe in (1, own[asked]), (-1, turn * own[asked].conj()):
            likeness = _keys(probe) @ keys.T
            for _ in range(_N_NEAREST):
                likeness[np.arange(len(asked)), asked] = -np.inf
                nearest = likeness.argmax(axis=1)
                likeness[np.arange(len(asked)), nearest] = -np.inf
                cross = (probe * own[nearest].conj()).sum(axis=1)
                spread = np.sqrt((np.abs(cross) ** 2).sum(axis=1) / 2)
                for row in np.flatnonzero(cross.real.sum(axis=1) > _SURE * spread):
                    a, b = int(windows[asked[row]]), int(windows[nearest[row]])
                    pair = data[a, rows, middle][:, ::way], data[b, rows, middle]
                    if a != b and _agree_throughout(np.stack(pair), sfreq):
                        found = True
                        yield a, b


def _keys(phases: np.ndarray) -> np.ndarray:
    """Take the slower half of every other channel, as real vectors."""
    some = np.ascontiguousarray(phases[:, ::2, : phases.shape[-1] // 2])
    return some.reshape(len(some), -1).view(np.float32)


def _agree_throughout(pair: np.ndarray, sfreq: float) -> bool:
    """Tell whether phases agree in each quarter, and not only in a shared transient."""
    size = pair.shape[-1] // 4
    quarters = np.nan_to_num(pair[..., : 4 * size]).reshape(*pair.shape[:2], 4, size)
    freqs = fft.rfftfreq(size - 1, 1 / sfreq)
    spectra = fft.rfft(np.diff(quarters) * np.hanning(size - 1))
    cross = (spectra[0] * spectra[1].conj())[..., (freqs > 0) & (freqs <= _BAND[1])]
    return bool(np.cos(np.angle(cross)).mean(axis=(0, 2)).min() > _THROUGHOUT)


def continued(
    data: np.ndarray, sfreq: float, rows: list[int], windows: np.ndarray
) -> bool:
    """Tell whether most of these windows run on into the next one in ``data``.

    One seam can be smooth by chance, so this is not known of single windows.
    """
    reach = max(2, round(0.06 * sfreq))
    if len(windows) < 8 or data.shape[-1] < 2 * reach or not rows:
        return False
    before = data[windows[:, None], rows, -2 * reach :]
    after = data[windows[:, None] + 1, rows, : 2 * reach]
    steps = np.diff(before) ** 2 + np.diff(after) ** 2
    step = np.sqrt(steps.mean(axis=-1) / 2) + 1e-30

    def size(jumps: np.ndarray) -> float:
        return float(np.median(np.nan_to_num(np.abs(jumps) / step).mean(axis=1)))

    seam = size(after[..., 0] - before[..., -1])
    # A drift or a hum is as smooth across a wider gap, and faded edges between any two.
    wider = min(size(after[..., k] - before[..., -reach]) for k in range(reach))
    others = min(
        size(after[..., 0] - np.roll(before[..., -1], k, 0)) for k in (3, 5, 7)
    )
    return 0.4 < seam < 1.3 and 1.2 * seam < min(wider, others)
