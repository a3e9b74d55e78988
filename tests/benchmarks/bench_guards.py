"""How often a fitted decoder's guards fire, and what filling in a channel costs.

    python tests/benchmarks/bench_guards.py BIDS_ROOT {warnings,filling}

BIDS_ROOT holds PhysioNet's runs 4, 8 and 12.
"""

import argparse
import warnings

import mne
import numpy as np
import pandas as pd

import mne_hybrid as mh
from mne_hybrid.recipes import get_recipe

CENTRAL = list(get_recipe("hybrid").channels)
MONTAGES = (
    CENTRAL,
    ["F3", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"],
    ["C3", "Cz", "C4"],
)
LOST = ([], ["C3"], ["C4", "CP4", "FC1", "Pz"])


def answer(decoder, X):
    """Return the probabilities, and whether they came with a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return decoder.predict_proba(X), bool(caught)


def guards(epochs):
    """Yield the outcome of each case. Arrays carry no names, so signal must tell."""
    table = epochs.metadata
    subjects, last = table["subject"].unique(), table["run"] == table["run"].max()
    labels = table["label"].to_numpy()
    left = labels == labels[0]
    for picks in MONTAGES:
        some = epochs.copy().pick(picks)
        data = some.get_data()
        for size in (1, len(subjects) // 2):
            for group in subjects.reshape(-1, size):
                train = some[(table["subject"].isin(group) & ~last).to_numpy()]
                plain = mh.Decoder("csp_lda").fit(train)
                aligned = mh.Decoder("csp_lda", align=True).fit(train)
                for subject in subjects:
                    rows = (table["subject"] == subject) & last
                    X, key = data[rows], (len(picks), size)
                    who = "own" if subject in group else "stranger"
                    yield *key, f"{who}: warned", answer(plain, X)[1]
                    yield *key, f"{who}, gain 6: warned", answer(plain, 6 * X)[1]
                    if who == "own":
                        afresh = aligned.calibrate(X)
                        parts = [
                            (data[rows & k], labels[rows & k]) for k in (left, ~left)
                        ]
                        alone = [np.mean(aligned.predict(x) == y) for x, y in parts]
                        blind = [
                            np.mean(afresh.calibrate(x).predict(x) == y)
                            for x, y in parts
                        ]
                        hits = aligned.predict(X) == labels[rows]
                        yield *key, "one class: accuracy", np.mean(alone)
                        yield *key, "one class, aligned on itself", np.mean(blind)
                        yield *key, "mix: accuracy", hits.mean()
                        yield (
                            *key,
                            "mix, aligned on itself",
                            afresh.score(X, labels[rows]),
                        )


def filling(epochs):
    """Yield accuracies with channels lost: within a person, and on new people."""
    table = epochs.metadata
    subjects = table["subject"].unique()
    splits = [
        (recipe, "own", align, own & (table["run"] != run), own & (table["run"] == run))
        for recipe, align in (("csp_lda", False), ("ts_lr", True))
        for own in (table["subject"] == subject for subject in subjects)
        for run in table["run"].unique()
    ] + [
        (recipe, "new", True, ~held, held)
        for recipe in ("ts_lr", "hybrid")
        for held in (table["subject"].isin(half) for half in subjects.reshape(2, -1))
    ]
    for recipe, who, align, train, test in splits:
        decoder = mh.Decoder(recipe, picks=CENTRAL, align=align, random_state=0)
        decoder.fit(epochs[train.to_numpy()])
        for lost in LOST:
            score = decoder.without_channels(lost).score(epochs[test.to_numpy()])
            yield "lost", len(lost), f"{recipe}, {who}, align={align}", score


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root")
    parser.add_argument("part", choices=["warnings", "filling"])
    args = parser.parse_args()
    mne.set_log_level("warning")
    classes = ["imagine/left_hand", "imagine/right_hand"]
    epochs = mh.read_epochs_bids(args.root, classes=classes, tmin=0, tmax=4)
    cases = (guards if args.part == "warnings" else filling)(epochs)
    results = pd.DataFrame(cases, columns=["channels", "n", "case", "value"])
    shares = results.pivot_table("value", "case", ["channels", "n"])
    print((100 * shares.astype(float)).round(1).to_string())
