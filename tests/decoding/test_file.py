import dataclasses
import functools
import http.server
import json
import pickle
import re
import subprocess
import sys
import threading
from pathlib import Path

import mne
import numpy as np
import pooch
import pytest
import safetensors
import safetensors.numpy
from sklearn.ensemble import RandomForestClassifier

import mne_hybrid as mh
from mne_hybrid.decoding._codec import _allowed
from mne_hybrid.decoding._file import _digest
from mne_hybrid.decoding._validation import _RULES

FILES = Path(__file__).parent / "files"


@pytest.fixture(scope="module")
def epochs(simulated):
    return simulated(runs=(1,), n_trials=10, ch_names=("Fp1", "C3", "Cz", "C4", "Pz"))


@pytest.fixture
def path(epochs, tmp_path):
    return mh.Decoder("ts_lr").fit(epochs).save(tmp_path / "arms.decoder")


def chirps():
    times = np.arange(128) / 128
    rates = np.arange(9, 21).reshape(4, 3, 1)
    return 5e-6 * np.sin(2 * np.pi * rates * times + rates**2 * times**2 / 50)


def rewrite(path, old="", new="", **changes):
    with safetensors.safe_open(path, "numpy") as file:
        metadata = file.metadata()
    arrays = safetensors.numpy.load(path.read_bytes())
    assert old in metadata["decoder"]
    text = metadata["decoder"].replace(old, new)
    digest = _digest(text, arrays, metadata["format_version"])
    metadata |= {"decoder": text, "sha256": digest, **changes}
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
    expected = json.loads((FILES / "version1.json").read_text())[name]
    decoder = mh.read_decoder(FILES / f"version1-{name}.decoder")
    assert decoder.classes_.tolist() == ["left_hand", "right_hand"]
    np.testing.assert_allclose(decoder.predict_proba(chirps()), expected, atol=1e-4)


def test_version_1_keeps_channels_that_are_now_placed_or_retyped():
    """Release 0.1.0 trained this on simulated data, and gave these probabilities."""
    decoder = mh.read_decoder(FILES / "version1-hybrid-names.decoder")
    info = mne.create_info(["EEG C3-REF", "EEG Cz-REF", "EMG1"], 128, "eeg")
    np.testing.assert_allclose(
        decoder.predict_proba(mne.EpochsArray(chirps(), info))[:, 0],
        [0.021401, 0.014626, 0.011428, 0.011418],
        atol=1e-5,
    )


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


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("filter_order", "2000", "Recipe.filter_order must be"),
        ("amplitude", "0", "Preprocessor.amplitude must be"),
        ("amplitude", "NaN", "Preprocessor.amplitude must be"),
        ("n_times", "-4", "Preprocessor.n_times must be"),
        ("n_times", "90000000", "Preprocessor.n_times is too large"),
        ("out_sfreq", "9000", "Preprocessor.out_sfreq"),
        ("array_unit", '"kV"', "Preprocessor.array_unit must be"),
        ("scale", '"big"', "Recipe.scale must be"),
        ("align", "true", "FittedPipeline.align"),
        ("lr", "null", "Training.lr must be"),
        ("flatten", "true", "FittedPipeline.model cannot decode"),
    ],
)
def test_an_edited_field_is_refused_by_name(path, field, value, message):
    with safetensors.safe_open(path, "numpy") as file:
        old = re.search(f'"{field}": [^,}}]+', file.metadata()["decoder"])[0]
    rewrite(path, old, f'"{field}": {value}')
    with pytest.raises(ValueError, match=message):
        mh.read_decoder(path)


def test_every_stored_field_has_a_rule():
    for name in _RULES.keys() - {"NetworkModel.arguments"}:
        fields = dataclasses.fields(_allowed(name))
        assert {field.name for field in fields} == _RULES[name].keys()


@pytest.mark.parametrize("change", [lambda a: a.view("i8"), lambda a: a.reshape(-1)])
def test_the_checksum_covers_types_and_shapes(path, change):
    with safetensors.safe_open(path, "numpy") as file:
        metadata = file.metadata()
    arrays = safetensors.numpy.load(path.read_bytes())
    path.write_bytes(
        safetensors.numpy.save(arrays | {"0": change(arrays["0"])}, metadata)
    )
    with pytest.raises(ValueError, match="damaged"):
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
