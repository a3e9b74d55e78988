"""Training a network with braindecode's EEGClassifier."""

from typing import Any

import numpy as np
import torch
from skorch.callbacks import Callback, EarlyStopping, LRScheduler
from skorch.dataset import Dataset
from skorch.helper import predefined_split

from .._utils.logs import progress, warn
from ..models._internal import EEGClassifier
from ..recipes import Training
from ._device import has_bfloat16, is_complete
from ._network import NetworkModel
from ._pipeline import CURVES

Examples = tuple[np.ndarray, np.ndarray]
# Fewer windows than this mislead more than they teach, so their penalty is raised.
_FEW_WINDOWS = 30
_OPTIMIZERS: dict[str, dict[str, Any]] = {
    "adam": {"optimizer": torch.optim.Adam},
    "adamw": {"optimizer": torch.optim.AdamW},
    "sgd": {"optimizer": torch.optim.SGD, "optimizer__momentum": 0.9},
}
_LEVEL = 0.99  # the training accuracy that counts towards a plateau


def train(
    model: NetworkModel,
    examples: Examples,
    valid: Examples | None,
    settings: Training,
    device: torch.device,
    pretrained: bool = False,
) -> list[dict[str, float]]:
    """Train in place on features, which are used up; return CURVES by epoch."""
    if settings.optimizer not in _OPTIMIZERS:
        raise ValueError(f"optimizer must be one of {', '.join(_OPTIMIZERS)}.")
    X, y = examples
    size = min(settings.batch_size, len(X))
    watch = _Watch(settings.max_epochs, settings.plateau)
    stop = EarlyStopping(patience=settings.patience, load_best=True)
    callbacks: list[tuple[str, Any]] = [("watch", watch)]
    if settings.cosine:
        schedule = LRScheduler("CosineAnnealingLR", T_max=settings.max_epochs)
        callbacks.append(("schedule", schedule))
    if settings.patience:
        callbacks.append(("stop", stop))
    penalty = settings.penalty / len(X)
    if pretrained and penalty:
        pull = penalty * max(1, _FEW_WINDOWS / len(X)) ** 2
        # A stronger pull would overshoot the start in one step.
        callbacks.append(("anchor", _Anchor(pull / max(1, pull * settings.lr))))
    mixed = settings.bfloat16 and has_bfloat16(device)
    if settings.bfloat16 and not mixed:
        warn(f"This {device.type} has no bfloat16 instructions: training in float32.")
    net = (_MixedPrecision if mixed else EEGClassifier)(
        model.trainable([X] if valid is None else [X, valid[0]], fit=not pretrained),
        **_OPTIMIZERS[settings.optimizer],
        optimizer__weight_decay=settings.weight_decay + (0 if pretrained else penalty),
        optimizer__fused=is_complete(device),
        lr=settings.lr,
        max_epochs=settings.max_epochs,
        batch_size=size,
        # Batch normalisation cannot learn from a last batch of one.
        iterator_train__drop_last=len(X) % size == 1,
        # Watching a validation set must not draw from the training's random stream.
        iterator_valid__generator=torch.Generator(),
        train_split=None if valid is None else predefined_split(Dataset(*valid)),
        callbacks=callbacks,
        callbacks__valid_acc=None,
        classes=np.arange(model.arguments["n_outputs"]),
        device=str(device),
        verbose=0,
    )
    net.fit(X, y)
    stopped = watch.levelled_ or 0 < settings.patience <= stop.misses_
    if watch.done_ < settings.max_epochs and not stopped:
        raise KeyboardInterrupt  # skorch swallows it, and leaves a half-trained net
    model.move_to(device)
    if not all(torch.isfinite(weights).all() for weights in model.module.parameters()):
        raise ValueError("Training diverged to NaN. Lower lr, or clean the data.")
    return [
        {key: float(row[key]) for key in CURVES if key in row} for row in net.history
    ]


class _MixedPrecision(EEGClassifier):
    """Run the forward pass in bfloat16. Weights and the loss stay in float32."""

    def infer(self, x: Any, **fit_params: Any) -> torch.Tensor:
        with torch.autocast(torch.device(self.device).type, torch.bfloat16):
            return super().infer(x, **fit_params).float()


class _Anchor(Callback):
    """Pull the weights towards those that training began with."""

    def __init__(self, strength: float) -> None:
        self.strength = strength

    def on_train_begin(self, net: Any, **kwargs: Any) -> None:
        self.start_ = [p.detach().clone() for p in net.module_.parameters()]

    def on_grad_computed(self, net: Any, named_parameters: Any, **kwargs: Any) -> None:
        for weights, start in zip(net.module_.parameters(), self.start_, strict=True):
            if weights.grad is not None:
                weights.grad.add_(weights.detach() - start, alpha=self.strength)


class _Watch(Callback):
    """Record accuracy beside skorch's losses, show progress, and stop on a plateau."""

    def __init__(self, total: int, plateau: int) -> None:
        self.total, self.plateau = total, plateau

    def on_train_begin(self, net: Any, **kwargs: Any) -> None:
        self.done_, self.levelled_ = 0, False
        self.bar_ = progress(None, "Training", total=self.total)

    def on_epoch_begin(self, net: Any, **kwargs: Any) -> None:
        self.hits_: dict[str, list[torch.Tensor]] = {}

    def on_batch_end(
        self, net: Any, batch: Any, training: bool, y_pred: Any, **kwargs: Any
    ) -> None:
        key = "train_accuracy" if training else "valid_accuracy"
        hits = y_pred.argmax(dim=1).cpu() == batch[1].cpu()
        self.hits_.setdefault(key, []).append(hits)

    def on_epoch_end(self, net: Any, **kwargs: Any) -> None:
        for key, hits in self.hits_.items():
            net.history.record(key, torch.cat(hits).double().mean().item())
        self.done_ += 1
        self.bar_.update()
        if 0 < self.plateau <= self.done_:
            recent = net.history[-self.plateau :, "train_accuracy"]
            if min(recent) >= _LEVEL:
                self.levelled_ = True
                raise KeyboardInterrupt  # skorch's way to end a fit

    def on_train_end(self, net: Any, **kwargs: Any) -> None:
        self.bar_.close()
