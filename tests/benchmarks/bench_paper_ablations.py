"""Ablations that test explanations of the papers' scores.

    python tests/benchmarks/bench_paper_ablations.py li_band li_2b

Accuracy is in percent: the mean over people, with its 95 % interval. Finished folds
are kept under --work, so a run can be resumed.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import mne
import motor_data
import pandas as pd

import mne_hybrid as mh
from mne_hybrid.recipes import get_recipe


def accuracies(epochs, recipes, split, work, seeds=(0,)):
    """Return subjects by recipes, averaged over seeds."""
    scores = pd.concat(
        mh.evaluate(
            epochs,
            {
                name: mh.Decoder(recipe, random_state=seed)
                for name, recipe in recipes.items()
            },
            split=split,
            importance=False,
            cache_dir=work / "folds",
            random_state=seed,
        ).scores
        for seed in seeds
    )
    table = scores.pivot_table("accuracy", "subject", "recipe", sort=False)
    return 100 * table


def show(table, *pairs):
    """Print each column, and the paired differences of some."""
    for a, b in pairs:
        table[f"{a} less {b}"] = table[a] - table[b]
    for name, column in table.items():
        print(f"{name:50} {motor_data.interval(column)}", flush=True)


def li_band(work):
    """Is it the synchrosqueezing that lowers Li's CNN, or the band that it keeps?"""
    chosen = {"subjects": range(1, 9), "runs": [6, 10, 14]}
    root = mh.datasets.fetch_physionet(work / "pn", **chosen)
    epochs = mh.read_epochs_bids(root, classes=["both_hands", "feet"], **chosen)
    plain = get_recipe("li2022_cnn")
    recipes = {
        "unfiltered": plain,
        "SST": get_recipe("li2022_sst_cnn"),
        "Butterworth": replace(plain, band=(8.0, 30.0)),
        "below 8 Hz": replace(plain, band=(None, 8.0)),
    }
    table = accuracies(epochs, recipes, "run", work, seeds=(0, 1, 2))
    show(table, *((name, "unfiltered") for name in list(recipes)[1:]))
    show(table[["SST", "Butterworth"]].copy(), ("SST", "Butterworth"))


def li_2b(work):
    """Li's network, with each reading of its LSTM and with none, on held-out days."""
    full = get_recipe("li2022")
    recipes = {
        "LSTM over time": full,
        "no LSTM": get_recipe("li2022_sst_cnn"),
        "LSTM over channels": replace(full, model_params={"lstm_over": "channels"}),
        "csp_svm": get_recipe("csp_svm"),
        "hybrid": get_recipe("hybrid"),
    }
    table = accuracies(motor_data.graz(), recipes, "session", work)
    show(table, ("LSTM over time", "no LSTM"), ("LSTM over channels", "no LSTM"))


STUDIES = {study.__name__: study for study in (li_band, li_2b)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=STUDIES)
    parser.add_argument("--work", type=Path, default=Path("papers-work"))
    args = parser.parse_args()
    mne.set_log_level("warning")
    for name in args.studies:
        print(f"\n{STUDIES[name].__doc__}", flush=True)
        STUDIES[name](args.work)
