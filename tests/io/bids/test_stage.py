"""Writers that are killed, that meet, and that share a folder with a group."""

import json
import os
import signal
import subprocess
import sys

import mne
import numpy as np
import pytest
from mne_bids import BIDSPath

from mne_hybrid.io import convert_to_bids, read_epochs_bids
from mne_hybrid.io._internal import recover

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX modes")

# The writers are forked from a fresh interpreter, since pytest's may have threads.
PRELUDE = """
import os, shutil, signal, sys, tempfile
from mne_bids import BIDSPath
from mne_hybrid.io import convert_to_bids

def convert(source, root, subject):
    path = BIDSPath(root=root, subject=subject, task="mi")
    convert_to_bids(source, path, overwrite=True, verbose="error")

with tempfile.TemporaryDirectory() as folder:  # imports once what every writer needs
    convert(sys.argv[1], folder, "01")
"""
KILLED = """
for fatal, root in enumerate(sys.argv[2:]):
    if not os.fork():
        calls, move = [], shutil.move
        def counted(*paths):
            if len(calls) == 3 * fatal:
                os.kill(os.getpid(), signal.SIGKILL)
            calls.append(move(*paths))
        shutil.move = counted
        convert(sys.argv[1], root, "01")
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
TOGETHER = """
for subject, source in enumerate(sys.argv[1:-1], 1):
    if not os.fork():
        convert(source, sys.argv[-1], f"{subject:02}")
        os._exit(0)
for _ in sys.argv[1:-1]:
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""


def run(script, *arguments):
    command = [sys.executable, "-c", PRELUDE + script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return list(map(int, done.stdout.split()))


def recording(folder, seed):
    data = np.random.default_rng(seed).normal(0, 1e-5, (2, 1000))
    raw = mne.io.RawArray(data, mne.create_info(["C3", "C4"], 100.0, "eeg"))
    raw.set_annotations(mne.Annotations([1], [4], [f"class{seed}"]))
    raw.save(path := folder / f"{seed}_raw.fif")
    return path


def convert(source, root, subject="01"):
    convert_to_bids(source, BIDSPath(root=root, subject=subject, task="mi"))


def snapshot(root):
    return {p: p.is_file() and p.read_bytes() for p in root.rglob("*")}


@posix
def test_a_killed_writer_is_undone_by_the_next_reader(tmp_path):
    old, roots = recording(tmp_path, 0), [tmp_path / f"bids{n}" for n in range(5)]
    for root in roots:
        convert(old, root)
    before = list(map(snapshot, roots))
    assert run(KILLED, recording(tmp_path, 1), *roots) == [-signal.SIGKILL] * 5
    for root, files in zip(roots, before, strict=True):
        assert snapshot(root) != files
        with pytest.warns(RuntimeWarning, match="was killed"):
            assert list(read_epochs_bids(root).metadata["label"]) == ["class0"]
        assert snapshot(root) == files


@posix
def test_writers_take_turns(tmp_path):
    root, sources = tmp_path / "bids", [recording(tmp_path, n) for n in range(4)]
    assert run(TOGETHER, *sources, root) == [0] * 4
    labels = read_epochs_bids(root).metadata["label"]
    assert list(labels) == [f"class{n}" for n in range(4)]
    rows = (root / "participants.tsv").read_text().splitlines()[1:]
    assert sorted(row[:6] for row in rows) == [f"sub-0{n}" for n in range(1, 5)]
    assert not list(root.rglob(".*"))


@posix
@pytest.mark.parametrize("umask", [0o002, 0o027])
def test_files_are_like_any_new_file_there(tmp_path, umask):
    source, root = recording(tmp_path, 0), tmp_path / "bids"
    root.mkdir()
    others = [1] if os.geteuid() == 0 else list(set(os.getgroups()) - {os.getegid()})
    os.chown(root, -1, next(iter(others), -1))
    root.chmod(0o2775)
    usual = os.umask(umask)
    try:
        convert(source, root)
        (root / "file").touch()
        (root / "folder").mkdir()
    finally:
        os.umask(usual)
    for path in root.rglob("*"):
        own, model = (
            path.stat(),
            (root / ("folder" if path.is_dir() else "file")).stat(),
        )
        assert (own.st_mode, own.st_gid) == (model.st_mode, model.st_gid), path


def test_a_journal_moves_nothing_outside_its_folder(tmp_path):
    (mine := tmp_path / "mine.txt").write_text("mine")
    (scratch := tmp_path / "bids" / ".partial-mne-hybrid").mkdir(parents=True)
    journal = {"add": ["../mine.txt"], "retire": [], "folders": []}
    (scratch / "journal.json").write_text(json.dumps(journal))
    with pytest.raises(ValueError, match="is damaged"):
        recover(tmp_path / "bids")
    assert mine.read_text() == "mine"
