"""The predict command's commands, calibration and absent channels."""

import mne
import numpy as np
import pandas as pd
import pytest

import mne_hybrid as mh
from mne_hybrid.commands import main
from mne_hybrid.datasets._signal import simulate_raw


@pytest.fixture(scope="module")
def folder(simulated, tmp_path_factory):
    folder = tmp_path_factory.mktemp("predict")
    epochs = simulated(runs=(1,), effect_size=1.5)
    for name, align in ("aligned", True), ("plain", False):
        mh.Decoder("csp_lda", align=align, verbose="error").fit(epochs).save(
            folder / name
        )
    for run in 2, 3:
        raw = simulate_raw(run=run, n_trials=6, effect_size=1.5)
        raw.save(folder / f"{run}_raw.fif", fmt="double", verbose="error")
    return folder


def predict(folder, out, decoder, *options):
    files = [folder / decoder, folder / "2_raw.fif", "--out", out / "events.tsv"]
    return main(["predict", *map(str, [*files, *options])])


def recording(folder, run):
    return mne.io.read_raw(folder / f"{run}_raw.fif", verbose="error")


def assert_written(out, expected):
    written = pd.read_csv(out / "events.tsv", sep="\t")
    assert written["trial_type"].tolist() == expected["trial_type"].tolist()
    numbers = written.select_dtypes("number")
    np.testing.assert_allclose(numbers, expected[numbers.columns], atol=1e-6)


@pytest.mark.filterwarnings("ignore:The decoder has no class 'rest'")
def test_commands(folder, tmp_path, capsys):
    options = ["--commands", "--false-rate", 5, "--stride", 0.25]
    assert predict(folder, tmp_path, "plain", *options) == 0
    decoder, raw = mh.read_decoder(folder / "plain"), recording(folder, 2)
    expected = mh.realtime.detect_commands(decoder, raw, false_rate=5, stride=0.25)
    assert_written(tmp_path, expected)
    right = mh.realtime.score_commands(expected, raw, decoder.classes_)["n_right"]
    assert right > 0
    assert f"Of 6 trials, {right:.0f} got the right" in capsys.readouterr().out
    assert len(mne.read_annotations(tmp_path / "events-annot.fif")) == len(expected)
    assert (tmp_path / "events.png").exists()


def test_calibration_on_another_file_without_a_channel(folder, tmp_path):
    options = [
        "--calibrate",
        folder / "3_raw.fif",
        "--without",
        "Pz",
        "--exclude",
        "Pz",
    ]
    assert predict(folder, tmp_path, "aligned", *options) == 0
    decoder = mh.read_decoder(folder / "aligned").without_channels("Pz")
    calibrated = decoder.calibrate(recording(folder, 3))
    assert_written(tmp_path, calibrated.predict_raw(recording(folder, 2)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--calibrate", "3_raw.fif"], "trained with --align"),
        (["--false-rate", 1], "needs --commands"),
        (["--exclude", "Pz"], "--without Pz"),
    ],
)
def test_refusals(folder, tmp_path, capsys, options, message):
    assert predict(folder, tmp_path, "plain", *options) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
