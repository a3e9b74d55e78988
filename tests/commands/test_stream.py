"""The stream command up to its first socket; tests/realtime/test_lsl.py goes on."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from mne_hybrid.commands import main
from mne_hybrid.realtime._cues import CueResult
from mne_hybrid.realtime._engine import Result
from mne_hybrid.viz._bars import Bars, Lines, Rows, live_view

AWKWARD = ["\x1b[2Jleft\n", '=right\t"hand"']


@pytest.mark.parametrize("source", [[], ["--source", "eeg", "--replay", "a.edf"]])
def test_needs_one_source(source, capsys):
    with pytest.raises(SystemExit):
        main(["stream", "a.decoder", *source])
    assert "--source" in capsys.readouterr().err


def test_file_options_need_a_file(capsys):
    assert main(["stream", "a.decoder", "--source", "eeg", "--sfreq", "250"]) == 1
    assert "--sfreq applies only to --replay" in capsys.readouterr().err


def test_saving_is_checked_before_the_session(tmp_path, capsys):
    (path := tmp_path / "old.decoder").touch()
    command = ["stream", "a.decoder", "--source", "eeg", "--save", str(path)]
    assert main(command) == 1
    assert "--save needs --cues" in capsys.readouterr().err
    assert main([*command, "--cues", "cues"]) == 1
    assert "--overwrite" in capsys.readouterr().err


def test_missing_extra(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "mne_lsl.lsl", None)
    assert main(["stream", "a.decoder", "--source", "eeg"]) == 1
    assert 'pip install "mne-hybrid[live]"' in capsys.readouterr().err


def test_hash_is_checked(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("mne_hybrid.realtime._internal.load_lsl", lambda: None)
    (path := tmp_path / "a.decoder").write_bytes(b"other")
    assert main(["stream", str(path), "--source", "eeg", "--hash", "sha256:00"]) == 1
    assert "does not have the hash" in capsys.readouterr().err


def test_bars(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    bars = Bars(AWKWARD, out := io.StringIO())
    bars.show(Result(3.0, np.array([0.75, 0.25]), AWKWARD[0]))
    state, left, right, _ = out.getvalue().split("\n")
    assert "\x1b[2J" not in out.getvalue()
    assert r"\x1b[2Jleft\n" in state
    assert (left.count("█"), right.count("█"), "75%" in left) == (30, 10, True)
    out.seek(0), out.truncate()
    bars.show(Result(3.1, np.full(2, np.nan), "no signal", "samples were lost"))
    assert "no signal (samples were lost)" in out.getvalue()
    assert not {"█", "%"} & set(out.getvalue())


def test_bars_in_an_ascii_terminal():
    out = io.TextIOWrapper(io.BytesIO(), "ascii")
    Bars(["füße", 2], out).show(Result(0.0, np.array([0.5, 0.5]), "füße"))
    assert b"#####" in out.buffer.getvalue()


def test_rows_are_a_table_whatever_the_names():
    rows = Rows(AWKWARD, out := io.StringIO())
    rows.show(Result(3.0, np.array([0.25, 0.75]), AWKWARD[1]))
    rows.show(Result(3.1, np.full(2, np.nan), "no signal", "samples were lost"))
    table = pd.read_csv(io.StringIO(out.getvalue()), sep="\t")
    assert "\x1b" not in out.getvalue()
    assert table["state"].tolist() == ['\'=right\\t"hand"', "no signal"]
    np.testing.assert_equal(table.iloc[:, 2:4].to_numpy(), [[0.25, 0.75], [np.nan] * 2])


def test_answers_to_cues_as_lines_and_as_rows():
    answer = CueResult(8.0, np.array([0.25, 0.75]), "b", "", AWKWARD[0], "a", 3, 5)
    Lines(out := io.StringIO()).show(answer)
    assert out.getvalue().endswith("left\\n -> b (75%), wrong; 3 of 5 so far\n")
    assert "\x1b" not in out.getvalue()
    live_view("cues", ["a", "b"], out := io.StringIO()).show(answer)
    row = pd.read_csv(io.StringIO(out.getvalue()), sep="\t").iloc[0]
    assert row[["state", "true", "n_correct", "n_scored"]].tolist() == ["b", "a", 3, 5]
