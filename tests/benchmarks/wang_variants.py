"""Two of Wang's networks, each with one part changed."""

import torch
from torch import nn

from mne_hybrid.models import WangType2, WangType3


class AllSteps(nn.LSTM):
    def forward(self, x):
        return super().forward(x)[0].flatten(1)


class Type2AllSteps(WangType2):
    """Type 2, with the outputs of all steps side by side in place of their mean."""

    def __init__(
        self, n_outputs=None, n_chans=None, chs_info=None, n_times=None, sfreq=None
    ):
        super().__init__(n_outputs, n_chans, chs_info, n_times, None, sfreq)
        with torch.no_grad():
            blank = torch.zeros(1, 1, *self.input_layer.shape)
            n_steps = self.cnn.eval()(blank)[0, 0].numel()
        self.cnn.train()
        self.lstm = AllSteps(100, 100, batch_first=True)
        self.dense2[0] = nn.Linear(100 * n_steps, 100)


class Type3Averaged(WangType3):
    """Type 3, with the mean of its LSTM's outputs in place of the last."""

    def __init__(
        self, n_outputs=None, n_chans=None, chs_info=None, n_times=None, sfreq=None
    ):
        super().__init__(n_outputs, n_chans, chs_info, n_times, None, sfreq)
        self.lstm.average = True


class Type2WholeGrid(WangType2):
    """Type 2, with filters that span the grid, so that no place is pooled away."""

    def __init__(
        self, n_outputs=None, n_chans=None, chs_info=None, n_times=None, sfreq=None
    ):
        super().__init__(n_outputs, n_chans, chs_info, n_times, None, sfreq)
        self.cnn[0][0] = nn.Conv3d(1, 40, (*self.input_layer.shape[:2], 3))
        self.cnn[1][0] = nn.Conv3d(40, 80, (1, 1, 3))
        for block in self.cnn:
            block[2] = nn.MaxPool3d((1, 1, 2), ceil_mode=True)
