"""The signal of one simulated run."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import mne
import numpy as np
from scipy import fft

from .._eeg.electrodes import standard_name, standard_position
from .._utils.checks import as_names, check_number, listing

CHANNELS = (
    *("Fp1", "Fp2", "F7", "F8", "Fz", "FC3", "FC4", "C5"),
    *("C3", "Cz", "C4", "C6", "CP3", "CP4", "Pz", "Oz"),
)
# How much each class desynchronises the sources under C3, Cz and C4.
_DESYNCHRONISATION = {
    "left_hand": (0.0, 0.0, 1.0),
    "right_hand": (1.0, 0.0, 0.0),
    "both_hands": (1.0, 0.0, 1.0),
    "feet": (0.0, 1.0, 0.0),
    "rest": (0.0, 0.0, 0.0),
}
# Where each class sends the gaze: rightwards and upwards.
_GAZE = {
    "left_hand": (-1.0, 0.0),
    "right_hand": (1.0, 0.0),
    "both_hands": (0.0, 1.0),
    "feet": (0.0, -1.0),
    "rest": (0.0, 0.0),
}
# How much each class tenses the left jaw, the right jaw and the neck.
_TENSION = {
    "left_hand": (1.0, 0.0, 0.0),
    "right_hand": (0.0, 1.0, 0.0),
    "both_hands": (1.0, 1.0, 0.0),
    "feet": (0.0, 0.0, 1.0),
    "rest": (0.0, 0.0, 0.0),
}
_DEPTH = 0.6  # fall in a rhythm's log amplitude at effect_size=1
_TRIAL_SPREAD = 0.2  # its standard deviation from trial to trial
_RAMP = 0.25  # seconds that a change of state takes


def simulate_raw(
    *,
    subject: int = 1,
    session: int = 1,
    run: int = 1,
    n_trials: int = 20,
    classes: Sequence[str] = ("left_hand", "right_hand"),
    ch_names: Sequence[str] | None = None,
    sfreq: float = 128.0,
    trial_duration: float = 4.0,
    effect_size: float = 1.0,
    drift: float = 0.0,
    eye_movements: float = 0.0,
    muscle: float = 0.0,
    order: str = "random",
    random_state: int = 0,
) -> mne.io.RawArray:
    """Simulate one run; the options are those of ``simulate``, and runs count from 1.

    Each part has a random stream of its own, so that changing the size of one
    leaves the others as they were.
    """
    classes = _check_classes(classes, n_trials)
    sizes = {"effect_size": effect_size, "drift": drift, "muscle": muscle}
    _check_options(
        sfreq, trial_duration, order, sizes | {"eye_movements": eye_movements}
    )
    info, positions = _make_info(ch_names, sfreq)

    def stream(part: int, *place: int) -> np.random.Generator:
        return np.random.default_rng([random_state, part, subject, *place])

    rng = stream(0, session, run)
    # Spare trials go to each class in turn, so that runs together stay balanced.
    labels = np.sort((np.arange(n_trials) + (run - 1) * n_trials) % len(classes))
    pauses = rng.uniform(1.5, 2.5, n_trials)
    if order == "random":
        labels = rng.permutation(labels)
    names = [classes[label] for label in labels]
    onsets = np.cumsum(pauses + trial_duration) - trial_duration + 0.5
    onsets = np.round(onsets * sfreq) / sfreq
    n_times = int(np.ceil(onsets[-1] + max(trial_duration, 4.0) + 2.0) * sfreq)
    times = np.arange(n_times) / sfreq

    def during_trials(values: np.ndarray) -> np.ndarray:
        """Hold each column of (trials, k) values through its trial: (k, times)."""
        ramp = min(_RAMP, trial_duration)
        knots = onsets[:, None] + [0, ramp, trial_duration, trial_duration + ramp]
        shape = np.array([0.0, 1.0, 1.0, 0.0])
        return np.array(
            [np.interp(times, knots.ravel(), np.kron(v, shape)) for v in values.T]
        )

    person, noise = stream(1), stream(2, session, run)
    mu, beta = person.uniform(9.5, 12.0), person.uniform(18.0, 23.0)
    aptitude = person.uniform(0.85, 1.15)
    centres = np.array([_position(name) for name in ("C3", "Cz", "C4", "Oz")])
    centres += person.normal(0, 0.005, centres.shape)
    centres += stream(3, session).normal(0, 0.002, 3)  # the cap sits differently
    strengths = 9e-6 * np.exp(person.normal(0, 0.1, (4, 1)))

    def rhythms(freqs: np.ndarray) -> np.ndarray:
        mu_peak = np.exp(-0.5 * ((freqs - mu) / 1.5) ** 2)
        return mu_peak + 0.45 * np.exp(-0.5 * ((freqs - beta) / 3.0) ** 2)

    sources = strengths * _noise(noise, 4, n_times, sfreq, rhythms)
    levels = noise.normal(0, _TRIAL_SPREAD, (n_trials, 3))
    active = np.array([_DESYNCHRONISATION[name] for name in names])
    sources[:3] *= np.exp(
        during_trials(levels - _DEPTH * effect_size * aptitude * active)
    )
    data = _spread(positions, centres, 0.035) @ sources

    mixing = _spread(positions, positions, 0.05) + 0.4 * np.eye(len(positions))
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    pink = _noise(noise, len(positions), n_times, sfreq, _one_over_f)
    data += 8e-6 * mixing @ pink

    if drift:
        slopes = stream(4).permutation(np.linspace(-1, 1, max(len(positions), 2)))
        data *= np.exp(
            drift * slopes[: len(positions), None] * (times / times[-1] - 0.5)
        )
    data *= np.exp(person.normal(0, 0.15))
    data *= np.exp(stream(5, session, run).normal(0, 0.03, (len(positions), 1)))

    eyes = stream(6, session, run)
    gaze = np.array([_GAZE[name] for name in names])
    gaze *= eyes.uniform(0.7, 1.3, (n_trials, 1))
    moves = 40e-6 * eye_movements * during_trials(gaze)
    for blink in eyes.uniform(0, times[-1], int(times[-1] / 10)):
        near = slice(*np.searchsorted(times, [blink - 0.5, blink + 0.5]))
        moves[1, near] += 60e-6 * np.exp(-0.5 * ((times[near] - blink) / 0.1) ** 2)
    poles = np.array([_position(name) for name in ("F8", "F7", "Fp1", "Fp2")])
    field = _spread(positions, poles, 0.04) @ [[1, 0], [-1, 0], [0, 0.7], [0, 0.7]]
    data += field @ _below_4_hz(moves, sfreq)

    if muscle:
        body = stream(7, session, run)
        tension = np.array([_TENSION[name] for name in names])
        tension *= body.uniform(0.7, 1.3, (n_trials, 1))
        bursts = during_trials(tension) * _noise(body, 3, n_times, sfreq, _muscle)
        sites = np.array([_position(name) for name in ("FT7", "FT8", "Oz")])
        data += 15e-6 * muscle * _spread(positions, sites, 0.03) @ bursts

    raw = mne.io.RawArray(data, info, verbose="error")
    return raw.set_annotations(mne.Annotations(onsets, trial_duration, names))


def check_count(value: Any, argument: str, least: int = 1) -> int:
    """Return a whole number as an int, or raise an error that names it."""
    if not isinstance(value, Integral) or value < least:
        raise ValueError(
            f"{argument} must be a whole number of at least {least}, got {value!r}."
        )
    return int(value)


def _check_classes(classes: Any, n_trials: int) -> list[str]:
    names = as_names(classes, "classes") or ["None"]
    if unknown := [name for name in names if name not in _GAZE]:
        raise ValueError(
            f"Cannot simulate the class {unknown[0]!r}. There are: {listing(_GAZE)}."
        )
    check_count(n_trials, "n_trials", len(names))
    return names


def _check_options(
    sfreq: float, duration: float, order: str, sizes: dict[str, float]
) -> None:
    if check_number(sfreq, "sfreq") < 60:
        raise ValueError(f"sfreq must be at least 60 Hz to hold beta, got {sfreq}.")
    check_number(duration, "trial_duration", positive=True)
    for argument, size in sizes.items():
        if check_number(size, argument) < 0:
            raise ValueError(f"{argument} must not be negative, got {size}.")
    if order not in ("random", "blocked"):
        raise ValueError(f"order must be 'random' or 'blocked', got {order!r}.")


def _position(name: str) -> np.ndarray:
    position = standard_position(name)
    if position is None:
        raise ValueError(
            f"Cannot simulate the channel {name!r}: ch_names takes names of the 10-05 "
            "system, such as C3 and FCz."
        )
    return position


def _make_info(ch_names: Any, sfreq: float) -> tuple[mne.Info, np.ndarray]:
    names = as_names(ch_names, "ch_names") or CHANNELS
    positions = {standard_name(name): _position(name) for name in names}
    info = mne.create_info(list(positions), sfreq, "eeg")
    info["description"] = "Simulated"
    montage = mne.channels.make_dig_montage(positions, coord_frame="head")
    info.set_montage(montage, verbose="error")
    return info, np.array(list(positions.values()))


def _spread(electrodes: np.ndarray, sources: np.ndarray, width: float) -> np.ndarray:
    """Weigh sources at electrodes by a Gaussian of their distance in metres."""
    distances = np.linalg.norm(electrodes[:, None] - sources, axis=2)
    return np.exp(-0.5 * (distances / width) ** 2)


def _one_over_f(freqs: np.ndarray) -> np.ndarray:
    return (freqs > 0) / np.sqrt(np.maximum(freqs, 0.5))


def _muscle(freqs: np.ndarray) -> np.ndarray:
    """Rise steeply to 25 Hz, and fall slowly above 80 Hz."""
    return (freqs / 25) ** 2 / np.hypot(1, (freqs / 25) ** 2) / np.hypot(1, freqs / 80)


def _noise(
    rng: np.random.Generator, n_rows: int, n_times: int, sfreq: float, shape: Any
) -> np.ndarray:
    """Draw noise of unit variance whose amplitude spectrum is ``shape(freqs)``."""
    n_fft = fft.next_fast_len(n_times, real=True)
    gains = shape(fft.rfftfreq(n_fft, 1 / sfreq))
    spectra = rng.standard_normal((n_rows, 2 * len(gains))).view(complex)
    spectra *= gains * n_fft / (2 * np.linalg.norm(gains))
    return fft.irfft(spectra, n_fft)[:, :n_times]


def _below_4_hz(signals: np.ndarray, sfreq: float) -> np.ndarray:
    n_fft = fft.next_fast_len(signals.shape[1], real=True)
    fade = np.clip(fft.rfftfreq(n_fft, 1 / sfreq) / 2 - 1, 0, 1)
    spectra = fft.rfft(signals, n_fft) * np.cos(np.pi / 2 * fade) ** 2
    return fft.irfft(spectra, n_fft)[:, : signals.shape[1]]
