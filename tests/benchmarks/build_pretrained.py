"""Rebuild the pretrained decoder "hands" from PhysioNet.

The data are the EEG Motor Movement/Imagery Dataset (Schalk et al. 2004; PhysioNet,
Goldberger et al. 2000), under the Open Data Commons Attribution License 1.0. The
shipped file has the default subjects; --subjects 1-109 takes all.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
from motor_data import HANDS, PHYSIONET

import mne_hybrid as mh
from mne_hybrid.decoding._alignment import mean_covariance
from mne_hybrid.decoding._internal import fitted_pipeline, with_pipeline
from mne_hybrid.decoding._pipeline import Portable
from mne_hybrid.decoding._pretrained import shipped_file
from mne_hybrid.time_frequency._internal import filter_windows

RUNS = [3, 4, 7, 8, 11, 12]  # left or right fist, moved and imagined
RECIPE = mh.recipes.get_recipe("pretrained:hands")


def read(root, subjects, **options):
    return mh.read_epochs_bids(
        root,
        subjects=subjects,
        runs=RUNS,
        picks=RECIPE.model_params["template"],
        sfreq=160.0,  # three subjects were recorded at 128 Hz
        **options,
    )


def train(epochs, **changes):
    """Train the recipe's network from nothing, as hybrid is trained."""
    training = replace(mh.recipes.get_recipe("hybrid").training, **changes)
    recipe = replace(RECIPE, pretrained=None, training=training)
    return fitted_pipeline(mh.Decoder(recipe, align=True, random_state=0).fit(epochs))


def build(root, subjects):
    """Return the pretrained decoder of these subjects."""
    mh.datasets.fetch_physionet(root, subjects=subjects, runs=RUNS)
    trials = read(root, subjects, classes=HANDS, tmax=4.0)
    # A stronger penalty than hybrid's keeps it from being too sure on other headsets.
    hands, people = train(trials, penalty=100.0), {}
    for subject, rows in trials.metadata.groupby("subject").indices.items():
        signal = filter_windows(trials.get_data(item=rows), 160.0, RECIPE.band)
        people[subject] = mean_covariance(signal).astype(np.float32)
    del trials

    # Live, alignment sees rest too and follows drift; here each run is aligned alone.
    stride = 0.5 if len(subjects) <= 32 else 2.0  # to fit in 8 GB
    windows = read(root, subjects, classes=[*HANDS, "rest"], chunk=2.0, stride=stride)
    windows.metadata = windows.metadata.assign(session=windows.metadata["run"])
    rest = train(windows, max_epochs=8, batch_size=128)

    pipeline = replace(
        hands,
        recipe=RECIPE,
        alignments={},
        history=[],
        portable=Portable(rest.model, rest.classes, people),
    )
    return with_pipeline(mh.Decoder(RECIPE.name, align=True, random_state=0), pipeline)


def subject_list(text):
    spans = [[int(end) for end in part.split("-")] for part in text.split(",")]
    return [number for span in spans for number in range(span[0], span[-1] + 1)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--bids-root", type=Path, default=Path("results/physionet"))
    add("--subjects", type=subject_list, default=PHYSIONET, help="such as 1-8,11")
    add("--out", type=Path, default=shipped_file("hands"))
    args = parser.parse_args()
    mne.set_log_level("warning")
    path = build(args.bids_root, args.subjects).save(args.out, overwrite=True)
    print(f"Wrote {path}: {path.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
