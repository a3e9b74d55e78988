"""Wang, Daly and Li: four ways to join a CNN and an LSTM on STFT maps.

Every block pools before its activation, which for ReLU gives the same values from
a fraction of the work.
"""

from math import ceil

import torch
from torch import Tensor, nn

from ..features._internal import stft_layout
from ._base import Network
from ._layers import (
    DenseNorm,
    LayoutLayer,
    Standardize,
    SummaryLSTM,
    one_channel,
    one_row,
)

__all__ = ["WangType1", "WangType2", "WangType3", "WangType4"]

_N_CELLS = 100


def _stft(network: Network, layout: str, min_frames: int = 1) -> LayoutLayer:
    sfreq = network._require_sfreq()
    chs = network._placed_channels() if layout == "grid" else [{}] * network.n_chans
    name = type(network).__name__
    return LayoutLayer(
        stft_layout(
            layout, chs, network.n_times, sfreq, min_frames=min_frames, what=name
        )
    )


def _block(
    conv: nn.Conv2d | nn.Conv3d,
    pool: int | tuple[int, int],
    activation: type[nn.Module],
) -> nn.Sequential:
    """Follow a convolution with normalisation, pooling that keeps edges, and ReLU."""
    if isinstance(conv, nn.Conv3d):
        norm, pooling = nn.BatchNorm3d, nn.MaxPool3d
    else:
        norm, pooling = nn.BatchNorm2d, nn.MaxPool2d  # type: ignore[assignment]
    return nn.Sequential(
        conv,
        norm(conv.out_channels),
        pooling(pool, ceil_mode=True),
        activation(),
    )


def _dense(n_in: int, n_out: int, activation: type[nn.Module]) -> nn.Sequential:
    return nn.Sequential(nn.Linear(n_in, n_out), DenseNorm(n_out), activation())


