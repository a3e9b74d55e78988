"""A decoder on a continuous recording."""

from collections.abc import Iterator
from dataclasses import replace

import mne
import numpy as np
import pandas as pd

from .._eeg.annotations import spoils_epochs
from .._eeg.provenance import UNKNOWN, complete
from .._eeg.windows import Windows
from .._utils.logs import progress
from ._pipeline import FittedPipeline
from ._preprocessor import Preprocessor

PROBABILITY = "probability_"
_BLOCK = 128  # windows in memory at once
_CALIBRATION_WINDOWS = 150


def predict_raw(
    pipeline: FittedPipeline, raw: mne.io.BaseRaw, stride: float
) -> pd.DataFrame:
    """Decode windows every ``stride`` seconds."""
    size, sfreq = _window_size(pipeline.preprocessor, raw), raw.info["sfreq"]
    if not 1 <= stride * sfreq + 1e-9 < np.inf:
        raise ValueError(
            f"stride must be at least a sample, {1 / sfreq:g} s; got {stride}."
        )
    count = int((raw.n_times - size) / (stride * sfreq) + 1e-9) + 1
    return predict_at(
        pipeline, raw, np.rint(np.arange(count) * stride * sfreq).astype(int)
    )


def predict_at(
    pipeline: FittedPipeline, raw: mne.io.BaseRaw, starts: np.ndarray
) -> pd.DataFrame:
    """Decode the windows that begin at these samples."""
    pipeline, sample = sample_of(pipeline, raw)
    pipeline.check_gain(sample, {f"{UNKNOWN}|{UNKNOWN}": np.arange(len(sample))})
    if pipeline.align and pipeline.calibration is None:
        pipeline = replace(pipeline, calibration=pipeline.estimate_alignment(sample))
    proba = np.full((len(starts), len(pipeline.classes)), np.nan)
    with progress(None, "Decoding", total=len(starts)) as bar:
        for rows, windows in _usable_windows(pipeline.preprocessor, raw, starts):
            proba[rows] = pipeline.classify_calibrated(
                pipeline.preprocessor(windows, pipeline.recipe)
            )
            bar.update(rows[-1] + 1 - bar.n)
    names = pd.Series(
        pipeline.classes[np.nan_to_num(proba).argmax(axis=1)], dtype=object
    )
    events = pd.DataFrame(
        {
            "onset": starts / raw.info["sfreq"],
            "duration": pipeline.preprocessor.duration,
            "trial_type": names.where(np.isfinite(proba[:, 0])),
        }
    )
    events[[f"{PROBABILITY}{name}" for name in pipeline.classes]] = proba
    return events


def sample_of(
    pipeline: FittedPipeline, raw: mne.io.BaseRaw
) -> tuple[FittedPipeline, np.ndarray]:
    """Return a pipeline that fills in a Raw's bad channels, and filtered windows."""
    preprocessor = pipeline.preprocessor.without_bads(raw.info)
    pipeline = replace(pipeline, preprocessor=preprocessor)
    return pipeline, pipeline.filtered(calibration_windows(preprocessor, raw))


def calibration_windows(preprocessor: Preprocessor, raw: mne.io.BaseRaw) -> Windows:
    """Cut sound windows, spread over the recording and overlapping by half at most."""
    size = _window_size(preprocessor, raw)
    count = min(2 * (raw.n_times - size) // size + 1, _CALIBRATION_WINDOWS)
    starts = np.linspace(0, raw.n_times - size, count).astype(int)
    parts = [windows.data for _, windows in _usable_windows(preprocessor, raw, starts)]
    if not parts:
        # Say what is wrong with the signal, if it is the signal.
        data = raw.get_data(preprocessor.rows(raw.ch_names), 0, size, verbose="error")
        preprocessor.check(bare_windows(preprocessor, data[None], raw.info["sfreq"]))
        raise ValueError(
            "Every window touches a BAD annotation, NaN or a flat channel."
        )
    return bare_windows(preprocessor, np.concatenate(parts), raw.info["sfreq"])


def bare_windows(preprocessor: Preprocessor, data: np.ndarray, sfreq: float) -> Windows:
    """Wrap volts of the channels that the decoder needs, cut to its own length."""
    info = preprocessor.info
    if sfreq != info["sfreq"] or preprocessor.missing:
        info = mne.create_info(preprocessor.needed, sfreq, "eeg", verbose="error")
    table = complete(
        pd.DataFrame({"trial": range(len(data))}), preprocessor.duration, sfreq
    )
    return Windows(data, info, table, preprocessor.tmin or 0.0)


def predictions_to_annotations(
    events: pd.DataFrame, *, threshold: float = 0.0
) -> mne.Annotations:
    """Turn sliding predictions into annotations, one for each stretch of a class.

    Each window speaks for one stride around its middle, so stretches do not overlap.

    Parameters
    ----------
    events : pandas.DataFrame
        The result of :meth:`mne_hybrid.Decoder.predict_raw`.
    threshold : float
        Windows whose highest probability is lower get no annotation.

    Returns
    -------
    annotations : mne.Annotations
        For ``raw.set_annotations``, in seconds from the first sample.
    """
    sure = events.filter(like=PROBABILITY).max(axis=1) >= threshold
    names = events["trial_type"].map(str).where(sure, "")
    step = events["onset"].diff().median() if len(events) > 1 else np.inf
    width = np.minimum(step, events["duration"])
    begins = events["onset"] + (events["duration"] - width) / 2
    stretches = (
        pd.DataFrame({"begin": begins, "end": begins + width, "name": names})
        .groupby((names != names.shift()).cumsum())
        .agg({"begin": "first", "end": "last", "name": "first"})
        .query("name != ''")
    )
    return mne.Annotations(
        stretches["begin"].to_numpy(),
        (stretches["end"] - stretches["begin"]).to_numpy(),
        stretches["name"].tolist(),
    )


def _window_size(preprocessor: Preprocessor, raw: mne.io.BaseRaw) -> int:
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"Expected a Raw, got {type(raw).__name__}.")
    size = round(preprocessor.duration * raw.info["sfreq"])
    if raw.n_times < size:
        raise ValueError(
            f"The recording lasts {raw.n_times / raw.info['sfreq']:.4g} s, less than "
            f"the decoder's window of {preprocessor.duration:.4g} s."
        )
    return size


def _usable_windows(
    preprocessor: Preprocessor, raw: mne.io.BaseRaw, starts: np.ndarray
) -> Iterator[tuple[np.ndarray, Windows]]:
    """Yield, a block at a time, the indices and data of windows with sound signal."""
    size, sfreq = _window_size(preprocessor, raw), raw.info["sfreq"]
    picks, notes = preprocessor.rows(raw.ch_names), raw.annotations
    clean = (starts >= 0) & (starts + size <= raw.n_times)
    for onset, length, name in zip(
        notes.onset - raw.first_time, notes.duration, notes.description, strict=True
    ):
        if spoils_epochs(name):
            clean &= (starts >= (onset + length) * sfreq) | (
                starts + size <= onset * sfreq
            )
    indices = np.flatnonzero(clean)
    for first in range(0, len(indices), _BLOCK):
        rows = indices[first : first + _BLOCK]
        data = np.stack(
            [raw.get_data(picks, at, at + size, verbose="error") for at in starts[rows]]
        )
        spread = np.ptp(data, axis=-1)
        if (sound := (np.isfinite(spread) & (spread > 0)).all(axis=1)).any():
            yield rows[sound], bare_windows(preprocessor, data[sound], sfreq)
