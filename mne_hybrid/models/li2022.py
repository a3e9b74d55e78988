"""Li and Liu (2022): a strided convolution and an LSTM on C3, Cz and C4."""

from torch import Tensor, nn

from ._base import Network
from ._layers import glorot

__all__ = ["Li2022", "Li2022CNN"]

_N_FILTERS, _KERNEL, _STRIDE, _POOL = 40, 20, 4, 4
_SHORTEST = _KERNEL + (_POOL - 1) * _STRIDE


def _cnn(n_chans: int, activation: type[nn.Module], drop_prob: float) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv1d(n_chans, _N_FILTERS, _KERNEL, stride=_STRIDE),
        activation(),
        nn.Dropout(drop_prob),
        nn.BatchNorm1d(_N_FILTERS),
        nn.MaxPool1d(_POOL),
    )


def _n_steps(n_times: int) -> int:
    return ((n_times - _KERNEL) // _STRIDE + 1) // _POOL


class Li2022(Network):
    """A strided convolution and an LSTM (Li and Liu, 2022).

    Convolution (40 filters of 20, stride 4), dropout, batch normalisation,
    pooling (4), an LSTM, and a dense layer on all its steps. The paper's input is
    C3, Cz and C4, kept to 8-30 Hz by synchrosqueezing: 3 x 1536 gives 95 steps.

    Choices: the paper states neither the kind of pooling (here the maximum), nor
    the dropout rate, nor the size of the LSTM, nor the axis that it steps along.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    hidden_size : int
        Cells of the LSTM.
    lstm_over : "time" | "channels"
        With ``"time"``, a filter spans all channels and the LSTM steps through
        time. ``"channels"`` takes the paper's 1 x 20 kernel literally: the same
        filters run along each channel alone, and each channel is one step.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout after the convolution.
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
        hidden_size: int = 32,
        lstm_over: str = "time",
        activation: type[nn.Module] = nn.ReLU,
        drop_prob: float = 0.25,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self._require_length(_SHORTEST)
        if lstm_over not in ("time", "channels"):
            raise ValueError(
                f"lstm_over must be 'time' or 'channels', got {lstm_over!r}."
            )
        self.over_channels = lstm_over == "channels"
        n_in, n_steps, n_features = self.n_chans, _n_steps(self.n_times), _N_FILTERS
        if self.over_channels:
            n_in, n_steps, n_features = 1, self.n_chans, _N_FILTERS * n_steps
        self.cnn = _cnn(n_in, activation, drop_prob)
        self.lstm = nn.LSTM(n_features, hidden_size, batch_first=True)
        self.final_layer = nn.Linear(n_steps * hidden_size, self.n_outputs)
        glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        if self.over_channels:
            each = self.cnn(x.flatten(0, 1).unsqueeze(1))
            steps = each.reshape(x.size(0), x.size(1), -1)
        else:
            steps = self.cnn(x).transpose(1, 2)
        return self.final_layer(self.lstm(steps)[0].flatten(1))


class Li2022CNN(Network):
    """:class:`Li2022` without its LSTM: the network of the paper's two ablations.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout after the convolution.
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
        drop_prob: float = 0.25,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self._require_length(_SHORTEST)
        self.cnn = _cnn(self.n_chans, activation, drop_prob)
        n_features = _n_steps(self.n_times) * _N_FILTERS
        self.final_layer = nn.Linear(n_features, self.n_outputs)
        glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        return self.final_layer(self.cnn(x).flatten(1))
