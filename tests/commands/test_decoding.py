import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest

import mne_hybrid as mh
from mne_hybrid.commands import main
from mne_hybrid.datasets._signal import simulate_raw
from mne_hybrid.evaluation._cross_validation import fit_fold


def run(template, *paths):
    return main([word.format(*paths) for word in template.split()])


def test_help_loads_no_library():
    script = (
        "import sys; from mne_hybrid.commands._main import build_parser\n"
        "build_parser().format_help(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"mne", "numpy", "torch", "pandas"} & set(loaded)


def test_demo(tmp_path, capsys):
    assert run("demo --out {0}", tmp_path) == 0
    assert "simulated" in capsys.readouterr().out
    assert (mh.read_evaluation(tmp_path).summary["accuracy"] > 0.75).all()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("evaluate {1} --out {1}/r", "BIDS"),
        ("evaluate {0} --out {1} --classes left_hand,nose", "right_hand"),
        ("evaluate {0} --out {1} --classes left_hand", "two classes"),
        ("evaluate {0} --out {1} --recipes lstm", "li2022"),
        ("evaluate {0} --out {1} --picks C3,Nose", "Fp1"),
        ("evaluate {0} --out {1} --split session", "Cannot split subject 01"),
        ("evaluate {0} --out {1} --chunk 0.2", "Cut longer epochs"),
        ("evaluate {0} --out {0}/README/r", "no writable folder"),
        ("reproduce li {0} --out {1}", "li2022"),
        ("train {0} --out {0}/README", "--overwrite"),
        ("predict {0}/README {0}/README --out {1}/a.tsv", "not a decoder"),
    ],
)
def test_bad_input_gets_one_message(simulated_bids, tmp_path, capsys, command, message):
    assert run(command, simulated_bids, tmp_path) == 1
    (line,) = [s for s in capsys.readouterr().err.splitlines() if "error" in s]
    assert message in line
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("default")
def test_a_failed_fold_makes_the_exit_non_zero(simulated_bids, tmp_path, monkeypatch):
    run_fold, calls = fit_fold._run_fold, iter(range(9))
    monkeypatch.setattr(
        fit_fold, "_run_fold", lambda *a: run_fold(*a) if next(calls) else 1 / 0
    )
    assert run("evaluate {0} --recipes ts_lr --out {1}", simulated_bids, tmp_path) == 1
    assert mh.read_evaluation(tmp_path).scores["subject"].tolist() == ["02"]


def test_train_tune_and_predict(simulated_bids, tmp_path, capsys):
    paths = simulated_bids, tmp_path
    assert (
        run("train {0} --subjects 1 --align --tmin 0.25 --out {1}/a.decoder", *paths)
        == 0
    )
    assert (
        run(
            "train {0} --subjects 2 --runs 1,2 --from {1}/a.decoder "
            "--out {1}/b.decoder",
            *paths,
        )
        == 0
    )
    (recording,) = simulated_bids.glob("sub-02/**/*run-*3_eeg.vhdr")
    assert run("predict {1}/b.decoder {2} --out {1}/events.tsv", *paths, recording) == 0
    output = " ".join(capsys.readouterr().out.split())
    assert float(output.split("12 labelled trials or blocks: ")[1].split()[0]) > 75
    events = pd.read_csv(tmp_path / "events.tsv", sep="\t")
    raw = mne.io.read_raw(recording)
    expected = mh.read_decoder(tmp_path / "b.decoder").predict_raw(raw)
    np.testing.assert_allclose(events.iloc[:, 3:], expected.iloc[:, 3:])
    notes = mne.read_annotations(tmp_path / "events-annot.fif")
    assert set(notes.description) == {"left_hand", "right_hand"}
    assert (tmp_path / "events.png").stat().st_size > 10_000
    assert run("predict {1}/b.decoder {2} --out {1}/events.tsv", *paths, recording) == 1


def test_predict_takes_renamed_markers(simulated, tmp_path, capsys):
    mh.Decoder("ts_lr").fit(simulated(effect_size=1.5)).save(tmp_path / "a.decoder")
    raw = simulate_raw(run=4, effect_size=1.5, trial_duration=2.0).crop(4.0)
    raw.annotations.rename({"left_hand": "1", "right_hand": "2"})
    raw.save(tmp_path / "new_raw.fif")
    command = "predict {0}/a.decoder {0}/new_raw.fif --out {0}/e.tsv --overwrite"
    assert run(command, tmp_path) == 0
    assert "No score" in capsys.readouterr().out
    assert run(command + " --rename 1=left_hand,2=right_hand", tmp_path) == 0
    assert float(capsys.readouterr().out.split("blocks: ")[1].split()[0]) > 80


def test_reproduce(simulated_bids, tmp_path, capsys):
    command = "reproduce li2022 {0} --quick --recipes csp_svm --subjects 1 --out {1}"
    assert run(command, simulated_bids, tmp_path) == 0
    assert "Published on other data: private" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "comparison.tsv", sep="\t").at[0, "held_out"] > 0.7
