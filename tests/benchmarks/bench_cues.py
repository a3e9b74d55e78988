"""Cued answers of the pretrained decoder, live and offline, on people it has not seen.

A PhysioNet person's three runs of imagined movement are joined into one session. Live,
it is decoded from a cold start and aligned to past signal; a trial with no answer
counts as wrong. Offline, the same trials are aligned all together.
"""

import argparse
from pathlib import Path

import mne
import motor_data
import numpy as np
import pandas as pd
from bench_commands import FEW, RUNS, physionet_run
from bench_pretrained import held_out_decoders

from mne_hybrid.realtime._commands import play
from mne_hybrid.realtime._cues import CueEngine, CueOptions, CueResult
from mne_hybrid.realtime._score import trials_of
from mne_hybrid.realtime._settings import Settings

HANDS = motor_data.HANDS


def offline(decoder, raw, trials):
    size, starts = (
        round(4 * raw.info["sfreq"]),
        raw.time_as_index(trials["onset"], True),
    )
    data = np.stack([raw.get_data(None, start, start + size) for start in starts])
    return decoder.predict(mne.EpochsArray(data, raw.info))


def live(decoder, raw, trials, learn=False, **settings):
    engine = CueEngine(decoder, raw.info, Settings(**settings), CueOptions(learn=learn))
    for onset, _, name in trials.itertuples(index=False):
        engine.cue(onset, name)
    states = []
    for result in play(engine, raw):
        if isinstance(result, CueResult):
            states.append(result.state)
            if learn:
                engine.learn()
    return np.array(states + ["no signal"] * (len(trials) - len(states)))


def person(decoder, raw, learn):
    trials, few = trials_of(raw, HANDS), raw.copy().pick(FEW)
    for data, own in ("64 channels", raw), ("8 channels", few):
        answers = {
            "offline": offline(decoder, own, trials),
            "live": live(decoder, own, trials),
        }
        if own is raw:
            answers["fixed"] = live(decoder, own, trials, calibration=60, adaptation=0)
        if own is few and learn:
            answers["learning"] = live(decoder, own, trials, learn=True)
        for way, states in answers.items():
            given = states[np.isin(states, HANDS)]
            yield {
                "data": data,
                "way": way,
                "accuracy": 100 * np.mean(states == trials["name"].to_numpy()),
                "right_hand": 100 * np.mean(given == "right_hand"),
                "unanswered": len(states) - len(given),
            }


def report(table):
    accuracy = table.pivot(index=["data", "subject"], columns="way", values="accuracy")
    accuracy["live less offline"] = accuracy["live"] - accuracy["offline"]
    if "learning" in accuracy:
        accuracy["learning less live"] = accuracy["learning"] - accuracy["live"]
    accuracy = accuracy.drop(columns="fixed")  # which answers none in its first minute
    subjects = accuracy.index.get_level_values("subject")
    for people, own in ("Everyone", accuracy), ("11-19", accuracy[subjects > 8]):
        print(f"\n{people}: accuracy in %, with the 95 % interval over people")
        print(own.groupby("data").agg(motor_data.interval).T.to_string())
    print("\nOver people: the share of right_hand in %, and the unanswered trials")
    summary = {"right_hand": ["min", "max", "std"], "unanswered": "sum"}
    print(table.groupby(["data", "way"]).agg(summary).round(1).to_string())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--work", type=Path, default=Path("results/bench_pretrained"))
    add("--learn", action="store_true", help="also learn from the cues, on 8 channels")
    args = parser.parse_args()
    mne.set_log_level("warning")
    rows = []
    for test, decoder in held_out_decoders(args.work):
        for subject in test:
            runs = [physionet_run(args.work, subject, run) for run in RUNS]
            raw = mne.concatenate_raws(runs, preload=True)
            rows += [r | {"subject": subject} for r in person(decoder, raw, args.learn)]
    report(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
