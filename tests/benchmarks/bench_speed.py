"""Wall time and peak memory of this checkout, beside release 0.1.0 in the same run.

Each piece of work runs in a new process, and the two versions take turns. Memory is
that of the process and its workers together. Run it on an idle machine.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import mne
import psutil

import mne_hybrid as mh

RELEASE = "00b1235"
CHECKOUT = Path(__file__).resolve().parents[2]
EVALUATE = "-m mne_hybrid evaluate {} --classes left_hand,right_hand --align --out out"
#: The arguments of Python, and the exit status that they must give.
WORK = {
    "readme": (EVALUATE.format("bids") + " --recipes hybrid,csp_lda", 0),
    "pooled": (
        EVALUATE.format("simulated")
        + " --recipes hybrid --split subject --no-importance",
        0,
    ),
    "list_recipes": ("-c __import__('mne_hybrid').list_recipes()", 0),
    "wrong recipe": (EVALUATE.format("bids") + " --recipes hybird", None),
    "wrong class": (EVALUATE.format("bids") + " --classes left,right_hand", None),
    "wrong option": (EVALUATE.format("bids") + " --splt run", None),
}


def memory(process):
    total = 0
    for member in [process, *process.children(recursive=True)]:
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def measure(name, source, folder):
    """Return the seconds and the peak GB."""
    arguments, status = WORK[name]
    shutil.rmtree(folder / "out", ignore_errors=True)
    began, peak = time.perf_counter(), 0
    with (folder / "log").open("w") as log:
        process = psutil.Popen(
            [sys.executable, *arguments.split()],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(source)},
            stdout=log,
            stderr=log,
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, memory(process))
            time.sleep(0.05)
    if (process.returncode == 0) != (status == 0):
        raise SystemExit(f"{name} ended wrongly:\n{(folder / 'log').read_text()}")
    return time.perf_counter() - began, peak / 1e9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--work", type=Path, default=Path("results/bench_speed"))
    add("--only", nargs="+", choices=WORK, default=WORK)
    add("--repeats", type=int, default=2, help="of which the fastest counts")
    args = parser.parse_args()
    folder = args.work.resolve()
    mh.datasets.fetch_physionet(
        folder / "bids", subjects=range(1, 9), runs=[4, 8, 12], verbose=False
    )
    if "pooled" in args.only and not (folder / "simulated").exists():
        cap = mne.channels.make_standard_montage("biosemi64").ch_names
        mh.datasets.simulate(
            folder / "simulated", n_subjects=80, ch_names=cap, verbose=False
        )
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        print(f"{'':14} {'0.1.0':>17} {'now':>17}  ratio of times")
        for name in args.only:
            runs = [
                [measure(name, source, folder) for source in (release, CHECKOUT)]
                for _ in range(1 if name == "pooled" else args.repeats)
            ]
            old, new = map(min, zip(*runs, strict=True))
            cells = " ".join(f"{s:6.1f} s {gb:5.2f} GB" for s, gb in (old, new))
            print(f"{name:14} {cells}  {new[0] / old[0]:.2f}", flush=True)


if __name__ == "__main__":
    main()
