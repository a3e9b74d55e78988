"""Wavelet-packet energies."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pywt

from ._base import FeatureTransformer
from ._layout import ABSOLUTE_FLOOR, RELATIVE_FLOOR, require_length


class WaveletPacketEnergy(FeatureTransformer):
    """The energy of each channel in the wavelet packets of a band.

    It takes Epochs, a list of Epochs, or a (trials, channels, times) array, and
    uses good EEG channels. Energies are per sample, in µV², so those of all
    packets add up to the channel's variance (exactly, if ``2**level`` divides the
    length).

    Parameters
    ----------
    sfreq : float | None
        The rate of arrays in Hz. Epochs bring their own.
    band : tuple of float
        Packets whose centre lies between these frequencies (Hz) are kept.
    wavelet : str
        A discrete wavelet of PyWavelets.
    level : int | None
        The depth of the tree. None is the least that gives packets of at most 4 Hz.
    log : bool
        Return log10 of the energies, which suits linear classifiers.

    Attributes
    ----------
    level_ : int
        The depth of the tree.
    bands_ : ndarray, shape (n_packets, 2)
        The nominal edges of the kept packets in Hz.
    """

    def __init__(
        self,
        *,
        sfreq: float | None = None,
        band: Sequence[float] = (8, 30),
        wavelet: str = "db4",
        level: int | None = None,
        log: bool = True,
    ) -> None:
        self.sfreq = sfreq
        self.band = band
        self.wavelet = wavelet
        self.level = level
        self.log = log

    def fit(self, X: Any, y: Any = None) -> Self:
        """Record the channels and rate of X, and choose packets. ``y`` is ignored."""
        self._fit_signal(X)
        (low, high), nyquist, level = self.band, self.sfreq_ / 2, self.level
        if not 0 <= low < high <= nyquist:
            raise ValueError(
                f"band must rise within 0 to {nyquist:g} Hz, half the sampling rate, "
                f"got {self.band!r}."
            )
        if level is None:
            level = max(1, math.ceil(math.log2(nyquist / 4)))
        elif not isinstance(level, int | np.integer) or not 1 <= level <= 16:
            raise ValueError(f"level must be an integer from 1 to 16, got {level!r}.")
        width = nyquist / 2**level
        centres = (np.arange(2**level) + 0.5) * width
        packets = np.flatnonzero((centres >= low) & (centres <= high))
        if not len(packets):
            raise ValueError(
                f"No packet of {width:.3g} Hz is centred in band={self.band!r}. Widen "
                f"the band, or raise level above {level}."
            )
        self.level_, self.packets_ = int(level), packets
        self.bands_ = np.c_[packets, packets + 1] * width
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return (trials, channels * packets) energies of X, channel by channel."""
        data = self._microvolts(X)
        require_length(data.shape[2], 2**self.level_, type(self).__name__, self.sfreq_)
        data -= data.mean(axis=2, keepdims=True)
        tree = pywt.WaveletPacket(data, self.wavelet, "periodization", self.level_)
        energies = np.empty((*data.shape[:2], len(self.packets_)))
        for column, packet in enumerate(self.packets_):
            # In order of frequency, the packets' paths follow the Gray code.
            bits = format(packet ^ (packet >> 1), f"0{self.level_}b")
            node = tree[bits.replace("0", "a").replace("1", "d")]
            energies[..., column] = (node.data**2).mean(axis=2) / 2**self.level_
        features = energies.reshape(len(data), data.shape[1] * len(self.packets_))
        if not self.log:
            return features
        floor = RELATIVE_FLOOR * features.mean(axis=1, keepdims=True) + ABSOLUTE_FLOOR
        return np.log10(features + floor)
