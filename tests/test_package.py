"""Conventions that hold for the whole package."""

import importlib
import inspect
import subprocess
import sys

import pytest

import mne_hybrid as mh

PACKAGES = [name for name in mh.__all__ if inspect.ismodule(getattr(mh, name))]


def test_imports_load_no_torch():
    script = (
        "import sys, mne_hybrid as mh\n"
        "assert 'mne' not in sys.modules\n"
        "mh.evaluate, mh.Decoder, mh.read_decoder, mh.io.read_raw\n"
        "assert 'torch' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("package", PACKAGES)
def test_public_names_document_their_arguments(package):
    module = importlib.import_module(f"mne_hybrid.{package}")
    signal = "n_outputs n_chans chs_info n_times input_window_seconds sfreq"
    inherited = set(signal.split() if package == "models" else ())  # braindecode's
    for name in module.__all__:
        if callable(item := getattr(module, name)):
            for argument in set(inspect.signature(item).parameters) - inherited:
                assert argument in item.__doc__, f"{name} does not document {argument}"
