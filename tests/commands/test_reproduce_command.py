import pandas as pd

from mne_hybrid.commands import main


def test_protocols_and_overlap_without_a_held_out_run(simulated_bids, tmp_path, capsys):
    command = [
        *("reproduce", "li2022", str(simulated_bids), "--out", str(tmp_path)),
        *("--recipes", "csp_svm", "--protocols", "assumed", "--overlap", "0.5"),
        *("--device", "cpu", "--bfloat16"),
    ]
    (tmp_path / "ladder.tsv").write_text("mine")
    assert main(command) == 1
    assert (tmp_path / "ladder.tsv").read_text() == "mine"

    (tmp_path / "ladder.tsv").unlink()
    assert main(command) == 0
    ladder = pd.read_csv(tmp_path / "ladder.tsv", sep="\t")
    assert ladder["protocol"].tolist() == ["published", "assumed"]
    assert "overlap by 50 %" in ladder.at[1, "label"]
    assert "no proof" in " ".join(capsys.readouterr().out.split())
