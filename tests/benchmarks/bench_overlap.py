"""Which repeats of real EEG the overlap control finds, beside leakfence.

Each person's first two runs are the training set. The test set is their third run, and
the first run again in some disguise. Both tools get the arrays; only in the first case
are they also told where each window came from.
"""

import argparse
import time

import leakfence
import mne
import numpy as np
import pandas as pd
from motor_data import PHYSIONET, physionet

from mne_hybrid._eeg.provenance import shares_signal
from mne_hybrid._eeg.windows import as_windows
from mne_hybrid.evaluation._overlaps import with_overlaps

SFREQ, LENGTH = 160.0, 320


def filtered(x, low, high):
    return mne.filter.filter_data(x, SFREQ, low, high, method="iir")


def noisy(share):
    return lambda x, rng: (
        x + share * x.std(-1, keepdims=True) * rng.normal(size=x.shape)
    )


#: How each repeat is made from a trial of 4 s, and the sample at which it is cut.
CASES = {
    "Shifted by half, times given": (lambda x, rng: x, 160),
    "Exact copy": (lambda x, rng: x, 0),
    "Shifted by half": (lambda x, rng: x, 160),
    "Shifted by nine tenths": (lambda x, rng: x, 288),
    "Rescaled": (lambda x, rng: 24 * x, 0),
    "Stored as float32": (lambda x, rng: x.astype("f4"), 0),
    "Rounded to 2.5 µV": (lambda x, rng: np.round(x / 2.5e-6) * 2.5e-6, 0),
    "Average reference": (lambda x, rng: x - x.mean(axis=1, keepdims=True), 0),
    "Filtered to 1-40 Hz": (lambda x, rng: filtered(x, 1, 40), 0),
    "Filtered to 8-30 Hz": (lambda x, rng: filtered(x, 8, 30), 0),
    "Filtered, and shifted by half": (lambda x, rng: filtered(x, 1, 40), 160),
    "With 10 % noise": (noisy(0.1), 0),
    "With 50 % noise": (noisy(0.5), 0),
    "Channels in another order": (lambda x, rng: np.roll(x, 7, axis=1), 0),
    "Reversed in time": (lambda x, rng: x[..., LENGTH - 1 :: -1], 0),
}


def ours(data, info, onsets, train, test):
    events = np.c_[np.arange(len(data)), np.zeros((len(data), 2), int)]
    table = None if onsets is None else pd.DataFrame({"onset": onsets / SFREQ})
    epochs = mne.EpochsArray(data, info, events, metadata=table)
    return shares_signal(with_overlaps(as_windows(epochs)).table, test, train)


def theirs(data, info, onsets, train, test):
    groups, _ = leakfence.check_duplicates(data, train, test)
    found = {row for rows in groups.values() if min(rows) in train for row in rows}
    if onsets is not None:
        ranges = [(int(start), int(start) + LENGTH) for start in onsets]
        report = leakfence.audit_split(train, test, sample_range=ranges)
        found |= set(test) - set(report.clean_test_idx())
    return np.isin(test, list(found))


def measure(epochs, people):
    rng, rows = np.random.default_rng(0), []
    for person in people:
        own = epochs[(epochs.metadata["subject"].astype(int) == person).to_numpy()]
        trials, runs = own.get_data(), pd.factorize(own.metadata["run"])[0]
        starts = 1000 * np.arange(len(trials))
        for case, (disguise, shift) in CASES.items():
            repeats = disguise(trials[runs == 0], rng)[..., shift : shift + LENGTH]
            data = np.concatenate([trials[..., :LENGTH], repeats])
            onsets = np.r_[starts, starts[runs == 0] + shift]
            train = np.flatnonzero(runs < 2)
            test = np.arange(len(train), len(data))
            for name, tool in ("ours", ours), ("leakfence", theirs):
                began = time.process_time()
                found = tool(
                    data, own.info, onsets if "given" in case else None, train, test
                )
                row = {"case": case, "tool": name}
                row["seconds"] = time.process_time() - began
                row["found"] = found[-len(repeats) :].sum()
                row["false"] = found[: -len(repeats)].sum()
                row["repeats"], row["others"] = len(repeats), len(test) - len(repeats)
                rows.append(row)
    return pd.DataFrame(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bids_root", help="where PhysioNet is, or is fetched to")
    parser.add_argument("--development", action="store_true", help="use people 1-8")
    args = parser.parse_args()
    mne.set_log_level("error")
    people = PHYSIONET[:8] if args.development else PHYSIONET[8:]
    table = measure(physionet(args.bids_root), people)
    sums = table.groupby(["case", "tool"], sort=False).sum()
    print(sums[["found", "repeats"]].unstack(sort=False).iloc[:, :3], end="\n\n")
    print(sums.groupby("tool")[["false", "others", "seconds"]].sum().round(1))


if __name__ == "__main__":
    main()
