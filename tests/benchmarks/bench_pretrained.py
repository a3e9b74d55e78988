"""Accuracy of the pretrained decoder with no labels, by montage, rate and window.

On PhysioNet, each quarter of the people is scored by a decoder that is built from
the other three; those are stored under --work. Elsewhere the shipped file is scored.
"""

import argparse
import warnings
from pathlib import Path

import build_pretrained
import mne
import motor_data
import pandas as pd

import mne_hybrid as mh

MONTAGES = {
    "8 channels": "F3 F4 C3 Cz C4 P3 Pz P4",
    "Cyton": "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
    "Unicorn": "Fz C3 Cz C4 Pz PO7 Oz PO8",
    "Crown": "CP3 C3 F5 PO3 PO4 F6 C4 CP4",
    "C3 Cz C4": "C3 Cz C4",
    "EPOC": "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4",
    "near a Muse": "TP7 AF7 AF8 TP8",
}


def held_out_decoders(work, n_folds=4):
    """Yield each fold's test people, with a decoder built from the others."""
    for fold in range(n_folds):
        test = motor_data.PHYSIONET[fold::n_folds]
        if not (path := work / f"without-{'-'.join(map(str, test))}.decoder").exists():
            train = [number for number in motor_data.PHYSIONET if number not in test]
            build_pretrained.build(work / "bids", train).save(path)
        yield test, mh.read_decoder(path)


def variants(epochs):
    yield "all channels", epochs
    for name, channels in MONTAGES.items():
        yield name, epochs.copy().pick(channels.split())
    yield "at 70 Hz", epochs.copy().resample(70)
    yield "0.5-2.5 s", epochs.copy().crop(0.5, 2.5)
    yield "1-2 s", epochs.copy().crop(1.0, 2.0)


def trials(data, name, decoder, epochs):
    proba = decoder.predict_proba(epochs)
    return pd.DataFrame(
        {
            "task": f"{data}, {name}",
            "subject": epochs.metadata["subject"].astype(int).to_numpy(),
            "hit": decoder.classes_[proba.argmax(axis=1)] == epochs.metadata["label"],
            "sure": proba.max(axis=1),
            "data": data,
        }
    )


def summary(own):
    accuracy = 100 * own.groupby("subject")["hit"].mean()
    back = accuracy.index.isin(motor_data.HELD_BACK[own["data"].iloc[0]])
    fifths = own.groupby(pd.qcut(own["sure"], 5))[["hit", "sure"]].mean()
    error = (fifths["sure"] - fifths["hit"]).abs().mean()
    return pd.Series(
        {
            "everyone": motor_data.interval(accuracy),
            "held back": motor_data.interval(accuracy[back]),
            "confidence": f"{100 * own['sure'].mean():.1f}",
            "calibration error": f"{100 * error:.1f}",
        }
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("results/bench_pretrained"))
    work = parser.parse_args().work
    work.mkdir(parents=True, exist_ok=True)
    mne.set_log_level("warning")
    warnings.filterwarnings("ignore", "This montage has little over the motor cortex")
    epochs, parts = motor_data.physionet(work / "bids"), []
    for test, decoder in held_out_decoders(work):
        own = epochs[epochs.metadata["subject"].astype(int).isin(test).to_numpy()]
        parts += [trials("physionet", n, decoder, part) for n, part in variants(own)]
    hands, graz = mh.pretrained("hands"), motor_data.graz()
    parts.append(trials("2b", "session 3", hands, graz["session == '3'"]))
    parts.append(trials("2b", "sessions 1-2", hands, graz["session != '3'"]))
    daisy = motor_data.daisy()
    parts.append(trials("daisy", "aligned by session", hands, daisy))
    table = daisy.metadata
    daisy.metadata = table.assign(session=table["session"] + table["run"])
    parts.append(trials("daisy", "aligned by run", hands, daisy))
    print("Accuracy in %, with the 95 % interval over people")
    print(pd.concat(parts).groupby("task", sort=False).apply(summary).to_string())


if __name__ == "__main__":
    main()
