"""Yu (2023): time points as the channels of a CNN, then two LSTMs."""

from itertools import pairwise

from torch import Tensor, nn

from ._base import Network
from ._layers import DenseNorm

__all__ = ["Yu2023"]


class Yu2023(Network):
    """Kernel-1 convolutions over time points, and two LSTMs (Yu, 2023).

    Five convolutions take the time points as their channels and reduce them to a
    half, 512, 256, 128 and 64. After batch normalisation, LSTMs of 32 and 16
    cells step through the *electrodes*, so their order matters and few work best.
    The thesis's input is 8 x 2626. No weight is shared across time, so it memorises
    a small training set, and needs hundreds of windows to learn a rhythm's power.

    Choices: the sizes are those of the appendix, not of the prose, with one output
    a class instead of five. The appendix has no forward pass: the last step is
    classified. Its dropout has no effect on one-layer LSTMs, so dropout follows
    each LSTM, as the prose intends. A kernel-1 convolution is computed as the
    dense layer that it equals.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout after each LSTM.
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
        drop_prob: float = 0.4,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self._require_length(2)
        sizes = (self.n_times, self.n_times // 2, 512, 256, 128, 64)
        self.cnn = nn.Sequential()
        for depth, (n_in, n_out) in enumerate(pairwise(sizes)):
            self.cnn.append(nn.Linear(n_in, n_out, bias=depth > 0)).append(activation())
        self.batch_norm = DenseNorm(64)
        self.lstm1 = nn.LSTM(64, 32, batch_first=True)
        self.lstm2 = nn.LSTM(32, 16, batch_first=True)
        self.dropout = nn.Dropout(drop_prob)
        self.final_layer = nn.Linear(16, self.n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        x = self.batch_norm(self.cnn(x))
        x = self.dropout(self.lstm1(x)[0])
        x = self.dropout(self.lstm2(x)[0][:, -1])
        return self.final_layer(x)
