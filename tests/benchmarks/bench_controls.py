"""How often the controls flag eye and muscle artefacts that are planted in real EEG.

The labels of PhysioNet's trials are shuffled, so that only what is planted can be
learnt. A case is one recipe on one set of epochs. An artefact lifts it if it then
scores 10 points above both chance and its score without the artefact.
"""

import argparse
import itertools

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
RECIPES = {
    "8-30 Hz": mh.Decoder("csp_lda"),
    "1-40 Hz": mh.Decoder("csp_lda", band=(1, 40)),
}
CENTRAL = ("FC5", "FC3", "FC4", "FC6", "C5", "C3", "Cz", "C4", "C6", "CP3", "CP4")


def cases(epochs, split, fault, size):
    recipes = dict(RECIPES)
    if set(CENTRAL) <= set(epochs.ch_names):  # these read no channel by the eyes
        recipes = {
            "central 8-30 Hz": mh.Decoder("fb_ts"),
            "central 1-40 Hz": mh.Decoder("csp_lda", band=(1, 40), picks=CENTRAL),
        }
    result = mh.evaluate(
        epochs, recipes, split=split, n_folds=3, align=True, importance=False
    )
    controls = result.controls.set_index("control")
    for name, score in result.summary["balanced_accuracy"].items():
        case = {"recipe": name, "fault": fault, "size": size, "score": score}
        for control in "eyes", "muscle":
            flagged, cleared = (
                name in controls.at[control, column].split("; ")
                for column in ("flagged_for", "clear_for")
            )
            case[control] = "flagged" if flagged else "clear" if cleared else "unsure"
        yield case


def measure(epochs, people, n_rounds, seed):
    """Each round takes a cap and some people, and plants every fault in turn."""
    rng, rows = np.random.default_rng(seed), []
    designs = itertools.cycle([(1, "run"), (4, "subject"), (3, "run")])
    for number, cap in zip(range(n_rounds), itertools.cycle(CAPS)):
        n_people, split = next(designs)
        chosen = rng.choice(people, n_people, replace=False)
        own = epochs[epochs.metadata["subject"].astype(int).isin(chosen).to_numpy()]
        own.pick(CAPS[cap].split())
        place = {"round": number, "cap": cap, "people": n_people}
        for _ in range(2):
            clean = planted.shuffled(own, rng)
            before = list(cases(clean, split, "none", 0))
            rows += [place | case for case in before]
        for fault, (_, sizes) in FAULTS.items():
            for size in sizes:
                faulty = planted.planted(
                    clean, getattr(planted, fault), size * 1e-6, rng
                )
                after = cases(faulty, split, fault, size)
                for old, new in zip(before, after, strict=True):
                    lift = new["score"] - max(old["score"], 0.5)
                    rows.append(place | new | {"lift": lift})
    return pd.DataFrame(rows)


def summarise(table):
    states = table[["eyes", "muscle"]]
    own = [
        row[FAULTS[row["fault"]][0]]
        if row["fault"] in ("glance", "blink", "tension")
        else ""
        for _, row in table.iterrows()
    ]
    table = table.assign(
        cases=1,
        flagged=(states == "flagged").any(axis=1),
        by_own_control=np.array(own) == "flagged",
        all_clear=(states == "clear").all(axis=1),
    )
    counts = ["cases", "flagged", "by_own_control", "all_clear"]
    harmless = table["fault"].isin(["none", "rhythm"])
    lifted = table[~harmless & (table["lift"] >= 0.1)]
    print("Cases that an artefact lifts by 10 points")
    for by in ["fault", "size"], "cap", "people", "recipe":
        print(lifted.groupby(by)[counts].sum(), end="\n\n")
    print(lifted[counts].sum().to_frame("all").T, end="\n\n")
    print("Cases with no artefact")
    print(table[harmless].groupby("fault")[counts].sum().drop(columns=counts[2]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bids_root", help="where PhysioNet is, or is fetched to")
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--development",
        action="store_true",
        help="use people 1-8, on whom the thresholds were chosen, and not the others",
    )
    parser.add_argument("--out", help="a TSV file for every case")
    args = parser.parse_args()
    mne.set_log_level("error")
    people = PHYSIONET[:8] if args.development else PHYSIONET[8:]
    table = measure(physionet(args.bids_root), people, args.rounds, args.seed)
    if args.out:
        table.to_csv(args.out, sep="\t", index=False)
    summarise(table)


if __name__ == "__main__":
    main()
