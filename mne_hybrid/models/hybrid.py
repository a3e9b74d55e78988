"""Our own network: a CNN and an LSTM on the covariance of short frames."""

import numpy as np
import torch
from scipy.signal import firwin
from torch import Tensor, nn
from torch.nn import functional as F

from .._eeg.electrodes import channel_positions
from ._base import Network

__all__ = ["Hybrid"]

# 8-30 Hz whole, mu and beta. The outer edges lie a little wide, so that they do not
# narrow the recipe's own 8-30 Hz filter a second time.
_BANDS = ((7.0, 32.0), (7.0, 13.0), (13.0, 32.0))
_SHRINKAGE = 0.05
# Distances on the head, in metres.
_BLUR, _NEIGHBOURS, _STRIP_WIDTH, _STRIP_Y = 0.03, 0.05, 0.06, 0.0


class Hybrid(Network):
    """A compact CNN-LSTM for motor imagery that carries over between people.

    A fixed first layer filters into three bands, takes the covariance of 1 s frames
    every 0.5 s, and maps each to the tangent space by its matrix logarithm, blurred
    over neighbouring electrodes because no two heads are alike. These features are
    centred, softly clipped, and weighted towards the sensorimotor strip. Two
    convolutions and an LSTM read them along time, and a skip path carries them
    straight to the last layer, which is what learns from a few dozen trials.

    It works best on whitened signal, which the recipe ``hybrid`` gives it. Channels
    with neither a position nor a 10-05 name are not blurred or weighted.

    Parameters
    ----------
    hidden_size : int
        Filters of each convolution, and cells of the LSTM.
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
        activation: type[nn.Module] = nn.ELU,
        drop_prob: float = 0.3,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        rate = self._require_sfreq()
        if rate <= 2 * _BANDS[0][1]:
            raise ValueError(f"Hybrid needs a rate above 64 Hz, got {rate:g} Hz.")
        self._require_length(round(rate / 2))
        try:
            positions = channel_positions(self.chs_info)
        except ValueError:
            positions = np.full((self.n_chans, 3), np.nan)
        self.input_layer = _TangentFrames(positions, self.n_times, rate)
        n_frames = self.input_layer.n_frames
        self.prior = _Prior(positions, n_frames)
        n_features = len(self.prior.weights)
        self.spatial = nn.Conv1d(n_features, hidden_size, 1)
        self.dropout = nn.Dropout(drop_prob)
        self.temporal = nn.Sequential(
            nn.Conv1d(hidden_size, hidden_size, 3, padding=1),
            activation(),
            nn.Dropout(drop_prob),
        )
        self.lstm = nn.LSTM(hidden_size, hidden_size, batch_first=True)
        n_learnt = hidden_size * (1 + n_frames)
        self.final_layer = nn.Linear(n_learnt + n_features * n_frames, self.n_outputs)
        with torch.no_grad():  # the skip path starts at zero, the others at random
            self.spatial.weight.mul_(3.0)
            self.final_layer.weight.zero_()[:, :n_learnt].normal_(std=0.05)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) signal to (batch, n_outputs) logits."""
        x = self.input_layer(x)
        x = self.prior(x)
        patterns = self.spatial(x)
        course = self.lstm(self.temporal(patterns).transpose(1, 2))[0].mean(dim=1)
        paths = [course, self.dropout(patterns).flatten(1), x.flatten(1)]
        return self.final_layer(torch.cat(paths, dim=1))


def _closeness(positions: np.ndarray, width: float) -> np.ndarray:
    """Return a Gaussian of the distance between channels; 0 where it is unknown."""
    distance = np.linalg.norm(positions[:, None] - positions, axis=-1)
    closeness = np.nan_to_num(np.exp(-0.5 * (distance / width) ** 2))
    np.fill_diagonal(closeness, 1.0)
    return closeness


