"""Self-paced commands of the pretrained decoder, on people it has not seen.

Each PhysioNet run of imagined movement is decoded from a cold start, as it would be
live, by a decoder that was built without that person. The windows' probabilities are
kept, so that every setting is scored from one pass. Delete them if decoding changes.
"""

import argparse
import os
import warnings
from copy import copy
from functools import partial
from itertools import pairwise
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import motor_data
import numpy as np
import pandas as pd
from bench_pretrained import MONTAGES, held_out_decoders

import mne_hybrid as mh
from mne_hybrid.io._internal import read_annotated_raw
from mne_hybrid.realtime._commands import decode_for_commands
from mne_hybrid.realtime._evidence import CommandRule
from mne_hybrid.realtime._score import judge, trials_of
from mne_hybrid.realtime._settings import FALSE_RATE, Settings

CLASSES, HANDS = ["left_hand", "rest", "right_hand"], motor_data.HANDS
WINDOW, STRIDE, RATES = 2.0, 0.1, (0.1, 0.5, 1, 2, 4, 10)
COLORS = {"right": "tab:blue", "wrong": "tab:orange"}
RUNS = [4, 8, 12]
FEW = MONTAGES["8 channels"].split()
OWN = {"own, with rest": CLASSES, "own, without rest": HANDS}
COUNTS = ["n_trials", "n_right", "n_wrong", "n_false", "rest_minutes"]


def physionet_run(work, subject, run):
    pattern = f"sub-{subject:03d}/eeg/*run-{run:02d}_eeg.vhdr"
    return read_annotated_raw(next((work / "bids").glob(pattern)), None, {}, {})


def only_rest(runs):
    """Join the rests of some runs, without their first 1.5 s, by fades of 0.1 s."""
    sfreq, pieces = runs[0].info["sfreq"], []
    for raw in runs:
        data, notes = raw.copy().load_data().filter(4, None).get_data(), raw.annotations
        for note in notes[notes.description == "rest"]:
            times = note["onset"] + np.array([1.5, note["duration"]])
            pieces.append(data[:, slice(*raw.time_as_index(times))])
    angle = np.linspace(0, np.pi / 2, size := round(0.1 * sfreq))
    for old, new in pairwise(pieces):
        new[:, :size] = np.sin(angle) * new[:, :size] + np.cos(angle) * old[:, -size:]
    return mne.io.RawArray(np.hstack([p[:, :-size] for p in pieces]), runs[0].info)


def railed(raw, name):
    """Hold a channel at a Cyton's limit, from 40 s on."""
    raw = raw.copy().load_data()
    raw[raw.ch_names.index(name), raw.time_as_index(40)[0] :] = 0.1875
    return raw


def own_decoder(work, subject, runs, classes):
    """Train hybrid on a person's own runs, at eight channels."""
    epochs = mh.read_epochs_bids(
        work / "bids",
        subjects=[subject],
        runs=runs,
        classes=classes,
        picks=FEW,
        chunk=WINDOW,
        stride=0.5,
    )
    return mh.Decoder("hybrid", align=True, random_state=0).fit(epochs)


def recordings(work, runs):
    """Yield (data, subject, name, a function that returns the decoder, raw)."""
    for test, held_out in held_out_decoders(work):
        decoder = partial(copy, held_out)
        for subject in test:
            raws = [physionet_run(work, subject, run) for run in runs]
            for run, raw in zip(runs, raws, strict=True):
                yield "64 channels", subject, run, decoder, raw
                few = raw.copy().pick(FEW)
                yield "8 channels", subject, run, decoder, few
                yield "8, C3 rails", subject, run, decoder, railed(few, "C3")
            yield "rest only", subject, runs[0], decoder, only_rest(raws)
            for data, classes in OWN.items():
                own = partial(own_decoder, work, subject, runs[:-1], classes)
                yield data, subject, runs[-1], own, few
    if "MNE_HYBRID_RECORDINGS" not in os.environ:
        return
    for path in sorted(motor_data.recordings().glob("daisy/*.fif.gz")):
        raw = mh.io.read_raw(path)
        yield (
            "daisy",
            path.name[4],
            path.name[6:17],
            partial(mh.pretrained, "hands"),
            raw,
        )


def windows(path, decoder, raw):
    """Return each window's last time and probabilities, as (windows, 1 + classes)."""
    if not path.exists():
        engine, results = decode_for_commands(decoder(), raw, Settings())
        assert engine.classes in (CLASSES, HANDS)
        np.save(path, [[result.time, *result.probabilities] for result in results])
    return np.load(path)


def commands(rows, false_rate):
    classes = CLASSES if rows.shape[1] > len(CLASSES) else HANDS
    rule, found = CommandRule(classes, WINDOW, STRIDE, false_rate), []
    for row in rows:
        if (name := rule.update(row[1:])) is not None:
            found.append(
                (row[0], name, row[1 + classes.index(name)] / (row[1] + row[-1]))
            )
    return pd.DataFrame(found, columns=["onset", "trial_type", "probability"])


def by_chance(found, raw):
    """Score the same commands at 20 other times, with hands drawn at random."""
    rng, scores = np.random.default_rng(0), []
    for shift in np.linspace(10, raw.duration - 10, 20):
        onset, hands = found["onset"] + shift, rng.choice(HANDS, len(found))
        moved = found.assign(onset=onset % raw.duration, trial_type=hands)
        scores.append(mh.realtime.score_commands(moved, raw, HANDS)[COUNTS])
    return pd.DataFrame(scores).mean()


