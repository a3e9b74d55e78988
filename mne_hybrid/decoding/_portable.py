"""Moving a pretrained pipeline to the montage, rate and window of a user's data."""

from dataclasses import replace

import mne
import numpy as np

from .._eeg.windows import Windows
from .._utils.logs import warn
from ._montage import motor_channels
from ._pipeline import FittedPipeline
from ._preprocessor import Preprocessor, choose_rate, choose_span

_LOWEST_RATE = 64.0
_SHORTEST = 1.0  # seconds
_PROBES = 16  # stretches of a recording in which a dead channel is looked for


def adapt(
    pipeline: FittedPipeline,
    info: mne.Info,
    duration: float | None = None,
    *,
    tmin: float | None = 0.0,
    rest: bool = False,
) -> FittedPipeline:
    """Return an ordinary pipeline for this source; one that is so already is kept.

    With ``rest``, it has the network that also knows rest.
    """
    if (portable := pipeline.portable) is None:
        return pipeline
    if info["sfreq"] <= _LOWEST_RATE:
        raise ValueError(
            f"A pretrained decoder needs a rate above {_LOWEST_RATE:g} Hz, but the "
            f"data have {info['sfreq']:g} Hz."
        )
    model = portable.rest_model if rest else pipeline.model
    if duration is None:
        duration = model.arguments["n_times"] / model.arguments["sfreq"]
    if duration < _SHORTEST - 1 / info["sfreq"]:
        raise ValueError(
            f"A pretrained decoder needs windows of at least {_SHORTEST:g} s, but got "
            f"{duration:.3g} s."
        )
    front = pipeline.preprocessor
    if pipeline.calibration is None:  # a calibration holds for its own channels only
        used, recorded = motor_channels(info, pipeline.recipe, portable.without)
        rate = choose_rate(info["sfreq"], pipeline.recipe)
        front = Preprocessor(used, recorded, tmin, 0, rate, "V", front.amplitude)
    front = replace(front, tmin=tmin, n_times=round(duration * front.info["sfreq"]))
    return replace(
        pipeline,
        classes=portable.rest_classes if rest else pipeline.classes,
        preprocessor=front,
        model=model.for_signal(front.info, front.n_samples, front.out_sfreq),
        portable=None,
    )


def adapt_to_windows(
    pipeline: FittedPipeline,
    windows: Windows,
    span: tuple[float | None, float | None],
    *,
    rest: bool = False,
) -> FittedPipeline:
    """Adapt to epochs, of which by default the part after the event is used."""
    if pipeline.portable is None:
        return pipeline
    tmin, tmax = span
    if tmin is None and windows.tmin is not None and windows.tmin < 0:
        end = windows.tmin + windows.data.shape[-1] / windows.sfreq
        if min(end, np.inf if tmax is None else tmax) >= _SHORTEST:
            tmin = 0.0
    start, n_times = choose_span(windows, tmin, tmax)
    probes = np.linspace(0, len(windows) - 1, _PROBES).astype(int)
    info = _with_dead_channels(pipeline, windows.info, windows[probes].data)
    return adapt(pipeline, info, n_times / windows.sfreq, tmin=start, rest=rest)


def adapt_to_raw(
    pipeline: FittedPipeline, raw: mne.io.BaseRaw, duration: float | None = None
) -> FittedPipeline:
    """Adapt to a continuous recording."""
    if pipeline.portable is None or not isinstance(raw, mne.io.BaseRaw):
        return pipeline
    size = min(round(raw.info["sfreq"]), raw.n_times)
    starts = np.linspace(0, raw.n_times - size, _PROBES).astype(int)
    data = np.stack([raw.get_data(None, s, s + size, verbose="error") for s in starts])
    return adapt(pipeline, _with_dead_channels(pipeline, raw.info, data), duration)


def with_calibration(
    pipeline: FittedPipeline, adapted: FittedPipeline
) -> FittedPipeline:
    """Give a pipeline the calibration that its adapted form has reached."""
    if pipeline.portable is None:
        return replace(pipeline, calibration=adapted.calibration)
    front = adapted.preprocessor
    n_times = round(pipeline.preprocessor.duration * front.info["sfreq"])
    front = replace(front, tmin=0.0, n_times=n_times)
    return replace(
        pipeline,
        preprocessor=front,
        model=pipeline.model.for_signal(front.info, front.n_samples, front.out_sfreq),
        calibration=adapted.calibration,
    )


def _with_dead_channels(
    pipeline: FittedPipeline, info: mne.Info, data: np.ndarray
) -> mne.Info:
    """Mark as bad the EEG channels that are flat or NaN in all of these windows."""
    alive = (np.ptp(data, axis=-1) > 0).any(axis=0)
    known = [*info["bads"], *(pipeline.portable.without if pipeline.portable else ())]
    channels = zip(info["ch_names"], info.get_channel_types(), alive, strict=True)
    dead = [
        n for n, kind, ok in channels if kind == "eeg" and not ok and n not in known
    ]
    if not dead or pipeline.calibration is not None:
        return info
    warn(f"These channels are flat or NaN, and are left out: {', '.join(dead)}.")
    info = info.copy()
    info["bads"] = [*info["bads"], *dead]
    return info
