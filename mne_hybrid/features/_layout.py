"""Spectral layouts as plain matrices, which NumPy and the networks both apply."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ._scalp import GRID_SIZE, Channels, grid_matrix, image_matrix

STFT_BAND = (8, 30)
STFT_LAYOUTS = ("maps", "segments", "grid", "rows", "stacked")
IMAGE_BANDS = ((4, 8), (8, 14), (14, 30))
IMAGE_SIZE = 28
# Added before the logarithm, so that a flat channel stays finite: a share of the
# window's mean power, and a constant for a window of zeros.
RELATIVE_FLOOR, ABSOLUTE_FLOOR = 1e-8, 1e-30


@dataclass(frozen=True)
class Layout:
    """Frames, their power, its logarithm, a mix of channels, and an arrangement."""

    n_times: int
    hop: int  # samples from one frame to the next
    basis: np.ndarray  # (frame length, 2 * frequencies): cosines, then sines
    bands: np.ndarray  # (frequencies, bands)
    mix: np.ndarray  # (cells, channels)
    index: np.ndarray  # of the output's shape, into flat (cells, frames, bands)

    def apply(self, data: np.ndarray) -> np.ndarray:
        """Lay out (trials, channels, times) microvolts."""
        out = np.empty((len(data), *self.index.shape))
        for trial, window in zip(out, data, strict=True):
            frames = sliding_window_view(window, len(self.basis), axis=-1)
            real, imag = np.split(frames[:, :: self.hop] @ self.basis, 2, axis=-1)
            power = ((real**2 + imag**2) @ self.bands).reshape(len(window), -1)
            power += RELATIVE_FLOOR * power.mean() + ABSOLUTE_FLOOR
            trial[...] = (self.mix @ np.log10(power)).take(self.index)
        return out


def require_length(n_times: int, shortest: int, what: str, sfreq: float | None) -> None:
    """Refuse a window of fewer than ``shortest`` samples."""
    if n_times < shortest:
        seconds = f" ({shortest / sfreq:.3g} s at {sfreq:g} Hz)" if sfreq else ""
        raise ValueError(
            f"{what} needs windows of at least {shortest} samples{seconds}, got "
            f"{n_times}. Cut longer epochs."
        )


def _frequencies(low: float, high: float, sfreq: float, what: str) -> np.ndarray:
    freqs = np.arange(np.ceil(low), np.floor(high) + 1)
    if low <= 0 or not len(freqs):
        raise ValueError(
            f"A band must be (low, high) in Hz, above 0 and holding a whole "
            f"frequency, got {(low, high)}."
        )
    if not sfreq > 2 * high:
        raise ValueError(
            f"{what} reads up to {high:g} Hz, so it needs a sampling rate above "
            f"{2 * high:g} Hz, got {sfreq:g} Hz."
        )
    return freqs


def _basis(freqs: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the Fourier basis of a 1 s Hann frame, scaled to power per Hz."""
    samples = np.arange(round(sfreq))
    taper = np.sin(np.pi * samples / len(samples)) ** 2
    taper *= np.sqrt(2 / (sfreq * (taper**2).sum()))
    phase = 2 * np.pi * np.outer(samples / sfreq, freqs)
    basis = taper[:, None] * np.c_[np.cos(phase), np.sin(phase)]
    return basis - basis.mean(axis=0)  # the same as removing each frame's mean


def spread_hop(n_times: int, length: int) -> int:
    """Return the hop that tiles a window with the nearest whole number of frames."""
    n_frames = int(n_times / length + 0.5)
    return (n_times - length) // (n_frames - 1) if n_frames > 1 else length


def stft_layout(
    layout: str,
    chs: Channels,
    n_times: int,
    sfreq: float,
    *,
    band: Sequence[float] = STFT_BAND,
    min_frames: int = 1,
    what: str = "The STFT",
) -> Layout:
    """Plan one of ``STFT_LAYOUTS``: 1 s frames that overlap by half."""
    if layout not in STFT_LAYOUTS:
        raise ValueError(f"layout must be one of {STFT_LAYOUTS}, got {layout!r}.")
    low, high = band
    freqs = _frequencies(low, high, sfreq, what)
    length = round(sfreq)
    hop = length // 2
    min_frames = max(min_frames, 3 if layout == "segments" else 1)
    require_length(n_times, length + (min_frames - 1) * hop, what, sfreq)
    n_frames = (n_times - length) // hop + 1
    mix = grid_matrix(chs) if layout == "grid" else np.eye(len(chs))
    index: np.ndarray = np.arange(len(mix) * n_frames * len(freqs))
    index = index.reshape(len(mix), n_frames, -1)
    if layout == "grid":
        index = index.reshape(GRID_SIZE, GRID_SIZE, -1)
    elif layout == "rows":
        index = index.reshape(len(mix), -1)
    elif layout == "maps":
        index = index.swapaxes(1, 2)
    else:
        index = index.swapaxes(1, 2).reshape(-1, n_frames)
    if layout == "segments":
        # A 2 s segment holds three frames, and a fourth straddles the next one.
        starts = np.linspace(0, n_frames - 3, n_frames // 4 + 1).round().astype(int)
        index = np.stack([index[:, start : start + 3] for start in starts])
    return Layout(n_times, hop, _basis(freqs, sfreq), np.eye(len(freqs)), mix, index)


def image_layout(
    chs: Channels,
    n_times: int,
    sfreq: float,
    *,
    bands: Sequence[Sequence[float]] = IMAGE_BANDS,
    size: int = IMAGE_SIZE,
    what: str = "A scalp image",
) -> Layout:
    """Plan (frames, bands, size, size) scalp images of 1 s frames."""
    if np.ndim(bands) != 2 or np.shape(bands)[1] != 2:
        raise ValueError(f"bands must be pairs of (low, high) in Hz, got {bands!r}.")
    if not isinstance(size, int | np.integer) or size < 2:
        raise ValueError(f"size must be an integer of at least 2, got {size!r}.")
    members = [_frequencies(low, high, sfreq, what) for low, high in bands]
    # A frequency at which two bands meet belongs to the upper one.
    lows = [low for low, _ in bands]
    members = [m[:-1] if len(m) > 1 and m[-1] in lows else m for m in members]
    freqs = np.unique(np.concatenate(members))
    sums = np.stack([np.isin(freqs, m) for m in members], axis=1).astype(float)
    length = round(sfreq)
    require_length(n_times, length, what, sfreq)
    hop = spread_hop(n_times, length)
    n_frames = (n_times - length) // hop + 1
    index: np.ndarray = np.arange(size * size * n_frames * len(bands))
    index = index.reshape(size, size, n_frames, len(bands)).transpose(2, 3, 0, 1)
    mix = image_matrix(chs, size)
    return Layout(n_times, hop, _basis(freqs, sfreq), sums, mix, index)
