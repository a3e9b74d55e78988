"""The NumPy form of FBHybrid, against the module."""

import numpy as np
import pytest
import torch

from mne_hybrid.models import FBHybrid
from mne_hybrid.models._fb_hybrid_numpy import NumPyFBHybrid
from mne_hybrid.recipes._spec import CENTRAL_ROWS


@pytest.mark.parametrize("template", [None, CENTRAL_ROWS[:12]])
@pytest.mark.parametrize(
    ("n_chans", "n_times", "sfreq"),
    [(30, 320, 80.0), (3, 161, 80.0), (8, 70, 70.0), (2, 40, 80.0), (18, 417, 125.0)],
)
def test_equals_the_module(template, n_chans, n_times, sfreq):
    torch.manual_seed(n_times)
    chs = [{"ch_name": name} for name in CENTRAL_ROWS[:n_chans]]
    module = FBHybrid(3, n_chans, chs, n_times, sfreq=sfreq, template=template).eval()
    x = 3 + torch.randn(1, n_chans, n_times) * torch.rand(n_chans, 1)
    with torch.no_grad():
        for tensor in (*module.parameters(), module.prior.mean):
            tensor.normal_(std=0.3)
        features, logits = module.input_layer(x)[0], module(x)[0]
    fast = NumPyFBHybrid(module)
    frames = fast.frames(x[0].numpy())
    np.testing.assert_allclose(frames.T, features, atol=1e-4)
    np.testing.assert_allclose(fast.logits(frames), logits, atol=1e-4)


def test_another_activation_is_left_to_torch():
    assert NumPyFBHybrid.fits(FBHybrid(2, 3, None, 160, sfreq=80.0))
    other = FBHybrid(2, 3, None, 160, sfreq=80.0, activation=torch.nn.ReLU)
    assert not NumPyFBHybrid.fits(other)
