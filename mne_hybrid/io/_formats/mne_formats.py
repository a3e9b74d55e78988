"""Every format that MNE reads itself, whether continuous or cut into trials."""

import logging
import warnings
from pathlib import Path

import mne
import numpy as np

from ..._utils.logs import logger, warn
from ._checks import check_fetched
from ._edf import EdfHeader, read_edf_header
from ._mne_units import mne_units
from ._recording import OpenedRaw
from ._spec import Evidence, FileHead, Format
from ._trials import epochs_to_raw
from .arrays._variables import load_mat

_PERSONAL = ("his_id", "first_name", "middle_name", "last_name", "birthday")


def _parse(path: Path) -> OpenedRaw:
    """Read one of MNE's formats, without the fields that identify a person."""
    for suffix in (".eeg", ".vmrk", ".fdt"):  # a header's companions
        check_fetched(path.with_suffix(suffix))
    try:
        with mne.use_log_level(max(logger.getEffectiveLevel(), logging.WARNING)):
            raw = _open(path)
    except (ImportError, MemoryError, OSError, Warning):
        raise
    except Exception as error:  # each of MNE's readers fails in its own way
        raise ValueError(
            f"{path} is in none of the formats that mne-hybrid parses, and MNE could "
            f"not read it: {str(error) or type(error).__name__}. If the file is whole, "
            "export the recording as EDF, BrainVision or CSV."
        ) from error
    for key in _PERSONAL:
        (raw.info["subject_info"] or {}).pop(key, None)
    (raw.info["device_info"] or {}).pop("serial", None)
    raw.info["experimenter"] = None
    return OpenedRaw(raw, mne_units(raw, path))


def _open(path: Path) -> mne.io.BaseRaw:
    name = path.name.lower()
    if name.endswith((".fif", ".fif.gz")) and mne.what(path) == "epochs":
        return epochs_to_raw(mne.read_epochs(path, proj=False))
    header = read_edf_header(path) if path.is_file() else None
    if header is not None and header.reserved[3:5] == "+D":
        return _open_discontinuous(header)
    try:
        return mne.io.read_raw(path, preload=True)
    except TypeError as error:
        if not (name.endswith(".set") and "trials" in str(error)):
            raise
    return epochs_to_raw(_read_eeglab_epochs(path))


def _read_eeglab_epochs(path: Path) -> mne.BaseEpochs:
    """Name each epoch after the event at its time 0, not after all that it holds."""
    content = load_mat(path)
    eeg = content.get("EEG", content)
    events = eeg.get("event", [])
    types, latencies = (
        # The fields are lists in MATLAB 7.3 files, and scalars if there is one event.
        np.atleast_1d(events[key]).tolist()
        if isinstance(events, dict)
        else [event[key] for event in events]
        for key in ("type", "latency")
    )
    n_trials, n_times = int(eeg["trials"]), int(eeg["pnts"])
    trials, rows = np.divmod(np.rint(np.array(latencies, float)) - 1, n_times)
    distances = np.abs(rows + float(eeg["xmin"]) * float(eeg["srate"]))
    names, used = [], 0
    for trial in range(n_trials):
        own = np.flatnonzero(trials == trial)
        nearest = own[distances[own] <= distances[own].min(initial=np.inf)]
        texts = (str(types[i]).strip().removesuffix(".0") for i in nearest)
        names.append("/".join(dict.fromkeys(texts)) or "unknown")
        used += len(nearest)
    if used < len(types):
        warn(
            f"{path}: each trial is named after its event at time 0. Left out the "
            f"{len(types) - used} other events within the trials."
        )
    event_id = {name: code for code, name in enumerate(dict.fromkeys(names), 1)}
    table = [[trial * n_times, 0, event_id[name]] for trial, name in enumerate(names)]
    return mne.read_epochs_eeglab(path, np.array(table), event_id)


def _open_discontinuous(header: EdfHeader) -> mne.io.BaseRaw:
    """Read EDF+D, whose pauses MNE closes without moving the markers after them."""
    onsets, seconds = header.record_onsets(header.records()), header.record_seconds
    pauses = np.flatnonzero(np.abs(np.diff(onsets) - seconds) > 1e-3) + 1
    if not len(pauses):
        return mne.io.read_raw(header.path, preload=True)
    with warnings.catch_warnings():  # the markers are put right below
        warnings.filterwarnings("ignore", "(Omitted|Limited) .* annotation")
        raw = mne.io.read_raw(header.path, preload=True)
    notes, onsets = mne.read_annotations(header.path), onsets - onsets[0]
    records = (np.searchsorted(onsets, notes.onset + 1e-6) - 1).clip(0)
    within = notes.onset - onsets[records]
    if lost := np.count_nonzero(within > seconds):
        warn(f"{header.path}: left out {lost} markers that lie in its pauses.")
    kept = within <= seconds
    moved = mne.Annotations(
        (records * seconds + within)[kept],
        notes.duration[kept],
        notes.description[kept],
    )
    moved.append(pauses * seconds, 0.0, "BAD_segment_break")
    return raw.set_annotations(moved)


def _is_container(head: FileHead) -> bool:
    return head.path.is_dir() or head.edf is not None


FORMATS = (
    Format("in one of MNE's formats", Evidence.CONTAINER, _is_container, _parse),
    Format("in one of MNE's formats", Evidence.NONE, lambda head: True, _parse),
)
