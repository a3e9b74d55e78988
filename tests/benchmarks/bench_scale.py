"""Time and peak memory of a within-subject evaluation, by number of simulated subjects.

Each evaluation runs in a new process, and reads from a BIDS folder.
"""

import argparse
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import mne_hybrid as mh


def simulate(root, count):
    mh.datasets.simulate(root, n_subjects=count, n_runs=2, verbose=False)


def measure(root, count, recipe):
    def run(subjects):
        mh.evaluate(
            root,
            recipe,
            split="run",
            classes=["left_hand", "right_hand"],
            subjects=subjects,
            importance=False,
            verbose=False,
        )

    run([1])  # the imports are not timed
    start = time.perf_counter()
    run(range(1, count + 1))
    seconds = time.perf_counter() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def apart(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subjects", type=int, nargs="+", default=[10, 100])
    parser.add_argument("--recipe", default="hybrid")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as root:
        apart(simulate, root, max(args.subjects))
        print("simulated subjects  seconds  a subject  peak MiB")
        for count in args.subjects:
            seconds, memory = apart(measure, root, count, args.recipe)
            print(f"{count:18} {seconds:8.1f} {seconds / count:10.2f} {memory:9.0f}")


if __name__ == "__main__":
    main()
