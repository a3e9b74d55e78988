from dataclasses import replace

import numpy as np
import pytest
import torch

import mne_hybrid as mh
from mne_hybrid.decoding import _training


def fitted(epochs, name="li2022_cnn", **training):
    recipe = mh.recipes.get_recipe(name)
    recipe = replace(recipe, training=replace(recipe.training, **training))
    return mh.Decoder(recipe, device="cpu", random_state=0).fit(epochs)


def test_training_stops_on_the_first_plateau(simulated):
    history = fitted(simulated(runs=[1]), max_epochs=200, plateau=3).history_
    level = (history["train_accuracy"] >= 0.99).rolling(3).sum() == 3
    assert level.tolist() == [False] * (len(history) - 1) + [True]


def test_without_bfloat16_training_warns_and_is_unchanged(simulated, monkeypatch):
    monkeypatch.setattr(_training, "has_bfloat16", lambda device: False)
    epochs = simulated(runs=[1])
    with pytest.warns(RuntimeWarning, match="no bfloat16 instructions"):
        asked = fitted(epochs, max_epochs=2, bfloat16=True)
    np.testing.assert_array_equal(
        asked.predict_proba(epochs), fitted(epochs, max_epochs=2).predict_proba(epochs)
    )


def test_bfloat16_trains_nearly_the_same_network(simulated, monkeypatch):
    # Torch's own kernels emulate it on every processor.
    monkeypatch.setattr(_training, "has_bfloat16", lambda device: True)
    monkeypatch.setattr(torch.backends.mkldnn, "enabled", False)
    epochs = simulated(runs=[1])
    mixed, plain = (
        fitted(epochs, max_epochs=2, bfloat16=flag).predict_proba(epochs)
        for flag in (True, False)
    )
    assert 0 < np.abs(mixed - plain).max() < 0.1
