"""Our default network: a CNN and an LSTM on the coherency of narrow bands."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from scipy.signal import firwin
from torch import Tensor, nn
from torch.nn import functional as F

from .._eeg.electrodes import channel_positions
from ._base import Network
from ._spatial_prior import SpatialPrior, spatial_prior, template_prior

__all__ = ["FBHybrid"]

# In Hz. The outer edges lie wide, so that they do not narrow the recipe's 8-30 Hz.
_EDGES = (7.0, 10.0, 12.0, 14.0, 18.0, 22.0, 26.0, 32.0)
_SAMPLES_A_HOP = 10  # of each band's complex signal; a hop lasts about 0.5 s
_WIDE_WEIGHT = 2.0  # of the whole band, against 1 for a narrow one
_LAG_WEIGHT = 0.8  # of the imaginary part of coherency, against 1 for the real part
_SCALE = 6.0  # of all features, chosen together with the recipe's learning rate
POWER_FLOOR = 0.05  # of the channels' mean power, added to each
# What all channels share says less about movement than how they differ.
COMMON_POWER = 0.6  # the part of their mean log power that is taken off


class FBHybrid(Network):
    """A filter-bank CNN-LSTM for motor imagery that carries over between people.

    A fixed first layer filters into seven narrow bands. For each of these and for
    their sum, in frames of 1 s every 0.5 s, it gives the log power of each channel
    and the complex coherency between channels. Both are blurred over the scalp and
    weighted towards the sensorimotor strip. Two convolutions and an LSTM read these
    features along time, and a skip path carries them straight to the last layer.

    It works best on whitened signal, which the recipe ``hybrid`` gives it. Channels
    with neither a position nor a 10-05 name are not blurred or weighted.

    Parameters
    ----------
    hidden_size : int
        Filters of each convolution, and cells of the LSTM.
    template : list of str | None
        Electrodes onto which the channels are mapped. With a template, frames are
        also averaged before the last layer, so that one set of weights fits every
        montage, rate and window length.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout after each convolution.
    """

    def __init__(
        self,
        n_outputs: int | None = None,
        n_chans: int | None = None,
        chs_info: list[dict] | None = None,
        n_times: int | None = None,
        input_window_seconds: float | None = None,
        sfreq: float | None = None,
        *,
        hidden_size: int = 16,
        template: Sequence[str] | None = None,
        activation: type[nn.Module] = nn.ELU,
        drop_prob: float = 0.3,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        rate = self._require_sfreq()
        if rate <= 2 * _EDGES[-1]:
            raise ValueError(f"FBHybrid needs a rate above 64 Hz, got {rate:g} Hz.")
        self._require_length(round(rate / 2))
        prior = self._spatial_prior(template)
        self.input_layer = _CoherencyFrames(prior, self.n_times, rate)
        n_frames = self.input_layer.n_frames
        self.prior = _Prior(prior, n_frames)
        n_features = len(self.prior.weights)
        self.spatial = nn.Conv1d(n_features, hidden_size, 1)
        self.dropout = nn.Dropout(drop_prob)
        self.temporal = nn.Sequential(
            nn.Conv1d(hidden_size, hidden_size, 3, padding=1),
            activation(),
            nn.Dropout(drop_prob),
        )
        self.lstm = nn.LSTM(hidden_size, hidden_size, batch_first=True)
        n_steps = n_frames if template is None else 1
        self.pool = nn.AdaptiveAvgPool1d(1) if template else nn.Identity()
        self.step_scale = n_steps**-0.5
        n_learnt = hidden_size * (1 + n_steps)
        self.final_layer = nn.Linear(n_learnt + n_features * n_steps, self.n_outputs)
        with torch.no_grad():  # the skip path starts at zero, the others at random
            self.final_layer.weight.zero_()[:, :n_learnt].normal_(std=0.05)
            self.final_layer.bias.zero_()

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) signal to (batch, n_outputs) logits."""
        x = self.input_layer(x)
        x = self.prior(x)
        patterns = self.spatial(x)
        course = self.lstm(self.temporal(patterns).transpose(1, 2))[0].mean(dim=1)
        steps = [self.pool(self.dropout(patterns)), self.pool(x)]
        steps = [self.step_scale * part.flatten(1) for part in steps]
        return self.final_layer(torch.cat([course, steps[0], steps[1]], dim=1))

    def _spatial_prior(self, template: Sequence[str] | None) -> SpatialPrior:
        try:
            positions = channel_positions(self.chs_info)
        except ValueError:
            positions = np.full((self.n_chans, 3), np.nan)
        if template is None:
            return spatial_prior(positions)
        sites = channel_positions([{"ch_name": name} for name in template])
        if not len(sites) or np.isnan(sites).any() or np.isnan(positions).any():
            raise ValueError(
                "With a template, FBHybrid needs the position of every channel and "
                "of every template electrode. Use 10-05 names."
            )
        return template_prior(positions, sites)


