import shutil
import subprocess
import sys

import pytest

import mne_hybrid as mh
from mne_hybrid.commands import _typos, main

SCRIPT = """
import sys
from mne_hybrid.commands import main
try:
    sys.exit(main(sys.argv[1:]))
finally:
    print({"torch", "sklearn", "pandas"} & set(sys.modules))
"""


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--spilt run", "unrecognized arguments"),
        ("--recipes hybrid,csp_lad", "Did you mean 'csp_lda'?"),
        ("--recipes EEGnet", "Did you mean 'EEGNet'?"),
        ("--recipes pretrained:hand", "Did you mean 'pretrained:hands'?"),
        ("--classes left,right_hand", "The events there are: left_hand, right_hand."),
        ("--n-folds 1", "2 or more"),
        ("--n-calibration 0,10", "needs --pretrain"),
    ],
)
def test_a_typo_is_refused_before_the_slow_imports(simulated_bids, flags, message):
    command = [sys.executable, "-c", SCRIPT, "evaluate", simulated_bids, *flags.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode
    assert message in done.stderr
    assert done.stdout.strip() == "set()"


def test_every_name_that_the_library_takes_passes():
    from mne_hybrid.models._internal import models_dict

    assert set(models_dict) <= set(_typos._networks())
    _typos.check_recipe_names([*mh.list_recipes(), "EEGNet", "pretrained:hands"])


def test_a_table_that_is_not_plain_is_left_to_the_reader(
    simulated_bids, tmp_path, capsys
):
    root = shutil.copytree(simulated_bids, tmp_path / "bids")
    table = max(root.rglob("*_events.tsv"))
    text = table.read_text(encoding="utf-8-sig").replace("left_hand", "tongue")
    table.write_text(text, encoding="utf-16")
    _typos.check_class_names(root, ["tongue"], None)
    assert main(["evaluate", str(root), "--classes", "tonge,right_hand"]) == 1
    assert "left_hand, right_hand, tongue" in capsys.readouterr().err


def test_a_users_own_table_is_not_replaced(simulated_bids, tmp_path, capsys):
    command = ["evaluate", str(simulated_bids), "--out", str(tmp_path), "--quiet"]
    (tmp_path / "scores.tsv").write_text("mine")
    assert main(command) == 1
    assert "not part of an earlier result" in capsys.readouterr().err
    assert (tmp_path / "scores.tsv").read_text() == "mine"
