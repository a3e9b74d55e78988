"""The synchrosqueezed transform as MNE's time-frequency objects."""

import math
from typing import Any

import mne
import numpy as np
from mne.time_frequency import AverageTFRArray, EpochsTFRArray, RawTFRArray

from .._utils.logs import Verbose, progress, verbose
from ._checks import as_signals, check_count, check_finite, pick_indices
from ._engine import compute_map, plan_transform
from ._resources import check_memory

# Coefficients that are held beside the result.
_PIECE = 2**24


def _decimated_info(info: mne.Info, picks: list[int], decim: int) -> mne.Info:
    """Return the info of the picked channels, at the rate of the map."""
    info = mne.pick_info(info, picks, verbose="error")
    probe = mne.EvokedArray(np.zeros((len(picks), 1)), info, verbose="error")
    return probe.decimate(decim, verbose="error").info


@verbose
def tfr_sst(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    picks: Any = None,
    decim: int = 1,
    average: bool = False,
    output: str = "power",
    n_voices: int = 32,
    wavelet: str = "morse",
    n_cycles: float = 13.4,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Any:
    """Compute the synchrosqueezed wavelet transform of a Raw or of Epochs.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The signals. They are not changed.
    fmin, fmax : float | None
        The limits in Hz, as in :func:`sst_array`.
    picks : str | list | slice | None
        The channels. None is the good data channels.
    decim : int
        Keep every ``decim``-th sample of the map.
    average : bool
        Average the power over epochs, without holding each epoch's map.
    output : "power" | "complex"
        The squared magnitude of the coefficients, or the coefficients.
    n_voices : int
        Frequencies in an octave.
    wavelet : "morse" | "morlet"
        The wavelet.
    n_cycles : float
        The wavelet's length, as in :func:`sst_array`.
    n_jobs : int | None
        Threads; -1 is one a core. None obeys ``OMP_NUM_THREADS`` and threadpoolctl.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    tfr : mne.time_frequency.RawTFR | EpochsTFR | AverageTFR
        The map, in volts squared for the power of EEG. An ``EpochsTFR`` keeps the
        events and metadata.
    """
    is_raw = isinstance(inst, mne.io.BaseRaw)
    if not is_raw and not isinstance(inst, mne.BaseEpochs):
        raise TypeError(
            f"Expected a Raw or Epochs, got {type(inst).__name__}. For an array, use "
            "sst_array."
        )
    if output not in ("power", "complex"):
        raise ValueError(f"output must be 'power' or 'complex', got {output!r}.")
    if average and (is_raw or output != "power"):
        raise ValueError("average=True needs Epochs and output='power'.")
    decim = check_count(decim, "decim")
    picks = pick_indices(inst.info, picks, keep_bads=False)
    names = [inst.ch_names[i] for i in picks]
    options: Any = {"n_voices": n_voices, "wavelet": wavelet, "n_cycles": n_cycles}
    plan = plan_transform(inst.info["sfreq"], len(inst.times), fmin, fmax, **options)
    times = inst.times[::decim].copy()
    if not is_raw and not inst.preload:
        inst = inst.copy().drop_bad(verbose="error")
    n_epochs = 1 if is_raw else len(inst)
    if n_epochs == 0:
        raise ValueError("There are no epochs; epochs.drop_log says why.")

    shape = (1 if average else n_epochs, len(picks), len(plan.freqs), len(times))
    map_size = math.prod(shape[2:])
    n_channels = max(1, _PIECE // map_size)
    check_memory(
        shape[1:] if is_raw or average else shape,
        8 * math.prod(shape) + 24 * map_size * min(n_channels, len(picks)),
        "Raise decim or fmin, lower fmax or n_voices, choose fewer picks, or "
        + ("crop the recording." if is_raw else "set average=True."),
    )
    data = np.zeros(shape, np.float64 if output == "power" else np.complex64)
    step = max(1, n_channels // len(picks))
    pieces = [
        (slice(epoch, epoch + step), slice(channel, channel + n_channels))
        for epoch in range(0, n_epochs, step)
        for channel in range(0, len(picks), n_channels)
    ]
    for epochs, channels in progress(pieces, "Synchrosqueezing"):
        if is_raw:
            x = inst.get_data(picks[channels], verbose="error")[np.newaxis]
        else:
            x = inst.get_data(picks[channels], item=epochs, verbose="error")
        check_finite(as_signals(x), names[channels])
        piece = compute_map(plan, x, decim, n_jobs)
        if output == "power":
            piece = np.square(np.abs(piece), dtype=np.float64)
        if average:
            data[0, channels] += piece.sum(axis=0) / n_epochs
        else:
            data[epochs, channels] = piece

    common = {
        "info": _decimated_info(inst.info, picks, decim),
        "times": times,
        "freqs": plan.freqs.copy(),
        "method": "sst",
    }
    if is_raw:
        return RawTFRArray(data=data[0], **common)
    if average:
        return AverageTFRArray(data=data[0], nave=n_epochs, **common)
    with mne.use_log_level("error"):
        return EpochsTFRArray(
            data=data,
            events=inst.events.copy(),
            event_id=dict(inst.event_id),
            selection=inst.selection.copy(),
            drop_log=inst.drop_log,
            metadata=None if inst.metadata is None else inst.metadata.copy(),
            **common,
        )
