"""Uyulan (2021): a 1-D CNN and three LSTMs on principal components."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from ._base import Network
from ._layers import Standardize, glorot, one_row

__all__ = ["Uyulan2021"]


class _DropoutLSTM(nn.Module):
    """An LSTM with one bias, and dropout masks that hold for all time steps.

    Dropping a unit of the recurrent state is the same as zeroing its column of
    the recurrent weights, which lets torch's fused kernel do the steps.
    """

    def __init__(self, n_inputs: int, n_cells: int, drop_prob: float) -> None:
        super().__init__()
        self.n_cells, self.drop_prob = n_cells, float(drop_prob)
        self.weight_ih = nn.Parameter(torch.empty(4 * n_cells, n_inputs))
        self.weight_hh = nn.Parameter(torch.empty(4 * n_cells, n_cells))
        self.bias = nn.Parameter(torch.zeros(4 * n_cells))
        nn.init.xavier_uniform_(self.weight_ih)
        nn.init.orthogonal_(self.weight_hh)
        nn.init.ones_(self.bias[n_cells : 2 * n_cells])  # the forget gate

    def forward(self, x: Tensor) -> Tensor:
        """Map (steps, batch, inputs) to (steps, batch, cells)."""
        weight_hh: Tensor = self.weight_hh
        if self.training and self.drop_prob > 0:
            weight_hh = weight_hh * F.dropout(x.new_ones(self.n_cells), self.drop_prob)
            x = x * F.dropout(torch.ones_like(x[:1]), self.drop_prob)
        state = x.new_zeros(1, x.size(1), self.n_cells)
        weights = [self.weight_ih, weight_hh, self.bias, torch.zeros_like(self.bias)]
        return torch.lstm(
            x, [state, state], weights, True, 1, 0.0, self.training, False, False
        )[0]


class Uyulan2021(Network):
    """A 1-D CNN and three LSTMs (Uyulan, 2021).

    Convolution (128 filters of 4), max-pooling (4), convolution (64 of 2), three
    LSTMs of 25 cells, and a dense layer on the last step. The paper's channels
    are four principal components (:class:`~mne_hybrid.preprocessing.PCACleaner`);
    with these and four classes, it has the paper's 37,928 parameters.

    Choices: the second convolution is linear, as no activation is stated. Each
    input channel is standardised by its training statistics, with no parameter.
    The LSTMs have one bias and Keras's initial weights. Their input and recurrent
    dropout masks hold for a whole window; the windows of a batch share the
    recurrent mask, which leaves the expected gradient as it is.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Input and recurrent dropout of each LSTM.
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
        activation: type[nn.Module] = nn.ReLU,
        drop_prob: float = 0.2,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self._require_length(11)
        self.standardize = Standardize((self.n_chans, 1))
        self.cnn = nn.Sequential(
            nn.Conv2d(self.n_chans, 128, (1, 4)),
            nn.MaxPool2d((1, 4)),
            activation(),
            nn.Conv2d(128, 64, (1, 2)),
        )
        self.lstm = nn.Sequential(
            *(_DropoutLSTM(n_inputs, 25, drop_prob) for n_inputs in (64, 25, 25))
        )
        self.final_layer = nn.Linear(25, self.n_outputs)
        glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        x = self.cnn(one_row(self.standardize(x)))
        return self.final_layer(self.lstm(x[:, :, 0].permute(2, 0, 1))[-1])

    def forward_steps(self, x: Tensor) -> Tensor:
        """Classify causally at every step of the LSTMs.

        Parameters
        ----------
        x : torch.Tensor, shape (batch, n_chans, n_times)
            Windows of any length.

        Returns
        -------
        logits : torch.Tensor, shape (batch, n_outputs, n_steps)
            In evaluation mode, step ``k`` depends on samples 0 to ``4 * k + 10``
            alone. The last step is the output of ``forward``.
        """
        x = self.cnn(one_row(self.standardize(x)))
        steps = self.lstm(x[:, :, 0].permute(2, 0, 1))
        return self.final_layer(steps).permute(1, 2, 0)
