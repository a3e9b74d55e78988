"""Faults to plant in real EEG, for the benchmarks of the controls."""

import mne
import numpy as np
from scipy import signal

EYES = np.array([[-0.032, 0.085, -0.005], [0.032, 0.085, -0.005]])
MUSCLES = {  # head coordinates in metres
    "left jaw": (-0.085, 0.035, 0.02),
    "right jaw": (0.085, 0.035, 0.02),
    "neck": (0.02, -0.085, 0.0),
    "brow": (0.0, 0.115, 0.045),
}


def shuffled(epochs, rng):
    """Shuffle the labels within each run, so that the EEG says nothing of them."""
    table = epochs.metadata.reset_index(drop=True)
    table["label"] = table.groupby("recording")["label"].transform(rng.permutation)
    return rebuilt(epochs, epochs.get_data(), table)


def rebuilt(epochs, data, table):
    codes = (table["label"] == "right_hand").to_numpy(int)
    events = np.c_[np.arange(len(data)), 0 * codes, codes]
    names = {"left_hand": 0, "right_hand": 1}
    return mne.EpochsArray(data, epochs.info, events, event_id=names, metadata=table)


def _positions(epochs):
    return np.array([ch["loc"][:3] for ch in epochs.info["chs"]])


def _eye_field(epochs, moment):
    """The potential of a dipole in each eye, in a uniform conductor."""
    reach = _positions(epochs)[:, None] - EYES
    field = (reach @ moment / np.linalg.norm(reach, axis=-1) ** 3).sum(axis=1)
    return field / np.abs(field).max()


def glance(epochs, size, rng):
    """A glance to the cue's side and back, each with a saccadic spike, in volts."""
    side = np.where(epochs.metadata["label"] == "right_hand", 1.0, -1.0)[:, None]
    sizes = size * rng.lognormal(0, 0.4, side.shape) * (rng.random(side.shape) < 0.9)
    out = epochs.times - rng.uniform(0.2, 0.4, side.shape)
    back = out - rng.uniform(0.4, 2.5, side.shape)
    step = side * (np.tanh(out / 0.015) - np.tanh(back / 0.015)) / 2
    spike = -0.3 * np.exp(-(((out + 0.015) / 0.008) ** 2))
    fields = np.c_[_eye_field(epochs, [1, 0, 0]), _eye_field(epochs, [0, 1, 0])]
    return fields @ (sizes[:, None] * np.stack([step, spike], axis=1))


def blink(epochs, size, rng):
    """A blink at some time in most trials of one class."""
    own = (epochs.metadata["label"] == "right_hand").to_numpy()[:, None]
    sizes = (
        size * rng.lognormal(0, 0.4, own.shape) * own * (rng.random(own.shape) < 0.9)
    )
    since = np.clip(epochs.times - rng.uniform(0.2, 3.2, own.shape), 0, None) / 0.04
    wave = since**2 * np.exp(2 - since) / 4
    return _eye_field(epochs, [0, 0.6, 0.8])[:, None] * (sizes * wave)[:, None]


def tension(epochs, size, rng):
    """Three sources of 20-70 Hz noise in one muscle, thrice as large in one class."""
    own = (epochs.metadata["label"] == "right_hand").to_numpy()[:, None, None]
    site = MUSCLES[rng.choice(list(MUSCLES))] + rng.normal(0, 0.01, (3, 3))
    distances = np.linalg.norm(_positions(epochs)[:, None] - site, axis=-1)
    field = 1 / (1 + (distances / 0.025) ** 2)
    band = signal.butter(2, (20, 70), "band", fs=epochs.info["sfreq"], output="sos")
    noise = signal.sosfilt(band, rng.normal(size=(len(own), 3, len(epochs.times))))
    sizes = size * rng.lognormal(0, 0.3, own.shape) * np.where(own, 1, 1 / 3)
    return field / np.linalg.norm(field, axis=1).max() @ (sizes * noise / noise.std())


def rhythm(epochs, size, rng):
    """No fault: a mu rhythm under C3 and C4, halved opposite the hand.

    Each source is a radial dipole 2.5 cm deep, whose field reaches the forehead.
    """
    right = (epochs.metadata["label"] == "right_hand").to_numpy()
    sites = np.array([[-0.052, 0.02, 0.092], [0.052, 0.02, 0.092]])
    reach = _positions(epochs)[:, None] - sites
    field = (reach * (sites - [0, 0.015, 0.045])).sum(axis=-1)
    field /= np.linalg.norm(reach, axis=-1) ** 3
    band = signal.butter(2, (9, 13), "band", fs=epochs.info["sfreq"], output="sos")
    noise = signal.sosfilt(band, rng.normal(size=(len(right), 2, len(epochs.times))))
    sizes = np.where(np.c_[right, ~right], 0.5, 1) * rng.lognormal(
        0, 0.3, (len(right), 2)
    )
    return field / field.max() @ (size * sizes[..., None] * noise / noise.std())


def planted(epochs, fault, size, rng):
    data = epochs.get_data(copy=False) + fault(epochs, size, rng)
    return rebuilt(epochs, data, epochs.metadata)
