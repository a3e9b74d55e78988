"""Time each network on one thread, beside braindecode's EEGNet.

The input is PhysioNet's: 64 channels, 641 samples at 160 Hz. A training step is
forward, backward and fused Adam on 16 windows, whose fixed layout is computed once.
Give class names as arguments to time only those.
"""

import sys
import time

import mne
import torch
from braindecode.models import EEGNet

from mne_hybrid.models import MODELS


def best_ms(function, repeats=4):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return 1e3 * min(times)


def measure(cls, chs_info):
    model = cls(n_outputs=2, chs_info=chs_info, n_times=641, sfreq=160).eval()
    x, y = 20 * torch.randn(16, 64, 641), torch.arange(16) % 2
    with torch.no_grad():
        forward = best_ms(lambda: model(x[:1]))
    if hasattr(model, "input_layer"):
        x, model.input_layer = model.input_layer(x), torch.nn.Identity()
    optimizer = torch.optim.Adam(model.train().parameters(), fused=True)

    def step():
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(model(x), y).backward()
        optimizer.step()

    return sum(p.numel() for p in model.parameters()), best_ms(step), forward


if __name__ == "__main__":
    torch.set_num_threads(1)
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    chs_info = [{"ch_name": name} for name in names]
    print(f"{'network':12}{'parameters':>12}{'step, ms':>10}{'window, ms':>12}")
    for name, cls in {**MODELS, "EEGNet": EEGNet}.items():
        if name in sys.argv[1:] or len(sys.argv) == 1:
            size, step, forward = measure(cls, chs_info)
            print(f"{name:12}{size:12,}{step:10.0f}{forward:12.1f}")