class WangType1(Network):
    """One convolution that feeds a deeper CNN and an LSTM (Wang et al., type 1).

    The input layer gives the ``"segments"`` layout of
    :class:`~mne_hybrid.features.STFTMaps`: three 2 s segments of 1426 x 3 for the
    paper's 62 channels and 6 s. A convolution (32 filters) feeds three more (4, 8
    and 16, each pooled) and an LSTM of 100 cells; a dense layer of 512 joins them.

    Choices: power is in logarithms, standardised by its training statistics. The
    first convolution is unpadded, so a segment becomes one column. The LSTM steps
    through these columns, and the deeper CNN, padded, sees them side by side.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout before the last layer. The paper has none.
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
        drop_prob: float = 0.0,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self.input_layer = _stft(self, "segments")
        n_segments, n_rows, _ = self.input_layer.shape
        self.standardize = Standardize((1, n_rows, 1))
        self.cnn1 = nn.Sequential(
            nn.Conv2d(1, 32, 3, stride=(1, 3)), nn.BatchNorm2d(32), activation()
        )
        self.cnn2 = nn.Sequential(
            _block(nn.Conv2d(32, 4, 3, padding=1), 2, activation),
            _block(nn.Conv2d(4, 8, 3, padding=1), 2, activation),
            _block(nn.Conv2d(8, 16, 3, padding=1), 2, activation),
            nn.Flatten(),
        )
        self.lstm = SummaryLSTM(32 * (n_rows - 2), _N_CELLS)
        n_features = 16 * ceil((n_rows - 2) / 8) * ceil(n_segments / 8) + _N_CELLS
        self.dense = nn.Sequential(
            nn.Linear(n_features, 512), activation(), nn.Dropout(drop_prob)
        )
        self.final_layer = nn.Linear(512, self.n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        x = self.input_layer(x)
        # With the segments side by side, a stride of 3 convolves each on its own.
        x = self.standardize(x).transpose(1, 2).flatten(2)
        x = self.cnn1(one_channel(x))
        spatial = self.cnn2(x)
        temporal = self.lstm(x.permute(0, 3, 2, 1).flatten(2))
        return self.final_layer(self.dense(torch.cat([spatial, temporal], dim=1)))


class WangType2(Network):
    """A 3-D CNN on the electrode grid, then an LSTM (Wang et al., type 2).

    The input layer gives the ``"grid"`` layout of
    :class:`~mne_hybrid.features.STFTMaps`: 9 x 9 x 253 for the paper's 6 s. Two
    pooled 3-D convolutions (40 and 80 filters), a dense layer, an LSTM of 100
    cells and a dense layer of 100 follow. It needs electrode positions.

    Choices: power is in logarithms, standardised by its training statistics. The
    convolutions are unpadded and pooling keeps the edges, which reduces the grid
    to one cell. The LSTM steps along the remaining axis, forward in time, and its
    outputs are averaged. The first dense layer, of unstated size, has 100 units and
    acts on each step.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout before the last layer. The paper has none.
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
        drop_prob: float = 0.0,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self.input_layer = _stft(self, "grid")
        self.standardize = Standardize(self.input_layer.shape)
        self.cnn = nn.Sequential(
            _block(nn.Conv3d(1, 40, 3), 2, activation),
            _block(nn.Conv3d(40, 80, 3), 2, activation),
        )
        self.dense1 = nn.Sequential(nn.Linear(80, 100), activation())
        self.lstm = SummaryLSTM(100, _N_CELLS, average=True)
        self.dense2 = nn.Sequential(
            nn.Linear(_N_CELLS, 100), activation(), nn.Dropout(drop_prob)
        )
        self.final_layer = nn.Linear(100, self.n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        x = self.input_layer(x)
        x = self.cnn(one_channel(self.standardize(x)))
        x = self.lstm(self.dense1(x.flatten(2).transpose(1, 2)))
        return self.final_layer(self.dense2(x))


class WangType3(Network):
    """A spatial and a temporal convolution, then an LSTM (Wang et al., type 3).

    The input layer gives the ``"rows"`` layout of
    :class:`~mne_hybrid.features.STFTMaps`: 62 x 253 for the paper's input. A
    convolution over all channels (40 filters of 4, pooled by 4) and one along the
    rows (80 of 8, pooled by 8) lead to a dense layer of 1024, an LSTM of 100 cells
    and another dense layer of 1024.

    Choices: power is in logarithms, standardised by its training statistics. The
    convolutions are unpadded and pooling keeps the edges. The first dense layer
    acts on each pooled position, and the LSTM steps through them, forward in time.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout before the last layer. The paper has none.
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
        drop_prob: float = 0.0,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self.input_layer = _stft(self, "rows", min_frames=2)
        self.standardize = Standardize(self.input_layer.shape)
        self.cnn = nn.Sequential(
            _block(nn.Conv2d(self.n_chans, 40, (1, 4)), (1, 4), activation),
            _block(nn.Conv2d(40, 80, (1, 8)), (1, 8), activation),
        )
        self.dense1 = _dense(80, 1024, activation)
        self.lstm = SummaryLSTM(1024, _N_CELLS)
        self.dense2 = _dense(_N_CELLS, 1024, activation).append(nn.Dropout(drop_prob))
        self.final_layer = nn.Linear(1024, self.n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        x = self.input_layer(x)
        x = self.cnn(one_row(self.standardize(x)))
        x = self.lstm(self.dense1(x.flatten(2).transpose(1, 2)))
        return self.final_layer(self.dense2(x))


class WangType4(Network):
    """A CNN and an LSTM side by side (Wang et al., type 4).

    The input layer gives the ``"stacked"`` layout of
    :class:`~mne_hybrid.features.STFTMaps`: 1426 x 11 for the paper's input. One
    branch has two pooled convolutions (32 and 62 filters) and a dense layer of
    512, the other an LSTM of 100 cells and a dense layer of 1024. A dense layer of
    512 fuses them.

    Choices: power is in logarithms, standardised by its training statistics. The
    convolutions are padded and pooling keeps the edges, so that short windows
    work. The LSTM steps through the frames.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout before the last layer. The paper has none.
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
        drop_prob: float = 0.0,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self.input_layer = _stft(self, "stacked")
        n_rows, n_frames = self.input_layer.shape
        self.standardize = Standardize((n_rows, 1))
        self.cnn = nn.Sequential(
            _block(nn.Conv2d(1, 32, 3, padding=1), 3, activation),
            _block(nn.Conv2d(32, 62, 3, padding=1), 3, activation),
            nn.Flatten(),
            _dense(62 * ceil(n_rows / 9) * ceil(n_frames / 9), 512, activation),
        )
        self.lstm = nn.Sequential(
            SummaryLSTM(n_rows, _N_CELLS), _dense(_N_CELLS, 1024, activation)
        )
        self.fusion = _dense(512 + 1024, 512, activation).append(nn.Dropout(drop_prob))
        self.final_layer = nn.Linear(512, self.n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        x = self.input_layer(x)
        x = self.standardize(x)
        spatial = self.cnn(one_channel(x))
        temporal = self.lstm(x.transpose(1, 2))
        return self.final_layer(self.fusion(torch.cat([spatial, temporal], dim=1)))
