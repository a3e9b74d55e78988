"""How often the controls flag eye and muscle artefacts that are planted in real EEG.

The labels of PhysioNet's trials are shuffled, so that only what is planted can be
learnt. A case is one recipe on one set of epochs. An artefact lifts it if it then
scores 10 points above both chance and its score without the artefact.
"""

import argparse
import time
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import planted
from motor_data import PHYSIONET, physionet

import mne_hybrid as mh

CAPS = {
    "10-20": "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2",
    "Emotiv": "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4",
    "Cyton": "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
    "no forehead": "F3 F4 C3 Cz C4 P3 Pz P4",
    "motor": "Fp1 Fp2 F7 F8 T7 T8 Oz FC5 FC3 FC4 FC6 C5 C3 Cz C4 C6 CP3 CP4",
}
#: The control that should flag each fault, and the fault's strengths in microvolts.
FAULTS = {
    "glance": ("eyes", (30, 100, 300)),
    "blink": ("eyes", (50, 150, 400)),
    "tension": ("muscle", (3, 8, 25)),
    "rhythm": (None, (20,)),
}
DESIGNS = [(1, "run"), (4, "subject"), (3, "run")]  # people, and the split
MODELS = ["csp_lda", "ts_lr"]
CENTRAL = ("FC5", "FC3", "FC4", "FC6", "C5", "C3", "Cz", "C4", "C6", "CP3", "CP4")
CONTROLS = ["eyes", "muscle", "overlap", "time"]


def recipes_for(epochs, model):
    if set(CENTRAL) <= set(epochs.ch_names):  # these read no channel by the eyes
        return {
            "central 8-30 Hz": mh.Decoder(model, picks=CENTRAL),
            "central 1-40 Hz": mh.Decoder(model, band=(1, 40), picks=CENTRAL),
        }
    return {"8-30 Hz": mh.Decoder(model), "1-40 Hz": mh.Decoder(model, band=(1, 40))}


def cases(epochs, recipes, split):
    result = mh.evaluate(
        epochs, recipes, split=split, n_folds=3, align=True, importance=False
    )
    controls = result.controls.set_index("control")
    for name, score in result.summary["balanced_accuracy"].items():
        case = {"recipe": name, "score": score}
        for control in CONTROLS:
            flagged, cleared = (
                name in controls.at[control, column].split("; ")
                for column in ("flagged_for", "clear_for")
            )
            case[control] = "flagged" if flagged else "clear" if cleared else "unsure"
        yield case


def one_round(epochs, people, number, seed, caps, gain):
    """Take a cap, a model and some people, and plant every fault in turn."""
    rng = np.random.default_rng([seed, number])
    cap, (n_people, split), model = (
        options[number % len(options)] for options in (caps, DESIGNS, MODELS)
    )
    chosen = rng.choice(people, n_people, replace=False)
    own = epochs[epochs.metadata["subject"].astype(int).isin(chosen).to_numpy()]
    own.pick(CAPS[cap].split())
    recipes = recipes_for(own, model)
    place = {"round": number, "cap": cap, "people": n_people, "model": model}
    for _ in range(2):
        clean = planted.shuffled(own, rng)
        before = list(cases(clean, recipes, split))
        for case in before:
            yield place | {"fault": "none", "size": 0} | case | {"lift": np.nan}
    for fault, (control, sizes) in FAULTS.items():
        for size in np.multiply(sizes, gain if control else 1):
            faulty = planted.planted(clean, getattr(planted, fault), size * 1e-6, rng)
            for old, new in zip(before, cases(faulty, recipes, split), strict=True):
                lift = new["score"] - max(old["score"], 0.5)
                yield place | {"fault": fault, "size": size} | new | {"lift": lift}


def summarise(table):
    states = table[["eyes", "muscle"]]
    table = table.assign(
        cases=1,
        flagged=(states == "flagged").any(axis=1),
        all_clear=(states == "clear").all(axis=1),
        by_own_control=False,
    )
    for fault, (control, _) in FAULTS.items():
        if control:
            own = (table["fault"] == fault) & (table[control] == "flagged")
            table["by_own_control"] |= own
    counts = ["cases", "flagged", "by_own_control", "all_clear"]
    harmless = table["fault"].isin(["none", "rhythm"])
    lifted = table[~harmless & (table["lift"] >= 0.1 - 1e-9)]
    print("Cases that an artefact lifts by 10 points")
    for by in ["fault", "size"], "cap", "people", "recipe":
        print(lifted.groupby(by)[counts].sum(), end="\n\n")
    print(lifted[counts].sum().to_frame("all").T, end="\n\n")
    print("Cases with no artefact, and how often each control is flagged")
    clean = table[harmless].assign(**(table[CONTROLS] == "flagged"))
    print(clean.groupby("fault")[["cases", "flagged", "all_clear", *CONTROLS]].sum())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bids_root", help="where PhysioNet is, or is fetched to")
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--caps", nargs="+", choices=CAPS, default=list(CAPS))
    parser.add_argument("--gain", type=int, default=1, help="of every artefact")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--development",
        action="store_true",
        help="use people 1-8, on whom the thresholds were chosen, and not the others",
    )
    parser.add_argument(
        "--out", type=Path, required=True, help="a TSV file of cases; a run resumes it"
    )
    args = parser.parse_args()
    mne.set_log_level("error")
    people = PHYSIONET[:8] if args.development else PHYSIONET[8:]
    done = set(pd.read_csv(args.out, sep="\t")["round"]) if args.out.exists() else set()
    if todo := sorted(set(range(args.rounds)) - done):
        epochs = physionet(args.bids_root)
        for number in todo:
            rows = one_round(epochs, people, number, args.seed, args.caps, args.gain)
            table = pd.DataFrame(rows)
            first = not args.out.exists()
            table.to_csv(args.out, sep="\t", index=False, mode="a", header=first)
            print(f"Round {number + 1} of {args.rounds}: {time.process_time():.0f} s")
    summarise(pd.read_csv(args.out, sep="\t"))


if __name__ == "__main__":
    main()
