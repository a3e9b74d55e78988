import mne
import numpy as np
import pandas as pd
import pytest

from mne_hybrid import evaluate
from mne_hybrid.commands import main
from mne_hybrid.io import read_epochs_bids


@pytest.fixture
def command(tmp_path):
    files = [str(tmp_path / name) for name in ("a.csv", "b.csv")]
    for seed, file in enumerate(files):
        values = np.random.default_rng(seed).normal(0, 10, (1000, 2))
        table = pd.DataFrame(values, columns=["x", "y"])
        table.assign(cue=np.repeat(["L", "R"], 500)).to_csv(file, index=False)
    options = "--subject 01 --task arms --sfreq 100 --ch-names c3,c4 --label-column cue"
    return ["convert", *files, "--bids-root", str(tmp_path / "bids"), *options.split()]


def test_files_become_runs(command, tmp_path, capsys):
    assert main([*command, "--rename", "L=left,R=right", "--run", "3"]) == 0
    printed = capsys.readouterr().out
    for fact in ("2 EEG (C3, C4)", "100 Hz", "10.0 s", "left (1), right (1)"):
        assert fact in printed
    table = read_epochs_bids(tmp_path / "bids").metadata
    assert list(table["run"] + table["label"]) == ["3left", "3right", "4left", "4right"]

    (tmp_path / "events.csv").write_text("Start;End;Label\n0:01;0:08,5;feet\n")
    again = [*command, "--run", "3", "--events", str(tmp_path / "events.csv")]
    assert main(again) == 1
    assert main([*again, "--overwrite"]) == 0
    assert list(read_epochs_bids(tmp_path / "bids").metadata["label"]) == ["feet"] * 2


def test_errors_write_nothing(command, tmp_path, capsys):
    assert main([*command, "--subject", "sub-01"]) == 1
    assert "forbids the subject label 'sub-01'" in capsys.readouterr().err
    (tmp_path / "b.csv").write_text("")
    assert main(command) == 1
    assert "b.csv" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main([*command, "--rename", "L=left,right"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "b.csv"]


def test_arrays_of_trials_become_runs(tmp_path):
    files = [tmp_path / name for name in ("a.npz", "b.npz")]
    signals = np.random.default_rng(0).normal(0, 10, (2, 4, 2, 400))
    for file, signal in zip(files, signals, strict=True):
        np.savez(file, x=signal, y=["left", "right"] * 2)
    options = (
        "--subject 1 --session 2 --task mi --signal x --labels y --sfreq 100 --unit uV "
        "--axes trials,channels,times --ch-names C3,C4 --passband 8,30 --bids-root"
    )
    root = tmp_path / "bids"
    assert main(["convert", *map(str, files), *options.split(), str(root)]) == 0
    epochs = read_epochs_bids(root, sessions=2)
    np.testing.assert_allclose(epochs.get_data(), np.concatenate(signals) * 1e-6, 1e-6)
    assert (epochs.info["highpass"], epochs.info["lowpass"]) == (8, 30)
    assert epochs.metadata["onset"].isna().all()


def test_other_peoples_sessions(recordings, tmp_path, assert_valid):
    array = (
        "--signal signal --labels label --axes trials,channels,times --sfreq 250 "
        "--unit 0.01uV --ch-names C3,Cz,C4"
    )
    for subject, pattern, options in (
        ("1", "bciciv2b/sub-1_ses-{}.npz", array.split()),
        ("a", "daisy/sub-a_ses-{}_run-1_raw.fif.gz", []),
    ):
        for session in "12":
            file = str(recordings / pattern.format(session))
            place = ["--subject", subject, "--session", session, "--task", "mi"]
            assert (
                main(["convert", file, "--bids-root", str(tmp_path), *place, *options])
                == 0
            )
    assert_valid(tmp_path)
    for subject, count in (("1", 120), ("a", 60)):
        table = read_epochs_bids(tmp_path, subjects=subject).metadata
        assert dict(table["session"].value_counts()) == {"1": count, "2": count}


def score(file, root, classes, recipe):
    place = ["--bids-root", str(root), "--subject", "1", "--task", "mi"]
    assert main(["convert", str(file), *place]) == 0
    epochs = read_epochs_bids(root, classes=classes)
    return evaluate(epochs, recipe).scores["accuracy"].item()


def test_the_graz_sample_needs_only_its_classes(recordings, tmp_path):
    file = recordings / "faults/real/biosig_graz_sample.gdf"
    assert score(file, tmp_path, ["769", "770"], "hybrid") > 0.9


def test_muscle_channels_give_no_score(tmp_path):
    """The EEG is simulated noise, and two channels named EMG hold the class."""
    data = np.random.default_rng(0).normal(0, 1e-5, (6, 60, 200))
    data[4, ::2] *= 5
    data[5, 1::2] *= 5
    names = ["C3", "Cz", "C4", "Pz", "EMG left", "EMG right"]
    raw = mne.io.RawArray(data.reshape(6, -1), mne.create_info(names, 100, "eeg"))
    raw.set_annotations(mne.Annotations(np.arange(60) * 2, 1.9, ["l", "r"] * 30))
    raw.save(file := tmp_path / "a_raw.fif")
    assert score(file, tmp_path / "bids", ["l", "r"], "csp_lda") < 0.7