def labelled_windows(rows, raw):
    """List how sure each window inside a trial or a rest was, and if it was right."""
    parts = []
    for note in raw.annotations:
        since = rows[:, 0] - note["onset"]
        inside = rows[(since >= WINDOW) & (since <= note["duration"]), 1:]
        inside = inside[np.isfinite(inside[:, 0])]
        hit = np.array(CLASSES)[inside.argmax(1)] == note["description"].split("/")[-1]
        parts.append(pd.DataFrame({"sure": inside.max(axis=1), "hit": hit}))
    return pd.concat(parts)


def rates(scores):
    total = scores[COUNTS].sum()
    trials = total["n_trials"] or np.nan
    return pd.Series(
        {
            "right %": 100 * total["n_right"] / trials,
            "wrong %": 100 * total["n_wrong"] / trials,
            "false/min": total["n_false"] / total["rest_minutes"],
        }
    )


def reliability(table, n_bins):
    bins = table.groupby(pd.qcut(table["sure"], n_bins).to_numpy())[["sure", "hit"]]
    return 100 * bins.mean().T.set_axis(range(1, n_bins + 1), axis=1)


def show(title, table):
    print(f"\n{title}\n{table.to_string(float_format='{:.1f}'.format)}")


def report(scores, chance, judged, labelled):
    default = scores[scores["setting"] == FALSE_RATE]
    show("The default setting", default.groupby(["data", "people"]).apply(rates))
    show("The default setting, everyone", default.groupby("data").apply(rates))
    show("The same commands by chance", chance.groupby("data").apply(rates))
    show("Each setting, everyone", scores.groupby(["data", "setting"]).apply(rates))
    people = default.groupby(["data", "subject"]).apply(rates)
    show("Each person", people.loc[["64 channels", "8 channels"]])
    for data in "64 channels", "8 channels":
        print(f"\n{data}, mean of people with its 95 % interval")
        print(people.loc[data].apply(motor_data.interval).to_string())
    right = judged[judged["outcome"] == "right"].groupby("data")["delay"]
    show("Delay of right commands, s", right.quantile([0.1, 0.5, 0.9]).unstack())
    judged = judged.query("outcome != 'false' and data == '64 channels'")
    judged = judged.assign(sure=judged["probability"], hit=judged["outcome"] == "right")
    show("Commands within trials, by thirds of probability", reliability(judged, 3))
    show("Windows of three classes, by fifths", reliability(labelled, 5))


def draw(scores):
    fig, (left, right) = plt.subplots(
        1, 2, figsize=(9, 3.4), layout="constrained", sharey=True
    )
    for data, style in ("64 channels", "-"), ("8 channels", ":"):
        curve = scores[scores["data"] == data].groupby("setting").apply(rates)
        for outcome, color in COLORS.items():
            x, y = curve["false/min"], curve[f"{outcome} %"]
            left.plot(x, y, f".{style}", color=color, label=f"{outcome}, {data}")
            left.plot(
                x[FALSE_RATE], y[FALSE_RATE], "o", color=color, fillstyle="none", ms=9
            )
    left.set(xlabel="False commands a minute of rest", ylabel="Trials (%)")
    left.set(title="Each setting; the default is ringed", xlim=0)
    left.legend(frameon=False, loc="upper left")
    own = scores.query("data == '64 channels' and setting == @FALSE_RATE")
    people = own.groupby("subject").apply(rates).sort_values("right %")
    people[["right %", "wrong %"]].plot.bar(
        ax=right, color=list(COLORS.values()), rot=0, width=0.8, legend=False
    )
    right.set(title="Each person, with 64 channels", xlabel="PhysioNet subject")
    return fig


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--work", type=Path, default=Path("results/bench_pretrained"))
    add("--cache", type=Path, help="for the probabilities; WORK/windows by default")
    add("--figure", type=Path, help="where to draw the curve and the people")
    args = parser.parse_args()
    (cache := args.cache or args.work / "windows").mkdir(parents=True, exist_ok=True)
    mne.set_log_level("warning")
    warnings.filterwarnings("ignore", "Filling in C3|The decoder has no class 'rest'")
    bids = args.work / "bids"
    mh.datasets.fetch_physionet(bids, subjects=motor_data.PHYSIONET, runs=RUNS)
    scores, chance, judged, labelled = [], [], [], []
    for data, subject, name, decoder, raw in recordings(args.work, RUNS):
        rows = windows(cache / f"{data}-{subject}-{name}.npy", decoder, raw)
        people = "both" if data == "daisy" else "1-8" if subject <= 8 else "11-19"
        keys = {"data": data, "people": people, "subject": str(subject).zfill(2)}
        found = {rate: commands(rows, rate) for rate in RATES}
        if not scores:  # the stored probabilities must be those of today's code
            direct = mh.realtime.detect_commands(decoder(), raw)
            pd.testing.assert_frame_equal(
                found[FALSE_RATE], direct.drop(columns="duration")
            )
        for rate, table in found.items():
            score = mh.realtime.score_commands(table, raw, HANDS)
            scores.append({**keys, "setting": rate, **score})
        chance.append({**keys, **by_chance(found[FALSE_RATE], raw)})
        judged.append(judge(found[FALSE_RATE], trials_of(raw, HANDS)).assign(**keys))
        if data == "64 channels":
            labelled.append(labelled_windows(rows, raw))
    scores = pd.DataFrame(scores)
    scores.to_csv(cache / "scores.csv", index=False)
    report(scores, pd.DataFrame(chance), pd.concat(judged), pd.concat(labelled))
    if args.figure:
        draw(scores).savefig(args.figure, dpi=110)


if __name__ == "__main__":
    main()
