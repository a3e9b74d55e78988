"""Layers that several networks use."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from ..features._internal import ABSOLUTE_FLOOR, RELATIVE_FLOOR, Layout


class LayoutLayer(nn.Module):
    """Apply a spectral layout, as ``Layout.apply`` does. Its state dict is empty."""

    basis: Tensor
    bands: Tensor
    mix: Tensor
    index: Tensor

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self.n_times, self.hop = int(layout.n_times), int(layout.hop)
        self.shape = list(layout.index.shape)
        self.relative_floor, self.absolute_floor = RELATIVE_FLOOR, ABSOLUTE_FLOOR
        for name in ("basis", "bands", "mix"):
            matrix = torch.tensor(getattr(layout, name), dtype=torch.float32)
            self.register_buffer(name, matrix, persistent=False)
        index = torch.tensor(layout.index.ravel())
        self.register_buffer("index", index, persistent=False)

    def forward(self, x: Tensor) -> Tensor:
        if x.dim() != 3 or x.size(1) != self.mix.size(1) or x.size(2) != self.n_times:
            raise ValueError(
                f"This network was built for (batch, {self.mix.size(1)} channels, "
                f"{self.n_times} samples), got {list(x.shape)}."
            )
        x = x - x.mean(dim=2, keepdim=True)  # electrode offsets cost float32 digits
        parts = (x.unfold(2, self.basis.size(0), self.hop) @ self.basis).square()
        n_freqs = self.bands.size(0)
        power = ((parts[..., :n_freqs] + parts[..., n_freqs:]) @ self.bands).flatten(2)
        floor = self.relative_floor * power.mean(dim=(1, 2), keepdim=True)
        cells = self.mix @ torch.log10(power + (floor + self.absolute_floor))
        return cells.flatten(1).index_select(1, self.index).unflatten(1, self.shape)


class Standardize(nn.Module):
    """Standardise by the running mean and variance of the training data.

    ``shape`` is that of one sample, with 1 along axes that share statistics.
    Unlike batch normalisation, it is right from the first batch, and takes
    batches of one.
    """

    mean: Tensor
    var: Tensor
    n_batches: Tensor

    def __init__(self, shape: Sequence[int]) -> None:
        super().__init__()
        self.dims = [0, *(axis + 1 for axis, n in enumerate(shape) if n == 1)]
        self.register_buffer("mean", torch.zeros(1, *shape))
        self.register_buffer("var", torch.ones(1, *shape))
        self.register_buffer("n_batches", torch.zeros(()))

    def forward(self, x: Tensor) -> Tensor:
        if self.training:
            data = x.detach()
            weight = self.n_batches.add_(1).reciprocal().clamp(min=0.02)
            mean = data.mean(self.dims, keepdim=True)
            var = (data - mean).square().mean(self.dims, keepdim=True)
            shift = mean - self.mean
            self.mean.add_(weight * shift)
            self.var.copy_((1 - weight) * (self.var + weight * shift**2) + weight * var)
        # The floor keeps what was constant in training from being blown up later.
        floor = 1e-4 * self.var.mean() + 1e-30
        return (x - self.mean) * torch.rsqrt(self.var + floor)


class DenseNorm(nn.BatchNorm1d):
    """Batch normalisation that uses its running statistics for a batch of one."""

    def forward(self, x: Tensor) -> Tensor:
        rows = x.reshape(-1, x.size(-1))
        return F.batch_norm(
            rows,
            self.running_mean,
            self.running_var,
            self.weight,
            self.bias,
            self.training and rows.size(0) > 1,
        ).view_as(x)


class SummaryLSTM(nn.Module):
    """An LSTM that maps (batch, few steps, many features) to its last output.

    All steps' inputs are projected in one product: torch's fused kernel copies the
    weights at every call, which for wide inputs costs more than the steps do. The
    projection is scaled down by the root of the inputs per cell. That leaves the
    family of functions as it is, and keeps thousands of inputs from saturating the
    gates. With ``average``, the output is the mean over the steps.
    """

    def __init__(self, n_inputs: int, n_cells: int, *, average: bool = False) -> None:
        super().__init__()
        self.average = average
        self.scale = min(1.0, math.sqrt(n_cells / n_inputs))
        self.weight_ih = nn.Parameter(torch.empty(4 * n_cells, n_inputs))
        self.weight_hh = nn.Parameter(torch.empty(4 * n_cells, n_cells))
        self.bias = nn.Parameter(torch.empty(4 * n_cells))
        for parameter in self.parameters():
            nn.init.uniform_(parameter, -(n_cells**-0.5), n_cells**-0.5)
        nn.init.ones_(self.bias[n_cells : 2 * n_cells])  # the forget gate

    def forward(self, x: Tensor) -> Tensor:
        drive = F.linear(x, self.weight_ih) * self.scale + self.bias
        hidden = cell = x.new_zeros(x.size(0), self.weight_hh.size(1))
        outputs = []
        for step in drive.unbind(1):
            gates = torch.addmm(step, hidden, self.weight_hh.t())
            enter, forget, candidate, leave = gates.chunk(4, dim=1)
            cell = forget.sigmoid() * cell + enter.sigmoid() * candidate.tanh()
            hidden = leave.sigmoid() * cell.tanh()
            outputs.append(hidden)
        return torch.stack(outputs).mean(dim=0) if self.average else hidden


def one_channel(x: Tensor) -> Tensor:
    """Insert a channel axis, laid out last in memory, where CPUs convolve fastest."""
    return x.contiguous().unsqueeze(-1).movedim(-1, 1)


def glorot(network: nn.Module) -> None:
    """Initialise convolutions and dense layers as Keras does."""
    for layer in network.modules():
        if isinstance(layer, nn.Conv1d | nn.Conv2d | nn.Linear):
            nn.init.xavier_uniform_(layer.weight)
            if layer.bias is not None:
                nn.init.zeros_(layer.bias)


def one_row(x: Tensor) -> Tensor:
    """View (batch, channels, times) as images of one row, channels last in memory."""
    return x.transpose(1, 2).contiguous().unsqueeze(1).permute(0, 3, 1, 2)
