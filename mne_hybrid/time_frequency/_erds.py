"""Event-related desynchronisation and synchronisation."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from scipy import fft, ndimage, signal

from .._utils.logs import Verbose, progress, verbose
from ._checks import as_signals, check_band, check_finite, check_positive, pick_indices


def _band_power(x: np.ndarray, sos: np.ndarray) -> np.ndarray:
    """Return the squared envelope of the band in (channels, times), ends mirrored."""
    n_times = x.shape[-1]
    after = fft.next_fast_len(3 * n_times) - 2 * n_times
    x = np.pad(x - x[:, :1], [(0, 0), (n_times, after)], mode="reflect")
    analytic = signal.hilbert(signal.sosfiltfilt(sos, x, padtype=None))
    return np.abs(analytic[:, n_times : 2 * n_times]) ** 2


def _baseline_mask(baseline: Any, times: np.ndarray, sfreq: float) -> np.ndarray:
    if np.shape(baseline) != (2,):
        raise ValueError(f"baseline must be (start, end) in seconds, got {baseline!r}.")
    start = times[0] if baseline[0] is None else baseline[0]
    end = times[-1] if baseline[1] is None else baseline[1]
    slack = 1 / sfreq
    mask = (times > start - slack / 2) & (times < end + slack / 2)
    if mask.sum() < 2 or start < times[0] - slack or end > times[-1] + slack:
        raise ValueError(
            f"baseline={baseline!r} must be a stretch of the epochs, which run from "
            f"{times[0]:g} to {times[-1]:g} s. Cut epochs that start before the cue, "
            "such as with tmin=-2, or choose another baseline."
        )
    return mask


def _percent_info(epochs: mne.BaseEpochs, picks: list[int]) -> mne.Info:
    """Describe the channels without projectors, which do not apply to power."""
    source = mne.pick_info(epochs.info, picks, verbose="error")
    info = mne.create_info(source.ch_names, source["sfreq"], source.get_channel_types())
    if set(source.get_channel_types()) == {"eeg"}:
        info.set_montage(source.get_montage(), on_missing="ignore", verbose="error")
    for new, old in zip(info["chs"], source["chs"], strict=True):
        new["loc"][:] = old["loc"]
    info["bads"] = list(source["bads"])
    return info


@verbose
def compute_erds(
    epochs: mne.BaseEpochs,
    *,
    band: tuple[float, float] = (8.0, 30.0),
    baseline: tuple[float | None, float | None] = (None, 0.0),
    picks: Any = None,
    classes: Sequence[str] | None = None,
    smooth: float | None = 0.25,
    verbose: Verbose = None,
) -> dict[str, mne.EvokedArray]:
    """Compute each class's change of band power from its baseline, in percent.

    The change is ``(A - R) / R * 100``. A is the power in the band, averaged over
    the class's epochs, and R is the mean of A in the baseline. Negative values are
    desynchronisation (ERD), and positive ones synchronisation (ERS).

    Parameters
    ----------
    epochs : mne.Epochs
        The epochs, which must include the baseline. They are not changed.
    band : tuple of float
        The limits in Hz of a zero-phase, fourth-order Butterworth filter. Power is
        the square of its output's envelope.
    baseline : tuple of (float | None)
        The start and end of the reference in seconds. None is that end of the epoch.
    picks : str | list | slice | None
        The channels. None is the good data channels.
    classes : list of str | None
        Event names or tags, as in ``epochs["left_hand"]``. None is every event
        name that has epochs.
    smooth : float | None
        The length in seconds of a moving average over the result.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    erds : dict of str to mne.EvokedArray
        For each class, data of shape (n_channels, n_times) in percent. MNE's own
        plots take them for volts unless given ``scalings=1``.

    See Also
    --------
    mne_hybrid.viz.plot_erds
    """
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(f"Expected Epochs, got {type(epochs).__name__}.")
    sfreq = epochs.info["sfreq"]
    if np.shape(band) != (2,):
        raise ValueError(f"band must be (low, high) in Hz, got {band!r}.")
    low, high = check_band(band[0], band[1], sfreq, ("band[0]", "band[1]"))
    if high < sfreq / 2:
        sos = signal.butter(4, (low, high), "bandpass", output="sos", fs=sfreq)
    else:
        sos = signal.butter(4, low, "highpass", output="sos", fs=sfreq)
    reference = _baseline_mask(baseline, epochs.times, sfreq)
    width = 2 * round(check_positive(smooth, "smooth") * sfreq / 2) + 1 if smooth else 1
    picks = pick_indices(epochs.info, picks, keep_bads=False)
    info = _percent_info(epochs, picks)
    if not epochs.preload:
        epochs = epochs.copy().drop_bad(verbose="error")
    codes = epochs.events[:, 2]
    by_code = sorted(epochs.event_id.items(), key=lambda item: item[1])
    present = {name: code for name, code in by_code if code in codes}
    if not present:
        raise ValueError("There are no epochs; epochs.drop_log says why.")
    if classes is None:
        members = {name: [code] for name, code in present.items()}
    else:
        members = {
            name: [
                code
                for event, code in present.items()
                if set(name.split("/")) <= set(event.split("/"))
            ]
            for name in ([classes] if isinstance(classes, str) else classes)
        }
    if unknown := [name for name, wanted in members.items() if not wanted]:
        raise ValueError(
            f"No epoch is of class {unknown[0]!r}. There are: {', '.join(present)}."
        )

    erds = {}
    for name, wanted in members.items():
        items = np.flatnonzero(np.isin(codes, wanted))
        power = np.zeros((len(picks), len(epochs.times)))
        for item in progress(items, f"ERD/ERS of {name}"):
            x = epochs.get_data(picks, item=slice(item, item + 1), verbose="error")[0]
            check_finite(as_signals(x), info.ch_names)
            power += _band_power(x, sos)
        level = power[:, reference].mean(axis=1, keepdims=True)
        if flat := [info.ch_names[i] for i in np.flatnonzero(level == 0)]:
            raise ValueError(
                f"Flat channels have no baseline power in class {name!r}: "
                f"{', '.join(flat)}. Mark them as bad, or leave them out of picks."
            )
        percent = ndimage.uniform_filter1d((power - level) / level * 100, width)
        erds[name] = mne.EvokedArray(
            percent,
            info,
            tmin=epochs.tmin,
            comment=name,
            nave=len(items),
            verbose="error",
        )
    return erds
