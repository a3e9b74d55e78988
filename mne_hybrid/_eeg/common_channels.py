"""The channels and rate that several recordings are read at."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np

from .._utils.checks import as_names, listing
from .._utils.logs import logger
from .electrodes import standard_name

Raws = Mapping[str, mne.io.BaseRaw]


def common_rate(raws: Raws, sfreq: float | None, reconcile: bool) -> float:
    """Return the rate to read at, refusing a mixture that nobody asked to mend."""
    # BrainVision stores the sampling interval, so 300 Hz can come back a hair off.
    rates: dict[float, list[str]] = {}
    for name, raw in raws.items():
        rates.setdefault(round(raw.info["sfreq"], 6), []).append(name)
    if sfreq is None:
        if len(rates) > 1 and not reconcile:
            groups = "; ".join(
                f"{rate:.10g} Hz: {listing(names, 4)}" for rate, names in rates.items()
            )
            raise ValueError(
                f"The recordings differ in sampling rate ({groups}). Pass sfreq= or "
                "reconcile=True to resample them, or leave some out."
            )
        sfreq = min(rates)
    if count := sum(len(names) for rate, names in rates.items() if differ(rate, sfreq)):
        logger.info(f"Resampling {count} of {len(raws)} recordings to {sfreq:g} Hz")
    return sfreq


def differ(rate: float, other: float) -> bool:
    """Tell whether two rates differ by more than rounding."""
    return abs(rate - other) > 1e-6


def common_channels(raws: Raws, picks: Any, reconcile: bool) -> dict[str, list[int]]:
    """Return each recording's indices of the same channels, in the same order."""
    names = as_names(picks, "picks")
    chosen = {key: _pick(raw, names, key) for key, raw in raws.items()}
    (first_key, first), *rest = chosen.items()
    shared = [name for name in first if all(name in other for _, other in rest)]
    for key, other in rest:
        if set(other) != set(first) and not reconcile:
            raise ValueError(
                f"The recordings differ in channels. Only {first_key} has: "
                f"{listing(n for n in first if n not in other)}. Only {key} has: "
                f"{listing(n for n in other if n not in first)}. Pass picks=, or "
                "reconcile=True to keep the channels that all have."
            )
    if not shared:
        raise ValueError(
            "The recordings have no channel in common. Select fewer of them."
        )
    if lost := sorted({n for found in chosen.values() for n in found} - set(shared)):
        logger.info(f"Leaving out channels that some recordings lack: {listing(lost)}")
    return {key: [found[name] for name in shared] for key, found in chosen.items()}


def _pick(raw: mne.io.BaseRaw, picks: list[str] | None, key: str) -> dict[str, int]:
    """Map the chosen channels, under their standard spelling, to their indices."""
    names, types = raw.ch_names, raw.get_channel_types()
    if picks is None:
        if "eeg" not in types:
            raise ValueError(
                f"{key} has no channel of type EEG. Correct its channels.tsv, or name "
                f"channels with picks=. It has: {listing(names)}."
            )
        rows = [row for row, kind in enumerate(types) if kind in ("eeg", "eog")]
    else:
        rows = []
        for pick in picks:
            spelling = standard_name(pick).lower()
            matches = (
                [row for row, name in enumerate(names) if name == pick]
                or [row for row, kind in enumerate(types) if kind == pick]
                or [
                    row
                    for row, name in enumerate(names)
                    if standard_name(name).lower() == spelling
                ]
            )
            if not matches and pick != "eog":
                raise ValueError(
                    f"There is no channel {pick!r} in {key}. Its channels are: "
                    f"{listing(names)}."
                )
            rows += matches
    found = {standard_name(names[row]): row for row in rows}
    if len(found) < len(set(rows)):
        return {names[row]: row for row in rows}
    return found


def common_info(raws: Raws, picks: Mapping[str, list[int]], sfreq: float) -> mne.Info:
    """Describe the shared channels; one that is bad anywhere is bad."""
    key, raw = next(iter(raws.items()))
    info = mne.pick_info(raw.info, picks[key], verbose="error")
    if info["sfreq"] != sfreq:
        # Resampling is the public way to change the rate of an Info.
        blank = np.zeros((len(picks[key]), max(int(2 * info["sfreq"] / sfreq), 16)))
        stub = mne.io.RawArray(blank, info, verbose="error")
        info = stub.resample(sfreq, verbose="error").info
    bad_in: dict[str, list[str]] = {}
    for key, raw in raws.items():
        for name, row in zip(info["ch_names"], picks[key], strict=True):
            if raw.ch_names[row] in raw.info["bads"]:
                bad_in.setdefault(name, []).append(key)
    info["bads"] = [name for name in info["ch_names"] if name in bad_in]
    if bad_in:
        counts = (f"{name} ({len(bad_in[name])})" for name in info["bads"])
        logger.info(
            f"Bad channels (in how many of {len(raws)} recordings): {listing(counts)}"
        )
    # MNE-BIDS anonymises as it reads, and says so in fields that are not the user's.
    info["description"] = info["experimenter"] = None
    if len(raws) > 1:
        info["subject_info"] = None
        info.set_meas_date(None)
    return info
