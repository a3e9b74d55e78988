"""Long annotations cut into windows."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np

from .._utils.checks import check_number
from .._utils.logs import Verbose, verbose
from ..io._internal import (
    MISSING,
    Window,
    build_epochs,
    check_plan,
    cut,
    kept_starts,
    match_classes,
    plan_epochs,
)


@verbose
def chunk_annotations(
    raw: mne.io.BaseRaw,
    duration: float,
    *,
    stride: float | None = None,
    classes: str | Sequence[str] | None = None,
    offset: float = 0.0,
    overrun: bool = False,
    subject: str | int | None = None,
    session: str | int | None = None,
    run: str | int | None = None,
    verbose: Verbose = None,
) -> mne.EpochsArray:
    """Cut long annotations into windows that remember their trial.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It is not changed, and need not be loaded.
    duration : float
        The length of a window in seconds: ``round(duration * sfreq)`` samples.
    stride : float | None
        Seconds from one window to the next. By default windows just touch.
    classes : str | list of str | None
        Event names or tags, as ``epochs["left_hand"]`` takes them. By default
        every annotation that does not mark bad signal or a seam.
    offset : float
        Shifts every window by this many seconds, and becomes ``epochs.tmin``.
    overrun : bool
        If True, windows go on as long as their t=0 lies in the annotation, and so
        take in signal from after its end.
    subject, session, run : str | int | None
        Labels for the metadata; ``"n/a"`` by default.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    epochs : mne.Epochs
        All channels, unfiltered. Windows that touch a BAD annotation or leave the
        recording are dropped. The metadata is that of
        :func:`mne_hybrid.read_epochs_bids`: windows of one annotation share a
        ``trial``, and ``recording`` is derived from the signal.
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"raw must be a Raw, got {type(raw).__name__}.")
    if stride is not None:
        stride = check_number(stride, "stride", positive=True)
    window = Window.sliding(
        raw.info["sfreq"],
        check_number(duration, "duration", positive=True),
        stride,
        check_number(offset, "offset"),
        overrun,
    )
    names, labels = match_classes(raw.annotations.description, classes, "the recording")
    given = {"sub": subject, "ses": session, "run": run}
    parts = [f"{key}-{value}" for key, value in given.items() if value is not None]
    entities = {
        key: MISSING if value is None else str(value)
        for key, value in zip(
            ("subject", "session", "run"), given.values(), strict=True
        )
    }
    entities["task"] = MISSING
    entities["recording"] = "_".join([*parts, _fingerprint(raw)])

    plan = plan_epochs(raw, labels, window, entities)
    check_plan(plan, names, window)
    starts = kept_starts(plan, window)
    data = np.empty((len(starts), len(raw.ch_names), window.n_samples))
    cut(raw, range(len(raw.ch_names)), starts, data)
    plan["sample"] += raw.first_samp
    return build_epochs(data, raw.info, plan, names, window)


def _fingerprint(raw: mne.io.BaseRaw) -> str:
    """Name a recording by its content, since files of one name abound."""
    digest = hashlib.sha256(f"{raw.first_samp} {raw.n_times}".encode())
    for start in np.linspace(0, raw.n_times - 1, 16).astype(int):
        stop = min(start + 64, raw.n_times)
        digest.update(raw.get_data(start=start, stop=stop, verbose="error").tobytes())
    file = raw.filenames[0]
    return f"{'raw' if file is None else Path(file).stem}-{digest.hexdigest()[:10]}"
