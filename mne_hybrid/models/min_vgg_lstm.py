"""The min-VGG-LSTM paper: small VGGs on scalp images, and its two simpler CNNs.

The paper's networks read one frame. Here they read every frame of a window, and the
frames' logits are averaged. Every stage pools before its last activation, which for
ReLU gives the same values from a quarter of the work.
"""

from typing import ClassVar

import torch
from torch import Tensor, nn

from ..features._internal import IMAGE_SIZE, image_layout, spread_hop
from ._base import Network
from ._layers import LayoutLayer, Standardize, SummaryLSTM, glorot

__all__ = ["CNN2", "MinVGGA", "MinVGGB", "MinVGGC", "MinVGGLSTM", "ShallowCNN"]


class _Frames(nn.Module):
    """Standardise (batch, frames, 3, 28, 28) images and make them one batch."""

    def __init__(self, average: bool) -> None:
        super().__init__()
        self.average = bool(average)
        self.standardize = Standardize((1, 3, IMAGE_SIZE, IMAGE_SIZE))

    def forward(self, x: Tensor) -> Tensor:
        if self.average:
            x = x.mean(dim=1, keepdim=True)
        x = self.standardize(x).flatten(0, 1)
        return x.contiguous(memory_format=torch.channels_last)


def _images(network: Network) -> LayoutLayer:
    sfreq, name = network._require_sfreq(), type(network).__name__
    chs = network._placed_channels()
    return LayoutLayer(image_layout(chs, network.n_times, sfreq, what=name))


def _stage(
    n_in: int,
    n_out: int,
    depth: int,
    activation: type[nn.Module],
    kernel: int = 3,
    padding: int = 1,
) -> nn.Sequential:
    stage = nn.Sequential(nn.Conv2d(n_in, n_out, kernel, padding=padding))
    for _ in range(depth - 1):
        stage.append(activation())
        stage.append(nn.Conv2d(n_out, n_out, kernel, padding=padding))
    return stage.append(nn.MaxPool2d(2)).append(activation())


def _dense(
    n_in: int, n_out: int, activation: type[nn.Module], drop_prob: float
) -> nn.Sequential:
    return nn.Sequential(
        nn.Flatten(),
        nn.Dropout(drop_prob),
        nn.Linear(n_in, n_out),
        activation(),
        nn.Dropout(drop_prob),
    )


