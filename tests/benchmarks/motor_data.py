"""The three data sets of the accuracy benchmarks, as Epochs."""

import os
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import stats

import mne_hybrid as mh

HANDS = ["left_hand", "right_hand"]
PHYSIONET = [1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 13, 14, 16, 17, 18, 19]
#: The people whose test scores played no part in any design.
HELD_BACK = {"physionet": PHYSIONET[8:], "2b": [5, 6, 7, 8, 9], "daisy": [2]}


def recordings():
    if "MNE_HYBRID_RECORDINGS" not in os.environ:
        raise SystemExit("Set MNE_HYBRID_RECORDINGS; see doc/contributing.rst.")
    return Path(os.environ["MNE_HYBRID_RECORDINGS"])


def physionet(root, four_classes=False):
    """Imagined movements, 0-4 s after the cue."""
    subjects = PHYSIONET[:8] if four_classes else PHYSIONET
    runs = [4, 8, 12] + [6, 10, 14] * four_classes
    mh.datasets.fetch_physionet(root, subjects=subjects, runs=runs, verbose=False)
    classes = HANDS + ["both_hands", "feet"] * four_classes
    return mh.read_epochs_bids(
        root, classes=classes, subjects=subjects, runs=runs, verbose=False
    )


def _epochs(parts, names, sfreq):
    """Join (signal, labels, subject, session, run, onsets) tuples."""
    columns = ["label", "subject", "session", "run", "onset"]
    tables = [pd.DataFrame(dict(zip(columns, p[1:], strict=True))) for p in parts]
    table = pd.concat(tables, ignore_index=True)
    return mne.EpochsArray(
        np.concatenate([part[0] for part in parts]),
        mne.create_info(names, sfreq, "eeg"),
        metadata=table.assign(trial=table.index),
        verbose=False,
    )


def graz():
    """A copy of Competition IV 2b's three training sessions, filtered to 8-30 Hz."""
    parts = []
    for path in sorted(recordings().glob("bciciv2b/*.npz")):
        subject, session = (part[-1] for part in path.stem.split("_"))
        file = np.load(path)
        parts.append(
            (file["signal"] * 1e-8, file["label"], subject, session, 1, np.nan)
        )
    return _epochs(parts, ["C3", "Cz", "C4"], 250.0)


def daisy():
    """Two people with an OpenBCI Daisy, 0-3 s, with every run scaled to one size."""
    parts = []
    for path in sorted(recordings().glob("daisy/*.fif.gz")):
        person, session, run = (part[-1] for part in path.name.split("_")[:3])
        raw = mne.io.read_raw_fif(path, preload=True, verbose=False)
        epochs = mne.Epochs(
            raw, event_id=HANDS, tmin=0, tmax=3, baseline=None, verbose=False
        )
        signal = epochs.get_data(verbose=False)
        band = raw.filter(8, 30, verbose=False).get_data()
        names = {code: name for name, code in epochs.event_id.items()}
        parts.append(
            (
                signal * 2e-6 / np.median(np.abs(band)),
                [names[code] for code in epochs.events[:, 2]],
                str("ab".index(person) + 1),
                session,
                run,
                epochs.events[:, 0] / raw.info["sfreq"],
            )
        )
    return _epochs(parts, raw.ch_names, raw.info["sfreq"])


def interval(values):
    """Give the mean over people, with its 95 % interval if there are three or more."""
    if len(values := values.dropna()) < 3:
        return f"{values.mean():.1f}"
    mean = values.mean()
    half = stats.t.ppf(0.975, len(values) - 1) * values.sem()
    return f"{mean:.1f} ({mean - half:.1f} to {mean + half:.1f})"
