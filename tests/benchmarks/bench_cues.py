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
    """Return (trials, 2) probabilities."""
    size = round(4 * raw.info["sfreq"])
    starts = raw.time_as_index(trials["onset"], use_rounding=True)
    data = np.stack([raw.get_data(None, start, start + size) for start in starts])
    return decoder.predict_proba(mne.EpochsArray(data, raw.info))


def live(decoder, raw, trials, **settings):
    """Return (trials, 2) probabilities, NaN where there was no answer."""
    engine = CueEngine(decoder, raw.info, Settings(**settings), CueOptions())
    for onset, _, name in trials.itertuples(index=False):
        engine.cue(onset, name)
    results = [*play(engine, raw), *engine.give_up(np.inf, "the signal ended")]
    return np.array([r.probabilities for r in results if isinstance(r, CueResult)])


def person(decoder, raw):
    trials, few = trials_of(raw, HANDS), raw.copy().pick(FEW)
    for data, own in ("64 channels", raw), ("8 channels", few):
        answers = {
            "offline": offline(decoder, own, trials),
            "live": live(decoder, own, trials),
        }
        if own is raw:
            answers["fixed"] = live(decoder, own, trials, calibration=60, adaptation=0)
        for way, proba in answers.items():
            given = np.isfinite(proba[:, 0])
            names = np.array(HANDS)[proba[given].argmax(axis=1)]
            hits = names == trials["name"].to_numpy()[given]
            yield {
                "data": data,
                "way": way,
                "accuracy": 100 * hits.sum() / len(trials),
                "right_hand": 100 * np.mean(names == "right_hand"),
                "unanswered": np.sum(~given),
                "confidence": 100 * proba[given].max(axis=1).mean(),
                "hits": 100 * hits.mean(),
            }


def report(table):
    accuracy = table.pivot(index=["data", "subject"], columns="way", values="accuracy")
    accuracy["live less offline"] = accuracy["live"] - accuracy["offline"]
    accuracy = accuracy.drop(columns="fixed")  # which answers none in its first minute
    subjects = accuracy.index.get_level_values("subject")
    for people, own in ("Everyone", accuracy), ("11-19", accuracy[subjects > 8]):
        print(f"\n{people}: accuracy in %, with the 95 % interval over people")
        print(own.groupby("data").agg(motor_data.interval).T.to_string())
    print("\nOver people: unanswered trials, and in % of the answered ones")
    summary = {"unanswered": "sum", "right_hand": ["min", "max", "std"]}
    summary |= {"confidence": "mean", "hits": "mean"}
    print(table.groupby(["data", "way"]).agg(summary).round(1).to_string())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("results/bench_pretrained"))
    args = parser.parse_args()
    mne.set_log_level("warning")
    rows = []
    for test, decoder in held_out_decoders(args.work):
        for subject in test:
            runs = [physionet_run(args.work, subject, run) for run in RUNS]
            raw = mne.concatenate_raws(runs, preload=True)
            rows += [r | {"subject": subject} for r in person(decoder, raw)]
    report(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
