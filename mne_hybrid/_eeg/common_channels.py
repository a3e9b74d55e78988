"""The channels and rate that several recordings are read at."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import mne
import numpy as np

from .._utils.checks import as_names, listing
from .._utils.logs import logger
from .channel_types import choose_eeg, chosen_eeg
from .electrodes import electrode_of
from .settle import find_channels

Raws = Mapping[str, mne.io.BaseRaw]

# Picked by type, these may be absent from some recordings or from all.
_OPTIONAL_TYPES = ("eog", "emg")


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
    """Return each recording's indices of the same channels, in the same order.

    Channels are the same if they are at one electrode, or else have one name.
    """
    names = as_names(picks, "picks")
    chosen = {key: _pick(raw, names, key) for key, raw in raws.items()}
    (first_key, first), *rest = chosen.items()
    shared = [site for site in first if all(site in other for _, other in rest)]

    def only(key: str, other: Iterable[str], optional: Collection[str]) -> list[str]:
        raw, types = raws[key], raws[key].get_channel_types()
        rows = [row for site, row in chosen[key].items() if site not in other]
        return [raw.ch_names[row] for row in rows if types[row] not in optional]

    optional = set(_OPTIONAL_TYPES) & set(names or ())
    for key, other in rest:
        if reconcile or set(other) == set(first):
            continue
        here, there = only(first_key, other, optional), only(key, first, optional)
        if here or there:
            raise ValueError(
                f"The recordings differ in channels. Only {first_key} has: "
                f"{listing(here)}. Only {key} has: {listing(there)}. Pass picks=, or "
                "reconcile=True to keep the channels that all have."
            )
    if not shared:
        raise ValueError(
            f"The recordings have no channel in common{' among picks' * bool(names)}. "
            "Select fewer of them."
        )
    if lost := sorted({name for key in chosen for name in only(key, shared, ())}):
        logger.info(f"Leaving out channels that some recordings lack: {listing(lost)}")
    spellings = [
        dict.fromkeys(raws[key].ch_names[found[site]] for key, found in chosen.items())
        for site in shared
    ]
    if alike := [" = ".join(group) for group in spellings if len(group) > 1]:
        logger.info(f"Taken as one channel: {listing(alike, 8)}")
    return {key: [found[site] for site in shared] for key, found in chosen.items()}


def _pick(raw: mne.io.BaseRaw, picks: list[str] | None, key: str) -> dict[str, int]:
    """Map the chosen channels, by electrode or else by name, to their indices."""
    names, types = raw.ch_names, raw.get_channel_types()
    if picks is None:
        if "eeg" not in types:
            raise ValueError(
                f"{key} has no channel of type EEG. Correct the types in its "
                f"channels.tsv. It has: {listing(names)}."
            )
        rows = [row for row, kind in enumerate(types) if kind in ("eeg", "eog")]
    else:
        rows = []
        for pick in picks:
            matches = [row for row, kind in enumerate(types) if kind == pick]
            if pick in names or not (matches or pick in _OPTIONAL_TYPES):
                matches = find_channels(names, pick)
                if not matches:
                    raise ValueError(
                        f"There is no channel {pick!r} in {key}. Its channels are: "
                        f"{listing(names)}."
                    )
            rows += matches
    sites = {row: (electrode_of(names[row]) or names[row]).lower() for row in rows}
    counts = Counter(sites.values())
    # Two channels at one electrode, such as C3-A1 and C3-A2, go by their names.
    return {
        site if counts[site] == 1 else names[row]: row for row, site in sites.items()
    }


def set_passband(info: mne.Info, highpass: float, lowpass: float) -> None:
    """Record the cut-offs in Hz of filters that were applied elsewhere."""
    # MNE has no public way but to filter.
    with info._unlock():  # noqa: SLF001
        info["highpass"] = float(highpass)
        info["lowpass"] = float(min(lowpass, info["sfreq"] / 2))


def common_info(raws: Raws, picks: Mapping[str, list[int]], sfreq: float) -> mne.Info:
    """Describe the shared channels; one that is bad anywhere is bad."""
    key, raw = next(iter(raws.items()))
    info = mne.pick_info(raw.info, picks[key], verbose="error")
    if info["sfreq"] != sfreq:
        # Resampling is the public way to change the rate of an Info.
        blank = np.zeros((len(picks[key]), max(int(2 * info["sfreq"] / sfreq), 16)))
        stub = mne.io.RawArray(blank, info, verbose="error")
        info = stub.resample(sfreq, verbose="error").info
    # The band that all recordings hold.
    highpass = max(raw.info["highpass"] for raw in raws.values())
    lowpass = min(raw.info["lowpass"] for raw in raws.values())
    bands = {(raw.info["highpass"], raw.info["lowpass"]) for raw in raws.values()}
    if len({(low, min(high, sfreq / 2)) for low, high in bands}) > 1:
        logger.info(
            f"The recordings were filtered differently. All hold {highpass:g} to "
            f"{min(lowpass, sfreq / 2):g} Hz"
        )
    set_passband(info, highpass, lowpass)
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
    chosen = chosen_eeg(info)
    info["description"] = info["experimenter"] = None
    choose_eeg(info, chosen)
    if len(raws) > 1:
        info["subject_info"] = None
        info.set_meas_date(None)
    return info