class _CoherencyFrames(nn.Module):
    """Map (batch, channels, times) to (batch, bands * features, frames)."""

    starts: Tensor
    filters: Tensor
    turn: Tensor
    patterns: Tensor
    sites: Tensor

    def __init__(self, prior: SpatialPrior, n_times: int, sfreq: float) -> None:
        super().__init__()
        self.floor, self.common = POWER_FLOOR, COMMON_POWER  # for TorchScript
        n_hops = max(1, int(2 * n_times / sfreq + 0.1))
        self.n_frames = max(1, n_hops - 1)
        self.margin = min(round(0.4 * sfreq), n_times - 1)
        starts, filters = _hop_filters(n_times, n_hops, self.margin, sfreq)
        self.register_buffer("starts", torch.tensor(starts), persistent=False)
        # Times a row of real and then imaginary parts, this gives the row plus its
        # weighted quarter turn.
        turn = np.kron([[1, -_LAG_WEIGHT], [_LAG_WEIGHT, 1]], np.eye(_SAMPLES_A_HOP))
        arrays = {
            "filters": filters,
            "turn": turn,
            "patterns": prior.patterns,
            "sites": prior.sites.T,
        }
        for name, array in arrays.items():
            self.register_buffer(name, torch.tensor(array).float(), persistent=False)

    def forward(self, x: Tensor) -> Tensor:
        return self._features(self._cross_spectra(x))

    def _cross_spectra(self, x: Tensor) -> Tensor:
        """Return (batch, bands, frames, channels, channels).

        The symmetric part of each matrix is the real cross-spectrum, and the
        antisymmetric part the imaginary one.
        """
        batch, n_chans, n_hops = x.size(0), x.size(1), self.filters.size(0)
        x = F.pad(
            x - x.mean(dim=2, keepdim=True), [self.margin, self.margin], "reflect"
        )
        pieces = x.flatten(0, 1).unfold(1, self.filters.size(1), 1).transpose(0, 1)
        bands = pieces.index_select(0, self.starts) @ self.filters
        bands = bands.reshape(n_hops, batch, n_chans, -1, self.turn.size(0))
        bands = bands.permute(1, 3, 0, 2, 4).contiguous()
        hops = bands @ self.turn @ bands.transpose(3, 4)
        frames = hops[:, :, 1:] + hops[:, :, :-1] if hops.size(2) > 1 else hops
        return torch.cat([frames, frames.sum(dim=1, keepdim=True)], dim=1)

    def _features(self, spectra: Tensor) -> Tensor:
        power = spectra.diagonal(dim1=3, dim2=4)
        floored = power + self.floor * power.mean(dim=3, keepdim=True) + 1e-20
        log_power = floored.log()
        log_power = log_power - self.common * log_power.mean(dim=3, keepdim=True)
        # The matrix is coherency, with the log power on its diagonal.
        scaled = self.patterns * floored.rsqrt()[..., None, :]
        diagonal = self.patterns * (log_power - power / floored)[..., None, :]
        matrix = scaled @ spectra @ scaled.transpose(3, 4) + diagonal @ self.patterns.T
        features = torch.cat([matrix.flatten(3), log_power @ self.sites], dim=3)
        return features.transpose(2, 3).flatten(1, 2)


def _hop_filters(
    n_times: int, n_hops: int, margin: int, sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return where each hop starts in padded signal, and the matrix that filters it.

    A narrow band changes slowly, so its complex signal is taken at few samples only.
    The matrices have shape (hops, times, bands * 2 * samples).
    """
    times = np.arange(-margin, margin + 1) / sfreq
    kernels = np.transpose(
        [
            firwin(len(times), (high - low) / 2, fs=sfreq)
            * np.exp(1j * np.pi * (low + high) * times)
            for low, high in pairwise(_EDGES)
        ]
    )
    parts = np.stack([kernels.real, kernels.imag], axis=-1)
    count = n_hops * _SAMPLES_A_HOP
    samples = (np.arange(count) + 0.5) * n_times / count
    samples = samples.astype(int).reshape(n_hops, -1)
    reach = np.ptp(samples, axis=1).max()
    starts = np.minimum(samples[:, 0], n_times - 1 - reach)
    filters = np.zeros((n_hops, reach + len(times), *parts.shape[1:], _SAMPLES_A_HOP))
    for (hop, column), offset in np.ndenumerate(samples - starts[:, None]):
        filters[hop, offset : offset + len(times), ..., column] = parts
    return starts, filters.reshape(*filters.shape[:2], -1)


class _Prior(nn.Module):
    """Centre, clip, weight and smooth (batch, features, frames)."""

    mean: Tensor
    n_batches: Tensor
    weights: Tensor
    smoothing: Tensor

    def __init__(self, prior: SpatialPrior, n_frames: int) -> None:
        super().__init__()
        # The same total variance on any montage, for a fixed strength of the penalty.
        pairs = np.outer(prior.weights, prior.weights).ravel()
        sites = np.full(len(prior.sites), 1 / len(prior.sites))
        bands = np.r_[np.ones(len(_EDGES) - 1), _WIDE_WEIGHT]
        weights = np.outer(
            _SCALE * bands / np.linalg.norm(bands) * 2,
            np.r_[pairs / np.linalg.norm(pairs), sites],
        ).reshape(-1, 1)
        # Rhythms change slowly: mix each frame with its neighbours and with the mean.
        lags = np.subtract.outer(np.arange(n_frames), np.arange(n_frames))
        near = np.exp(-0.5 * (lags / 0.6) ** 2)
        smoothing = near / near.sum(axis=0) + 0.5 / n_frames
        for name, array in (("weights", weights), ("smoothing", smoothing)):
            self.register_buffer(name, torch.tensor(array).float(), persistent=False)
        self.register_buffer("mean", torch.zeros(len(weights), 1))
        self.register_buffer("n_batches", torch.zeros(()))

    def fit(self, x: Tensor) -> None:
        """Take the mean of a whole training set, in place of a running one."""
        self.mean.copy_(x.mean(dim=0).mean(dim=1, keepdim=True))
        self.n_batches.fill_(len(x))

    def forward(self, x: Tensor) -> Tensor:
        if self.training:
            change = x.detach().mean(dim=(0, 2))[:, None] - self.mean
            self.mean.add_(change / self.n_batches.add_(1))
        return (torch.tanh(x - self.mean) * self.weights) @ self.smoothing
