"""Time and memory of reading Cyton text, beside a bare pandas.read_csv.

    python tests/benchmarks/bench_read_text.py --hours 1 10

The files hold simulated signals in the layout of GUI 6, about 260 MB an hour. Each
read runs in a fresh process, and the best of the repeats is printed. Memory is the
peak beyond that of the imports.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from mne_hybrid.io import read_raw

SFREQ = 250


def write(path, hours):
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(8))]
    names += [f"Accel Channel {i}" for i in range(3)] + ["Other"] * 7
    names += [f"Analog Channel {i}" for i in range(3)]
    names += ["Timestamp", "Marker Channel", "Timestamp (Formatted)"]
    rng = np.random.default_rng(0)
    counts = rng.integers(-(10**6), 10**6, 8) + rng.integers(-2000, 2000, (25600, 8))
    signals = [
        f"{row % 256}.0, {', '.join(map(str, values))}, -0.012, 0.988, 0.104, 192.0"
        + ", 0.0" * 9
        for row, values in enumerate((counts * 4.5e6 / 24 / (2**23 - 1)).tolist())
    ]
    n_rows = round(hours * 3600 * SFREQ)
    with open(path, "w") as file:
        file.write(
            "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
            f"%Board = OpenBCI_GUI$BoardCytonSerial\n{', '.join(names)}\n"
        )
        for start in range(0, n_rows, len(signals)):
            rows = np.arange(start, min(start + len(signals), n_rows))
            stamps = 1_700_000_000_000 + 4 * rows
            dates = np.datetime_as_string(stamps.astype("datetime64[ms]"))
            file.writelines(
                f"{signal}, {stamp / 1e12:.12f}E9, {float(row % 2000 == 0)}, "
                f"{date.replace('T', ' ')}\n"
                for signal, row, stamp, date in zip(
                    signals,
                    rows.tolist(),
                    stamps.tolist(),
                    dates.tolist(),
                    strict=False,
                )
            )
    return n_rows


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss starts at the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def measure(reader, path):
    before, wall, cpu = peak_megabytes(), time.perf_counter(), time.process_time()
    if reader == "pandas":
        n_rows = len(pd.read_csv(path, skiprows=4))
    else:
        n_rows = read_raw(path, verbose="error").n_times
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return n_rows, wall, cpu, peak_megabytes() - before


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, nargs="+", default=[1, 10])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder", help="where to write the temporary files")
    args = parser.parse_args()
    context = multiprocessing.get_context("spawn")
    print("hours reader    wall s   CPU s  peak MB  CPU s/h    MB/h")
    for hours in args.hours:
        results = {"pandas": [], "read_raw": []}
        with tempfile.TemporaryDirectory(dir=args.folder) as folder:
            n_rows = write(path := Path(folder, "cyton.txt"), hours)
            for reader in list(results) * args.repeats:
                with ProcessPoolExecutor(1, context) as pool:
                    n_read, *figures = pool.submit(measure, reader, path).result()
                assert n_read == n_rows
                results[reader].append(figures)
        best = {reader: np.min(figures, axis=0) for reader, figures in results.items()}
        for reader, (wall, cpu, peak) in best.items():
            print(
                f"{hours:5g} {reader:8} {wall:7.2f} {cpu:7.2f} {peak:8.0f} "
                f"{cpu / hours:8.2f} {peak / hours:7.0f}"
            )
        wall, cpu, _ = best["read_raw"] / best["pandas"]
        print(f"{hours:5g} ratio    {wall:7.2f} {cpu:7.2f}")


if __name__ == "__main__":
    main()
