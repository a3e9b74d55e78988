import functools
import http.server
import json
import pickle
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pooch
import pytest
import safetensors
import safetensors.numpy
from sklearn.ensemble import RandomForestClassifier

import mne_hybrid as mh
from mne_hybrid.decoding._file import _digest

FILES = Path(__file__).parent / "files"


@pytest.fixture(scope="module")
def epochs(simulated):
    return simulated(runs=(1,), n_trials=10, ch_names=("Fp1", "C3", "Cz", "C4", "Pz"))


@pytest.fixture
def path(epochs, tmp_path):
    return mh.Decoder("ts_lr").fit(epochs).save(tmp_path / "arms.decoder")


def rewrite(path, old="", new="", **changes):
    with safetensors.safe_open(path, "numpy") as file:
        metadata = file.metadata()
    arrays = safetensors.numpy.load(path.read_bytes())
    assert old in metadata["decoder"]
    text = metadata["decoder"].replace(old, new)
    metadata |= {"decoder": text, "sha256": _digest(text, arrays), **changes}
    path.write_bytes(safetensors.numpy.save(arrays, metadata))


def test_every_recipe_is_identical_in_a_new_process(epochs, tmp_path):
    epochs.save(tmp_path / "test-epo.fif", fmt="double")
    expected = {}
    for index, name in enumerate([*mh.list_recipes(), "EEGNet"]):
        decoder = mh.Decoder(name, max_epochs=1, align=bool(index % 2)).fit(epochs)
        expected[name] = decoder.predict_proba(epochs).tolist()
        decoder.save(tmp_path / f"{name}.decoder")
    script = (
        "import json, pathlib, mne, mne_hybrid as mh\n"
        "epochs = mne.read_epochs('test-epo.fif', verbose='error')\n"
        "print(json.dumps({p.stem: mh.read_decoder(p).predict_proba(epochs).tolist()"
        " for p in pathlib.Path().glob('*.decoder')}))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
    assert json.loads(output) == expected


def test_calibration_and_tuning_survive(epochs, tmp_path):
    decoder = mh.Decoder(align=True, random_state=0).fit(epochs).calibrate(epochs[:6])
    read = mh.read_decoder(decoder.save(tmp_path / "a.decoder"))
    np.testing.assert_array_equal(
        read.predict_proba(epochs[9]), decoder.predict_proba(epochs[9])
    )
    tuned = [d.fine_tune(epochs).predict_proba(epochs) for d in (read, decoder)]
    np.testing.assert_array_equal(*tuned)


@pytest.mark.parametrize("name", ["hybrid", "csp_lda", "ts_lr", "csp_svm"])
def test_version_1_files_open(name):
    """These were trained on simulated data. Never write them again."""
    times = np.arange(128) / 128
    rates = np.arange(9, 21).reshape(4, 3, 1)
    signal = 5e-6 * np.sin(2 * np.pi * rates * times + rates**2 * times**2 / 50)
    expected = json.loads((FILES / "version1.json").read_text())[name]
    decoder = mh.read_decoder(FILES / f"version1-{name}.decoder")
    assert decoder.classes_.tolist() == ["left_hand", "right_hand"]
    np.testing.assert_allclose(decoder.predict_proba(signal), expected, atol=1e-4)


def test_damaged_and_foreign_files(path):
    whole = path.read_bytes()
    cases = [
        (whole[: len(whole) // 2], "truncated"),
        (whole[:-1], "truncated"),
        (b"", "not a decoder"),
        (pickle.dumps({"a": 1}), "not a decoder"),
        (safetensors.numpy.save({"a": np.ones(2)}), "not a decoder"),
        (whole[:-1] + bytes([whole[-1] ^ 1]), "damaged"),
    ]
    for content, message in cases:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            mh.read_decoder(path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": "3"}, "newer release"),
        ({"old": '"TangentSpace"', "new": '"Popen"'}, "'Popen', which is not allowed"),
        ({"old": '"memory": null', "new": '"memory": "cache"'}, "cache folder"),
        ({"old": '"tol"', "new": '"predict"'}, "replaces the method"),
    ],
)
def test_refuses_what_it_does_not_know(path, changes, message):
    rewrite(path, **changes)
    with pytest.raises(ValueError, match=message):
        mh.read_decoder(path)


def test_a_failed_save_loses_nothing(epochs, path):
    before = path.read_bytes()
    forest = mh.Decoder(RandomForestClassifier(2)).fit(epochs)
    with pytest.raises(FileExistsError):
        forest.save(path)
    with pytest.raises(ValueError, match="cannot hold RandomForest"):
        forest.save(path, overwrite=True)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_url(epochs, path, tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(
        http.server.SimpleHTTPRequestHandler, directory=tmp_path
    )
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/{path.name}"
        try:
            with pytest.raises(ValueError, match="known_hash"):
                mh.read_decoder(url)
            with pytest.raises(ValueError, match="does not match"):
                mh.read_decoder(url, known_hash="0" * 64)
            fetched = mh.read_decoder(url, known_hash=f"sha256:{pooch.file_hash(path)}")
        finally:
            server.shutdown()
    expected = mh.read_decoder(path).predict_proba(epochs)
    np.testing.assert_array_equal(fetched.predict_proba(epochs), expected)
