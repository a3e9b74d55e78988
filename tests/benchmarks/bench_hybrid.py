"""Accuracy of ``hybrid`` beside the usual decoders on PhysioNet, on the same folds.

Finished folds are stored under --work, so a run can be stopped and resumed.
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import mne
import pandas as pd
from scipy import stats

import mne_hybrid as mh

#: The design and settings of hybrid were chosen on the scores of these subjects only.
DEVELOPMENT = [1, 2, 3, 4, 5, 6, 7, 8]
UNSEEN = [11, 12, 13, 14, 16, 17, 18, 19]
TWO = ["left_hand", "right_hand"]
FOUR = [*TWO, "both_hands", "feet"]
NETWORKS = ["EEGNet", "ShallowFBCSPNet", "ATCNet"]
PARTS = ["networks", "across", "late", "within", "four", "time"]


def network(name):
    """Give a braindecode model the band and rate that hybrid has."""
    return mh.Decoder(replace(mh.recipes.get_recipe(name), sfreq=80.0), max_epochs=25)


def read(root, classes, subjects):
    return mh.read_epochs_bids(root, classes=classes, subjects=subjects, verbose=False)


def accuracies(args, epochs, recipes, **options):
    """Return accuracy in percent by subject and recipe, averaged over seeds."""
    scores = pd.concat(
        mh.evaluate(
            epochs,
            recipes,
            importance=False,
            n_jobs=args.n_jobs,
            cache_dir=args.work / "folds",
            random_state=seed,
            **options,
        ).scores
        for seed in range(args.seeds)
    )
    table = scores.pivot_table("accuracy", "subject", "recipe", sort=False)
    return 100 * table.rename(index=int)


def interval(values):
    half = stats.t.ppf(0.975, len(values) - 1) * values.sem()
    mean = values.mean()
    return f"{mean:5.1f} ({mean - half:.1f} to {mean + half:.1f})"


def show(title, table, rivals):
    print(f"\n{title}: mean accuracy in %, with the 95 % interval over subjects")
    best = table[rivals].mean().idxmax()
    table = table.assign(**{f"hybrid - {best}": table["hybrid"] - table[best]})
    groups = {"all": table.index, "development": DEVELOPMENT, "unseen": UNSEEN}
    columns = {
        name: table.loc[rows].apply(interval)
        for name, rows in groups.items()
        if set(rows) <= set(table.index)
    }
    print(pd.DataFrame(columns).to_string(), flush=True)


def time_one_fold(root, name):
    """Fit twelve subjects on one thread; return seconds, and the peak memory in GB."""
    import torch
    from threadpoolctl import threadpool_limits

    epochs = read(root, TWO, (DEVELOPMENT + UNSEEN)[:12])
    decoder = mh.Decoder() if name == "hybrid" else network(name)
    decoder.set_params(align=True, random_state=0, verbose=False)
    mh.models.register()  # the imports are not timed
    torch.set_num_threads(1)
    with threadpool_limits(1):
        start = time.perf_counter()
        decoder.fit(epochs)
        seconds = time.perf_counter() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("results/bench_hybrid"))
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--n-jobs", type=int)
    args = parser.parse_args()
    root, everyone = args.work / "bids", DEVELOPMENT + UNSEEN
    mne.set_log_level("warning")
    mh.datasets.fetch_physionet(root, subjects=everyone, runs=[4, 8, 12])
    mh.datasets.fetch_physionet(root, subjects=DEVELOPMENT, runs=[6, 10, 14])
    mne.set_log_level("info")

    if "time" in args.parts:  # first, because a child inherits its parent's peak
        for name in ("hybrid", "EEGNet"):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                seconds, memory = pool.submit(time_one_fold, root, name).result()
            print(f"{name}: {seconds:.1f} s a fold, peak {memory:.2f} GB", flush=True)

    hybrid = mh.recipes.get_recipe("hybrid")
    across = {"split": "subject", "n_folds": 4, "align": True}
    usual = {name: name for name in ("csp_lda", "ts_lr")}
    if "networks" in args.parts:
        usual |= {name: network(name) for name in NETWORKS}
    if {"across", "networks"} & set(args.parts):
        recipes = dict(usual)
        if "across" in args.parts:
            recipes |= {
                "hybrid": hybrid,
                "hybrid, no mirroring": replace(hybrid, mirror=False),
                "ts_lr on hybrid's channels": mh.Decoder(
                    "ts_lr", picks=hybrid.channels
                ),
            }
        table = accuracies(args, read(root, TWO, everyone), recipes, **across)
        if "across" in args.parts:
            show("Left/right across subjects, aligned", table, list(usual))
    if "late" in args.parts:
        names = ["hybrid", "csp_lda", "ts_lr"]
        recipes = [mh.Decoder(name, tmin=0.5) for name in names]
        table = accuracies(args, read(root, TWO, everyone), recipes, **across)
        show("The same without the first half second", table, names[1:])
    for part, classes, subjects in (
        ("within", TWO, everyone),
        ("four", FOUR, DEVELOPMENT),
    ):
        if part not in args.parts:
            continue
        epochs = read(root, classes, subjects)
        plain = {"ts_lr": "ts_lr", "hybrid, not pretrained": hybrid}
        aligned = {"ts_lr, aligned": "ts_lr"}
        tuned = {"hybrid": hybrid, "ts_lr, aligned and pretrained": "ts_lr"}
        tables = [
            accuracies(args, epochs, plain, split="run"),
            accuracies(args, epochs, aligned, split="run", align=True),
            accuracies(args, epochs, tuned, split="run", align=True, pretrain=True),
        ]
        title = f"{len(classes)} classes within subjects, by run"
        show(title, pd.concat(tables, axis=1), ["ts_lr"])


if __name__ == "__main__":
    main()
