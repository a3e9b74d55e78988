"""Where each epoch came from, and which epochs share signal."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._utils.logs import warn

UNKNOWN = "n/a"
_ENTITIES = ["subject", "session", "task", "run", "recording"]


def describe(
    parts: Sequence[mne.BaseEpochs], data: np.ndarray, sfreq: float
) -> pd.DataFrame:
    """Give one row an epoch, from its metadata or else from its events.

    Besides the metadata's columns, ``source`` names the recording and ``group``
    the trial, both uniquely; ``duration`` is in seconds.
    """
    if parts and all(part.metadata is not None for part in parts):
        table = pd.concat([part.metadata for part in parts], ignore_index=True)
    else:
        table = pd.DataFrame(index=range(len(data)))
    if parts:
        table = table.assign(label=_labels(parts, table))
        if "onset" not in table or not pd.api.types.is_numeric_dtype(table["onset"]):
            onsets = np.concatenate([_event_times(part) for part in parts])
            real = _times_are_real(onsets, data, sfreq)
            table = table.assign(onset=onsets if real else np.nan)
    return complete(table, data.shape[-1] / sfreq, sfreq)


def complete(metadata: pd.DataFrame, duration: float, sfreq: float) -> pd.DataFrame:
    """Fill in the columns of :func:`describe` that a metadata table lacks."""
    metadata = metadata.reset_index(drop=True)
    table = pd.DataFrame(index=metadata.index)
    for name in _ENTITIES:
        column = metadata.get(name, pd.Series(UNKNOWN, index=table.index))
        table[name] = column.astype(object).where(column.notna(), UNKNOWN).map(str)
    table["label"] = metadata.get("label", UNKNOWN)
    table["onset"] = metadata.get("onset", np.nan)
    # Half a sample less, so that windows that only touch do not count as sharing.
    table["duration"] = duration - 0.5 / sfreq
    table["source"] = ["|".join(row) for row in table[_ENTITIES].to_numpy()]
    if "trial" in metadata and metadata["trial"].notna().all():
        table["trial"] = metadata["trial"]
    else:
        table["trial"] = _chain(table, duration + 0.5 / sfreq)
    table["group"] = table["source"] + "|" + table["trial"].map(str)
    return table


def shares_signal(table: pd.DataFrame, these: Any, others: Any) -> np.ndarray:
    """Tell which of ``these`` rows share a sample or a trial with one of ``others``.

    Where the table has them, ``stretch`` and ``start`` say what the signal showed.
    """
    a, b = table.iloc[these], table.iloc[others]
    shared = a["group"].isin(b["group"]).to_numpy(copy=True)
    for whole, time in ("source", "onset"), ("stretch", "start"):
        if whole not in table:
            continue
        wholes, onsets = a[whole].to_numpy(), a[time].to_numpy(float)
        near = b[b[whole].isin(wholes) & b[time].notna()]
        all_starts, own = near[time].to_numpy(float), a.groupby(whole).indices
        for key, part in near.groupby(whole).indices.items():
            rows = own[key][np.isfinite(onsets[own[key]])]
            starts, reach = np.sort(all_starts[part]), near["duration"].iat[part[0]]
            first = np.searchsorted(starts, onsets[rows] - reach, side="right")
            shared[rows] |= np.searchsorted(starts, onsets[rows] + reach) > first
    return shared


def recording_names(table: pd.DataFrame) -> np.ndarray:
    """Name each row's recording as a user would: by its file, or else its entities."""
    names = {}
    for row in table.drop_duplicates("source").to_dict("records"):
        known = [f"{key} {row[key]}" for key in _ENTITIES[:-1] if row[key] != UNKNOWN]
        name = row["recording"] if row["recording"] != UNKNOWN else " ".join(known)
        names[row["source"]] = name or "the recording"
    return table["source"].map(names).to_numpy(object)


def people(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Map each subject and session, as ``"subject|session"``, to its rows."""
    keys = table["subject"] + "|" + table["session"]
    return {str(key): np.flatnonzero(keys == key) for key in keys.unique()}


def _labels(parts: Sequence[mne.BaseEpochs], metadata: pd.DataFrame) -> list[str]:
    events = []
    for part in parts:
        names = {code: name for name, code in reversed(part.event_id.items())}
        events += [str(names.get(code, code)) for code in part.events[:, 2]]
    if "label" not in metadata or metadata["label"].isna().any():
        return events
    labels = [str(label) for label in metadata["label"]]
    if set(labels) == set(events) and labels != events:
        warn(
            'metadata["label"] and the events name different classes for some '
            "epochs. The metadata is used."
        )
    return labels


def _event_times(epochs: mne.BaseEpochs) -> np.ndarray:
    # Events keep counting the Raw's samples after decimation or resampling, and
    # MNE has no public name for that rate.
    rate = np.ravel(getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))[0]
    return epochs.events[:, 0] / float(rate)


def _times_are_real(onsets: np.ndarray, data: np.ndarray, sfreq: float) -> bool:
    """Tell event times from mere numbering, as an EpochsArray often has.

    Where the events say that two epochs overlap, their signals must agree.
    """
    order = np.argsort(onsets, kind="stable")
    shifts = np.rint(np.diff(onsets[order]) * sfreq).astype(int)
    agreement = []
    for pair in np.flatnonzero(shifts < data.shape[-1] - 16)[:25]:
        late = np.diff(data[order[pair], :, shifts[pair] :])
        early = np.diff(data[order[pair + 1], :, : late.shape[-1] + 1])
        scale = np.sqrt((late**2).sum(-1) * (early**2).sum(-1))
        if (live := scale > 0).any():
            agreement.append(np.median((late * early).sum(-1)[live] / scale[live]))
    return not agreement or bool(np.median(agreement) > 0.3)


def _chain(table: pd.DataFrame, reach: float) -> pd.Series:
    """Count trials: a trial is a chain of touching windows with one label."""
    ordered = table.sort_values(["source", "onset"], kind="stable")
    continues = (
        (ordered["source"] == ordered["source"].shift())
        & (ordered["label"] == ordered["label"].shift())
        & (ordered["onset"].diff() <= reach)
    )
    return (~continues).cumsum().sort_index() - 1
