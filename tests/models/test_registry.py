import copy
import pickle
import subprocess
import sys

import pytest
from braindecode import EEGClassifier, EEGRegressor
from braindecode.models import EEGNet
from braindecode.models.util import models_dict

from mne_hybrid import models
from mne_hybrid.models import _braindecode

IN_WORKERS = """
import numpy as np
from braindecode import EEGClassifier
from sklearn.model_selection import cross_val_score
import mne_hybrid.models

X = np.random.default_rng(0).normal(size=(16, 3, 64)).astype("float32")
net = EEGClassifier("Li2022", max_epochs=1, batch_size=4, train_split=None, verbose=0)
scores = cross_val_score(net, X, np.arange(16) % 2, cv=2, n_jobs=2, error_score="raise")
print(np.isfinite(scores).sum())
"""


def test_names():
    for name, cls in models.MODELS.items():
        assert getattr(models, name) is models_dict[name] is cls
        assert name == cls.__name__
        assert name in models.__all__


def test_never_replaces_a_braindecode_model():
    _braindecode.register({"EEGNet": models.Li2022})
    models.register()
    assert models_dict["EEGNet"] is EEGNet
    assert b"mne_hybrid" not in pickle.dumps(EEGClassifier("EEGNet"))


def test_a_new_file_is_discovered(tmp_path, monkeypatch):
    (tmp_path / "new.py").write_text("__all__ = ['New']\nclass New: ...\n")
    (tmp_path / "_private.py").write_text("raise RuntimeError\n")
    monkeypatch.setattr(models, "__path__", [*models.__path__, str(tmp_path)])
    try:
        assert set(models._discover()) == {*models.MODELS, "New"}
    finally:
        del sys.modules["mne_hybrid.models.new"], models.new


@pytest.mark.parametrize("cls", [EEGClassifier, EEGRegressor])
def test_pickles_and_copies_keep_their_settings(cls):
    net = cls("Li2022", lr=0.5, module__hidden_size=7)
    assert b"mne_hybrid" in pickle.dumps(net)
    for twin in (pickle.loads(pickle.dumps(net)), copy.deepcopy(net)):
        assert type(twin) is cls
        assert (twin.module, twin.lr, twin.module__hidden_size) == ("Li2022", 0.5, 7)


def test_names_work_in_fresh_workers():
    """Run in a new process, whose workers no other test can have prepared."""
    result = subprocess.run(
        [sys.executable, "-c", IN_WORKERS], capture_output=True, text=True, check=False
    )
    assert result.stdout.strip() == "2", result.stderr
