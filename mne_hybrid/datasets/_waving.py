"""A simulated artefact of arm waving, laid over a recording."""

from collections.abc import Sequence

import mne
import numpy as np

from .._utils.checks import check_number

#: The blocks of Yu (2023): onset and duration in seconds, and the arm.
THESIS_BLOCKS = (
    (10.0, 120.0, "right"),
    (190.0, 120.0, "left"),
    (370.0, 120.0, "right"),
    (550.0, 120.0, "left"),
)
_TEMPO = (0.4, 0.7)  # Hz
_N_HARMONICS = 4


def add_waving(
    raw: mne.io.BaseRaw,
    blocks: Sequence[tuple[float, float, str]] = THESIS_BLOCKS,
    *,
    amplitude: float = 100e-6,
    random_state: int | None = 0,
) -> mne.io.BaseRaw:
    """Lay labelled blocks over a recording, each with a simulated waving artefact.

    The artefact is a steady wave of 0.4-0.7 Hz with three overtones. Its tempo, shape
    and scalp pattern are drawn anew for each block, whatever the label. So it tells
    the blocks of one recording apart, and says nothing of another recording's labels.
    It is a guess at what moving cables do, and was not fitted to any measurement.

    Parameters
    ----------
    raw : mne.io.Raw
        The background, which is not changed. Only EEG channels get the artefact.
    blocks : list of tuple
        Each block's onset from the first sample and its duration, in seconds, and its
        label. By default the four two-minute blocks of Yu (2023), which end at 670 s.
    amplitude : float
        The fundamental's amplitude in volts, as a root mean square over channels.
        Overtone ``k`` has ``1 / k`` of it, counting the fundamental as 1. With 0, only
        the labels are laid.
    random_state : int | None
        The seed.

    Returns
    -------
    raw : mne.io.Raw
        A loaded copy whose only annotations are the blocks.
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"raw must be a Raw, got {type(raw).__name__}.")
    if check_number(amplitude, "amplitude") < 0 or amplitude > 0.1:
        raise ValueError(f"amplitude is in volts, from 0 to 0.1; got {amplitude!r}.")
    if not len(picks := mne.pick_types(raw.info, eeg=True, exclude=())):
        raise ValueError("The recording has no EEG channel.")
    if not len(blocks):
        raise ValueError("blocks is empty.")
    sfreq, rng = raw.info["sfreq"], np.random.default_rng(random_state)
    spans = [(round(a * sfreq), round((a + d) * sfreq)) for a, d, _ in blocks]
    for (start, stop), block in zip(spans, blocks, strict=True):
        if not 0 <= start < stop <= raw.n_times:
            raise ValueError(
                f"The block {tuple(block)} does not lie within the recording's "
                f"{raw.n_times / sfreq:g} s. Join more runs, or pass other blocks."
            )
    raw = raw.copy().load_data(verbose="warning")
    orders = np.arange(1, _N_HARMONICS + 1)[:, None]
    for start, stop in spans:
        cycles = rng.uniform(*_TEMPO) * np.arange(stop - start) / sfreq
        phases = rng.uniform(size=orders.shape)
        wave = (np.sin(2 * np.pi * (orders * cycles + phases)) / orders).sum(axis=0)
        pattern = rng.standard_normal(len(picks))
        pattern *= amplitude / np.sqrt(np.mean(pattern**2))
        raw[picks, start:stop] = raw[picks, start:stop][0] + np.outer(pattern, wave)
    return raw.set_annotations(mne.Annotations(*zip(*blocks, strict=True)))