class _TangentFrames(nn.Module):
    """Map (batch, channels, times) to (batch, bands * channel pairs, frames)."""

    filters: Tensor
    blur: Tensor
    pairs: Tensor

    def __init__(self, positions: np.ndarray, n_times: int, sfreq: float) -> None:
        super().__init__()
        self.size = min(round(sfreq), n_times)
        self.hop = round(sfreq) // 2
        self.n_frames = (n_times - self.size) // self.hop + 1
        self.shrinkage = _SHRINKAGE
        self.margin = min(round(0.4 * sfreq), n_times - 1)
        taps = [
            firwin(2 * self.margin + 1, b, fs=sfreq, pass_zero=False) for b in _BANDS
        ]
        self.n_fft = 1 << (n_times + 2 * self.margin - 1).bit_length()
        centred = np.roll(
            np.pad(taps, [(0, 0), (0, self.n_fft - len(taps[0]))]), -self.margin, axis=1
        )
        n_chans = len(positions)
        blur = 0.6 * np.eye(n_chans) + 0.4 * _closeness(positions, _BLUR)
        blur /= np.linalg.norm(blur, axis=1, keepdims=True)
        for name, array in (("filters", np.fft.rfft(centred).real), ("blur", blur)):
            self.register_buffer(name, torch.tensor(array).float(), persistent=False)
        pairs = np.ravel_multi_index(np.triu_indices(n_chans), blur.shape)
        self.register_buffer("pairs", torch.tensor(pairs), persistent=False)

    def forward(self, x: Tensor) -> Tensor:
        n_chans, n_times = x.size(1), x.size(2)
        x = F.pad(
            x - x.mean(dim=2, keepdim=True), [self.margin, self.margin], "reflect"
        )
        spectra = torch.fft.rfft(x, self.n_fft)[:, None] * self.filters[:, None]
        bands = torch.fft.irfft(spectra, self.n_fft).narrow(3, self.margin, n_times)
        frames = bands.unfold(3, self.size, self.hop).transpose(2, 3)
        covariance = frames @ frames.transpose(3, 4) / self.size
        power = covariance.diagonal(dim1=3, dim2=4).mean(dim=3)[..., None, None]
        identity = torch.eye(n_chans, dtype=x.dtype, device=x.device)
        covariance = covariance + (self.shrinkage * power + 1e-20) * identity
        values, vectors = torch.linalg.eigh(covariance)
        vectors = self.blur @ vectors
        tangent = (vectors * values.log()[..., None, :]) @ vectors.transpose(3, 4)
        upper = tangent.flatten(3).index_select(3, self.pairs)
        return upper.transpose(2, 3).flatten(1, 2)


class _Prior(nn.Module):
    """Centre, clip and weight (batch, features, frames), favouring the motor cortex."""

    mean: Tensor
    n_batches: Tensor
    weights: Tensor

    def __init__(self, positions: np.ndarray, n_frames: int) -> None:
        super().__init__()
        rows, columns = np.triu_indices(len(positions))
        offset = np.nan_to_num((positions[:, 1] - _STRIP_Y) / _STRIP_WIDTH)
        strip = np.exp(-0.5 * offset**2)
        # A narrow band has few independent samples in a frame: trust only its power
        # and what neighbours share.
        local = 0.7 * _closeness(positions, _NEIGHBOURS)[rows, columns]
        weights = np.stack([np.ones_like(local), local, local])
        weights = (weights * strip[rows] * strip[columns]).reshape(-1, 1)
        # Scale to the same total variance on any montage, for a fixed weight decay.
        weights *= 15 / np.sqrt(n_frames * (weights**2).sum())
        self.register_buffer("weights", torch.tensor(weights).float())
        self.register_buffer("mean", torch.zeros(len(weights), 1))
        self.register_buffer("n_batches", torch.zeros(()))

    def forward(self, x: Tensor) -> Tensor:
        if self.training:
            change = x.detach().mean(dim=(0, 2))[:, None] - self.mean
            self.mean.add_(change / self.n_batches.add_(1))
        x = torch.tanh(2 * (x - self.mean)) * self.weights
        return x + 0.5 * x.mean(dim=2, keepdim=True)  # rhythms change slowly