class ShallowCNN(Network):
    """A spatial and a temporal convolution on the signal (min-VGG-LSTM paper).

    The paper calls it EEGnet; it is not Lawhern's. A convolution over all channels
    (40 filters) and one over time (80 of 16) lead to a dense layer of 256.

    Choices: the paper's feature maps have length 8, which a stride of 16 gives on
    a frame of 128 samples. A window is cut into such frames, whose logits are
    averaged. Each channel is standardised by its training statistics.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout before each dense layer.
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
        drop_prob: float = 0.5,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self._require_length(16)
        n_steps = int(min(8, self.n_times // 16))
        self.frame_length = 16 * n_steps
        self.hop = int(spread_hop(self.n_times, self.frame_length))
        self.standardize = Standardize((self.n_chans, 1))
        self.spatial = nn.Sequential(nn.Conv1d(self.n_chans, 40, 1), activation())
        self.temporal = nn.Sequential(nn.Conv1d(40, 80, 16, stride=16), activation())
        self.dense = _dense(80 * n_steps, 256, activation, drop_prob)
        self.final_layer = nn.Linear(256, self.n_outputs)
        glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        x = self.spatial(self.standardize(x))
        frames = x.unfold(2, self.frame_length, self.hop).transpose(1, 2).flatten(0, 1)
        features = self.dense(self.temporal(frames))
        return self.final_layer(features.unflatten(0, (x.size(0), -1)).mean(dim=1))


class _ImageCNN(Network):
    """Pooled stages of 32, 64, ... filters on scalp images, then a dense layer."""

    _depths: ClassVar[tuple[int, ...]]
    _kernel: ClassVar[int] = 3
    _padding: ClassVar[int] = 1
    _n_dense: ClassVar[int] = 512

    def __init__(
        self,
        n_outputs: int | None = None,
        n_chans: int | None = None,
        chs_info: list[dict] | None = None,
        n_times: int | None = None,
        input_window_seconds: float | None = None,
        sfreq: float | None = None,
        *,
        average_frames: bool = False,
        activation: type[nn.Module] = nn.ReLU,
        drop_prob: float = 0.5,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self.input_layer = _images(self)
        self.frames = _Frames(average_frames)
        self.cnn = nn.Sequential()
        n_in, size = 3, IMAGE_SIZE
        for level, depth in enumerate(self._depths):
            n_out = 32 * 2**level
            self.cnn.append(
                _stage(n_in, n_out, depth, activation, self._kernel, self._padding)
            )
            size = (size + depth * (2 * self._padding + 1 - self._kernel)) // 2
            n_in = n_out
        self.dense = _dense(n_in * size**2, self._n_dense, activation, drop_prob)
        self.final_layer = nn.Linear(self._n_dense, self.n_outputs)
        glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        x = self.input_layer(x)
        features = self.dense(self.cnn(self.frames(x)))
        return self.final_layer(features.unflatten(0, (x.size(0), -1)).mean(dim=1))


class CNN2(_ImageCNN):
    """Two pooled convolutions on scalp images (min-VGG-LSTM paper, CNN-2net).

    Unpadded convolutions of 32 and 64 filters, and a dense layer of 1024. Input
    and choices are those of :class:`MinVGGA`. Both kernels are 5 x 5, as the
    paper's text and printed sizes have it; its table gives 3 x 3 for the second.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    average_frames : bool
        Classify the mean of a window's images instead of each. This departs from
        the paper, and divides the work by the number of frames.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout before each dense layer.
    """

    _depths = (1, 1)
    _kernel, _padding, _n_dense = 5, 0, 1024


class MinVGGA(_ImageCNN):
    """A VGG of six weight layers on scalp images (min-VGG-LSTM paper, A).

    The input layer gives the 3 x 28 x 28 images of
    :class:`~mne_hybrid.features.ScalpImages`, one a second, and needs electrode
    positions. Two pooled stages (2 x 32 and 2 x 64 filters of 3 x 3) lead to a
    dense layer of 512.

    Choices: power is in logarithms, and the paper's "batch standardization" of the
    input is by each pixel's training statistics. The logits of a window's frames
    are averaged.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    average_frames : bool
        Classify the mean of a window's images instead of each. This departs from
        the paper, and divides the work by the number of frames.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout before each dense layer.
    """

    _depths = (2, 2)


class MinVGGB(_ImageCNN):
    """:class:`MinVGGA` with a third stage of 128 filters (min-VGG-LSTM paper, B).

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    average_frames : bool
        Classify the mean of a window's images instead of each. This departs from
        the paper, and divides the work by the number of frames.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout before each dense layer.
    """

    _depths = (2, 2, 1)


class MinVGGC(_ImageCNN):
    """:class:`MinVGGB` with four first convolutions (min-VGG-LSTM paper, C).

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    average_frames : bool
        Classify the mean of a window's images instead of each. This departs from
        the paper, and divides the work by the number of frames.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout before each dense layer.
    """

    _depths = (4, 2, 1)


class MinVGGLSTM(Network):
    """A small VGG whose three stages are the steps of an LSTM (min-VGG-LSTM paper).

    The stages are those of :class:`MinVGGB`, and input and scaling those of
    :class:`MinVGGA`. The LSTM of 128 cells steps through *depth*, not time. A 1-D
    convolution on the last stage runs beside it; both feed a dense layer of 512.

    Choices: the stages' outputs differ in size, so the first two are max-pooled to
    6 x 6 and 3 x 6, which gives all three 1152 values. The 1-D convolution, of
    unstated size, has 64 filters of 3 along the nine positions, pooled by 2.

    Parameters
    ----------
    n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        The number of classes and the signal, as in every braindecode model.
    average_frames : bool
        Classify the mean of a window's images instead of each. This departs from
        the paper, and divides the work by the number of frames.
    activation : type
        Class of the nonlinearity.
    drop_prob : float
        Dropout before each dense layer.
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
        average_frames: bool = False,
        activation: type[nn.Module] = nn.ReLU,
        drop_prob: float = 0.5,
    ) -> None:
        super().__init__(
            n_outputs, n_chans, chs_info, n_times, input_window_seconds, sfreq
        )
        self.input_layer = _images(self)
        self.frames = _Frames(average_frames)
        self.stage1 = _stage(3, 32, 2, activation)
        self.stage2 = _stage(32, 64, 2, activation)
        self.stage3 = _stage(64, 128, 1, activation)
        self.pool1 = nn.AdaptiveMaxPool2d((6, 6))
        self.pool2 = nn.AdaptiveMaxPool2d((3, 6))
        self.lstm = SummaryLSTM(1152, 128)
        self.conv1d = nn.Sequential(
            nn.Conv1d(128, 64, 3),
            nn.MaxPool1d(2, ceil_mode=True),
            activation(),
            nn.Flatten(),
        )
        self.dense = _dense(128 + 64 * 4, 512, activation, drop_prob)
        self.final_layer = nn.Linear(512, self.n_outputs)
        glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        """Map (batch, channels, times) microvolts to (batch, n_outputs) logits."""
        x = self.input_layer(x)
        shallow = self.stage1(self.frames(x))
        middle = self.stage2(shallow)
        deep = self.stage3(middle)
        steps = [self.pool1(shallow), self.pool2(middle), deep]
        serial = self.lstm(torch.stack([step.flatten(1) for step in steps], dim=1))
        parallel = self.conv1d(deep.flatten(2))
        features = self.dense(torch.cat([serial, parallel], dim=1))
        return self.final_layer(features.unflatten(0, (x.size(0), -1)).mean(dim=1))
