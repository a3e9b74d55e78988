import argparse

import pytest

from mne_hybrid.commands import main
from mne_hybrid.commands._arguments import label_list, name_list
from mne_hybrid.io._bids.read import list_subjects


def test_lists():
    assert name_list("a, b/c,") == ["a", "b/c"]
    assert label_list("1-3,2,11,abc") == ["1", "2", "3", "11", "abc"]
    assert label_list("009-010") == ["009", "010"]
    for text in (",", "8-1", "1-99999999999"):
        with pytest.raises(argparse.ArgumentTypeError):
            label_list(text)


def test_physionet(physionet_cache, tmp_path):
    command = ["fetch", "physionet", "--bids-root", str(tmp_path)]
    assert main([*command, "--subjects", "2-3", "--runs", "8"]) == 0
    assert list_subjects(tmp_path, runs=8) == ["002", "003"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["physionet", "--subjects", "0"], "Its subjects are 1 to 109"),
        (["bciciv-2a", "--runs", "1"], "only to physionet"),
    ],
)
def test_errors(tmp_path, capsys, arguments, message):
    assert main(["fetch", *arguments, "--bids-root", str(tmp_path)]) == 1
    assert message in capsys.readouterr().err
