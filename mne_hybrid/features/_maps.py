"""The networks' input layouts, as transformers."""

from collections.abc import Sequence
from typing import Any, Self

import mne
import numpy as np

from ._base import FeatureTransformer
from ._layout import (
    IMAGE_BANDS,
    IMAGE_SIZE,
    STFT_BAND,
    image_layout,
    stft_layout,
)
from ._scalp import require_positions


class _PlacedTransformer(FeatureTransformer):
    """A transformer that remembers where its channels are, in ``positions_``."""

    def _fit_positions(self, info: mne.Info | None) -> None:
        if info is None:
            raise ValueError(
                "This layout needs electrode positions: pass info=epochs.info, or fit "
                "on Epochs."
            )
        self.positions_ = require_positions([info["chs"][i] for i in self.picks_])

    def _channels(self) -> list[dict[str, Any]]:
        pairs = zip(self.ch_names_, self.positions_, strict=True)
        return [{"ch_name": name, "loc": position} for name, position in pairs]


class STFTMaps(_PlacedTransformer):
    """Short-time Fourier power, in the layouts of Wang et al.

    Frames are 1 s Hann windows that overlap by half, and frequencies are 1 Hz
    apart. Values are log10 of µV²/Hz. It takes Epochs, a list of Epochs, or a
    (trials, channels, times) array, uses good EEG channels, and returns an array.

    Parameters
    ----------
    layout : str
        The shape of a trial, with the paper's sizes (62 channels, 6 s):

        - ``"maps"``: (channels, frequencies, frames), 62 x 23 x 11.
        - ``"stacked"``: the maps one above another, 1426 x 11.
        - ``"segments"``: stacked maps of 2 s segments, 3 x 1426 x 3. Segments
          overlap if the trial is no multiple of 2 s.
        - ``"rows"``: each channel's spectra, frame after frame, 62 x 253.
        - ``"grid"``: the rows in the cells of :func:`electrode_grid`,
          9 x 9 x 253. Empty cells are 0, and shared cells hold the mean.
    info : mne.Info | None
        The channels and rate of arrays. Epochs bring their own.
    sfreq : float | None
        The rate of arrays in Hz, which is enough for all layouts but the grid.
    band : tuple of float
        The lowest and highest frequency in Hz.
    """

    def __init__(
        self,
        layout: str = "maps",
        *,
        info: mne.Info | None = None,
        sfreq: float | None = None,
        band: Sequence[float] = STFT_BAND,
    ) -> None:
        self.layout = layout
        self.info = info
        self.sfreq = sfreq
        self.band = band

    def fit(self, X: Any, y: Any = None) -> Self:
        """Record the channels and rate of X. ``y`` is ignored."""
        info = self._fit_signal(X)
        if self.layout == "grid":
            self._fit_positions(info)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return the (trials, ...) layout of X, which is in volts."""
        data = self._microvolts(X)
        _, n_channels, n_times = data.shape
        chs = self._channels() if self.layout == "grid" else [{}] * n_channels
        plan = stft_layout(self.layout, chs, n_times, self.sfreq_, band=self.band)
        return plan.apply(data)


class ScalpImages(_PlacedTransformer):
    """Images of band power over the scalp, one for each second.

    Electrodes are projected azimuthal-equidistantly into a disc that they fill,
    nose up and left to the left. Their power in each 1 s Hann frame, as log10 of
    µV², is interpolated by the Clough-Tocher scheme; pixels outside the disc are 0.
    Frames are spread over the whole trial. It takes Epochs, a list of Epochs, or a
    (trials, channels, times) array, uses good EEG channels, and returns an array.

    Parameters
    ----------
    info : mne.Info | None
        The channels and rate of arrays. Epochs bring their own. Channels need
        positions or 10-05 names.
    bands : sequence of tuple of float
        The (low, high) edges in Hz. A shared edge belongs to the upper band.
    size : int
        Pixels along each side.
    """

    def __init__(
        self,
        *,
        info: mne.Info | None = None,
        bands: Sequence[Sequence[float]] = IMAGE_BANDS,
        size: int = IMAGE_SIZE,
    ) -> None:
        self.info = info
        self.bands = bands
        self.size = size

    def fit(self, X: Any, y: Any = None) -> Self:
        """Record the channels, positions and rate of X. ``y`` is ignored."""
        self._fit_positions(self._fit_signal(X))
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return (trials, frames, bands, size, size) images of X, which is in volts."""
        data = self._microvolts(X)
        plan = image_layout(
            self._channels(),
            data.shape[2],
            self.sfreq_,
            bands=self.bands,
            size=self.size,
        )
        return plan.apply(data)
