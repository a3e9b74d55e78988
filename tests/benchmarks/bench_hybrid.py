"""Accuracy of ``hybrid`` and its rivals on three data sets, on the same folds.

The score of every fold is stored under --work, so a run can be stopped and resumed.
"""

import argparse
import functools
import json
from dataclasses import replace
from pathlib import Path

import mne
import motor_data
import numpy as np
import pandas as pd
from sklearn.base import clone

import mne_hybrid as mh

CLASSIC = ["csp_lda", "ts_lr", "fbcsp", "fb_ts"]
ABLATIONS = ["no LSTM", "no CNN or LSTM", "no skip path", "no mirroring"]
CALIBRATION = [0, 4, 10, 20, 30]
#: Each task's data set, what is held out, and what the decoder starts from.
TASKS = {
    "2b own": ("2b", "session 3", "own"),
    "2b pretrained": ("2b", "session 3", "others"),
    "physionet new": ("physionet", "subject", "own"),
    "physionet own": ("physionet", "run", "own"),
    "physionet pretrained": ("physionet", "run", "others"),
    "four pretrained": ("four", "run", "others"),
    "daisy own": ("daisy", "run", "own"),
}


@functools.lru_cache(maxsize=1)
def read(name, root):
    if name in ("physionet", "four"):
        return motor_data.physionet(root, four_classes=name == "four")
    return motor_data.graz() if name == "2b" else motor_data.daisy()


def make_decoder(name, seed):
    """Take a recipe, an ablation, or a network with a number of epochs: EEGNet:50."""
    recipe, _, epochs = name.partition(":")
    if name == "no mirroring":
        recipe = replace(mh.recipes.get_recipe("hybrid"), mirror=False)
    elif name in ABLATIONS:
        import ablations  # loads torch

        recipe = replace(mh.recipes.get_recipe("hybrid"), model=ablations.MODELS[name])
    limit = int(epochs) if epochs else None
    return mh.Decoder(recipe, align=True, max_epochs=limit, random_state=seed)


def folds_of(own, held_out):
    if held_out == "run":
        return list(mh.evaluation.HeldOutSplit("run").split(own))
    last = (own.metadata["session"] == "3").to_numpy()
    return [(np.flatnonzero(~last), np.flatnonzero(last))]


def earliest(epochs, count):
    """Take the first trials, from the classes in turn."""
    turn = epochs.metadata.groupby("label").cumcount().to_numpy()
    return epochs[np.sort(np.argsort(turn, kind="stable")[:count])]


def score_part(epochs, decoder, held_out, start, part, curve):
    """Yield (subject, calibration trials or None, hits) for one person or fold."""
    if held_out == "subject":
        splitter = mh.evaluation.HeldOutSplit("subject", n_folds=4)
        train, test = list(splitter.split(epochs))[part]
        table = epochs[test].metadata
        hits = decoder.fit(epochs[train]).predict(epochs[test]) == table["label"]
        for subject, own in hits.groupby(table["subject"]):
            yield int(subject), None, own.tolist()
        return
    subjects = epochs.metadata["subject"]
    subject = subjects.unique()[part]
    own = epochs[(subjects == subject).to_numpy()]
    if start == "others":
        decoder.fit(epochs[(subjects != subject).to_numpy()])
    for train, test in folds_of(own, held_out):
        for count in [None, *(CALIBRATION if curve else [])]:
            if start == "own":
                fitted = clone(decoder).fit(own[train])
            elif count == 0:
                fitted = decoder
            else:
                fitted = decoder.fine_tune(earliest(own[train], count))
            hits = fitted.predict(own[test]) == own[test].metadata["label"]
            yield int(subject), count, hits.tolist()


def run(args, task, name):
    data, held_out, start = TASKS[task]
    n_people = {"2b": 9, "physionet": 16, "four": 8, "daisy": 2}[data]
    curve = name == "hybrid" and start == "others" and data != "four"
    for seed in range(1 if name in CLASSIC else args.seeds):  # those draw nothing
        for part in range(4 if held_out == "subject" else n_people):
            stem = f"{task}_{name}_{seed}_{part}".replace(":", "-")
            if (path := args.work / "scores" / f"{stem}.json").exists():
                continue
            if not args.most_fits:
                return
            args.most_fits -= 1
            epochs, decoder = read(data, args.work / "bids"), make_decoder(name, seed)
            rows = [
                [task, name, seed, subject, count, sum(hits), len(hits)]
                for subject, count, hits in score_part(
                    epochs, decoder, held_out, start, part, curve
                )
            ]
            path.write_text(json.dumps(rows))
            print(f"Scored {stem}", flush=True)


def show(work):
    rows = [
        r for path in work.glob("scores/*.json") for r in json.loads(path.read_text())
    ]
    keys = ["task", "decoder", "seed", "subject", "trials"]
    scores = pd.DataFrame(rows, columns=[*keys, "hits", "n"]).fillna(-1)
    for task, part in scores.groupby("task"):
        sums = part.groupby(["subject", "trials", "decoder"])[["hits", "n"]].sum()
        accuracy = (100 * sums["hits"] / sums["n"]).unstack(["trials", "decoder"])
        table = accuracy[-1].copy()
        rivals = table.dropna(axis=1).columns.difference(["hybrid", *ABLATIONS])
        if "hybrid" in table and len(rivals):
            best = table[rivals].mean().idxmax()
            for name in [best, *(name for name in table if name in ABLATIONS)]:
                table[f"hybrid less {name}"] = table["hybrid"] - table[name]
        for count in set(CALIBRATION) & set(part["trials"]):
            table[f"hybrid, {count:2} trials"] = accuracy[count, "hybrid"]
        back = table.index.isin(motor_data.HELD_BACK.get(TASKS[task][0], []))
        columns = {
            "everyone": table.apply(motor_data.interval),
            "held back": table[back].apply(motor_data.interval) if back.any() else "",
            "people": table.count(),
        }
        print(f"\n{task}: accuracy in %, with the 95 % interval over people")
        print(pd.DataFrame(columns).to_string())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--work", type=Path, default=Path("results/bench_hybrid"))
    add("--tasks", nargs="+", choices=TASKS, default=TASKS)
    add("--decoders", nargs="+", default=["hybrid", *CLASSIC], help="such as EEGNet:50")
    add("--ablations", action="store_true", help="also hybrid without each part")
    add("--seeds", type=int, default=3)
    add(
        "--most-fits", type=int, default=-1, help="stop after this many people or folds"
    )
    args = parser.parse_args()
    mne.set_log_level("warning")
    (args.work / "scores").mkdir(parents=True, exist_ok=True)
    for task in args.tasks:
        for name in args.decoders + ABLATIONS * args.ablations:
            run(args, task, name)
    show(args.work)


if __name__ == "__main__":
    main()
