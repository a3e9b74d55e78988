"""Recipes around braindecode's networks, with the training their authors use."""

from dataclasses import replace
from typing import Any

from ._spec import Recipe, Training

# Like the baselines, every network is kept from the band of slow eye movements.
_BAND = (8.0, 30.0)
# braindecode's own settings for Schirrmeister et al. (2017).
_SHALLOW = Training(
    max_epochs=200, batch_size=64, lr=6.25e-4, optimizer="adamw", cosine=True
)
#: The rate for which a network's kernels were sized, and its training.
_AUTHORS: dict[str, tuple[float, Training]] = {
    # Altaheri et al. (2023)
    "ATCNet": (250.0, Training(max_epochs=1000, batch_size=64, lr=9e-4, patience=300)),
    "Deep4Net": (250.0, replace(_SHALLOW, lr=0.01, weight_decay=5e-4)),
    # Lawhern et al. (2018): 500 epochs, of which the best on a validation set is kept
    "EEGNet": (128.0, Training(max_epochs=500, batch_size=16, patience=500)),
    "ShallowFBCSPNet": (250.0, _SHALLOW),
}
_OTHERS = (128.0, replace(_SHALLOW, batch_size=32, lr=1e-3))


def network_recipe(model: Any, name: str) -> Recipe:
    """Make the recipe of a braindecode model, given by name or class."""
    sfreq, training = _AUTHORS.get(name, _OTHERS)
    return Recipe(name=name, model=model, band=_BAND, sfreq=sfreq, training=training)
