"""FBHybrid without one of its paths, for bench_hybrid.py."""

import torch

from mne_hybrid.models import FBHybrid


class _Ablated(FBHybrid):
    """The last layer gets zeros in place of the paths that are left out."""

    paths = ("lstm", "cnn", "skip")

    def forward(self, x):
        x = self.prior(self.input_layer(x))
        patterns = self.spatial(x)
        outputs = {
            "lstm": self.lstm(self.temporal(patterns).transpose(1, 2))[0].mean(dim=1),
            "cnn": self.step_scale * self.dropout(patterns).flatten(1),
            "skip": self.step_scale * x.flatten(1),
        }
        kept = [output * (name in self.paths) for name, output in outputs.items()]
        return self.final_layer(torch.cat(kept, dim=1))


class NoLSTM(_Ablated):
    paths = ("cnn", "skip")


class SkipOnly(_Ablated):
    paths = ("skip",)


class NoSkip(_Ablated):
    paths = ("lstm", "cnn")


MODELS = {"no LSTM": NoLSTM, "no CNN or LSTM": SkipOnly, "no skip path": NoSkip}
