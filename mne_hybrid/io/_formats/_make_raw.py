"""Parsed samples and markers become a Raw."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np

from ..._eeg.electrodes import set_standard_positions, standard_name
from ..._utils.logs import logger, warn
from ._timing import Event, runs

CYTON_GAINS = (1, 2, 4, 6, 8, 12, 24)
_RAILS = np.array([4.5 / gain for gain in CYTON_GAINS] + [1.2 / (1.5 * 51)])  # volts
_RAILED_SHARE = 0.05


def numbered(n_channels: int) -> list[str]:
    """Return names for EEG channels whose places are unknown."""
    return [f"EEG {number}" for number in range(1, n_channels + 1)]


def named(
    path: Path,
    names: Sequence[str],
    types: Sequence[str],
    ch_names: Sequence[str] | None,
) -> list[str]:
    """Return all channels' names, with ``ch_names`` in place of the EEG channels'."""
    names = list(names)
    eeg = [index for index, kind in enumerate(types) if kind == "eeg"]
    if ch_names is not None:
        given = None if isinstance(ch_names, str | set) else list(ch_names)
        if given is None or not all(isinstance(n, str) and n.strip() for n in given):
            raise ValueError(
                f"ch_names for {path} must be a list of names, such as ['C3', 'C4'], "
                f"got {ch_names!r}."
            )
        if len(given) != len(eeg):
            raise ValueError(
                f"ch_names has {len(given)} names, but {path} has {len(eeg)} EEG "
                "channels. Name every one in order, the unused ones too."
            )
        for index, name in zip(eeg, given, strict=True):
            names[index] = str(name).strip()
    for index in eeg:
        names[index] = standard_name(names[index])
    for name, count in Counter(name.lower() for name in names).items():
        if count > 1:
            twice = next(n for n in names if n.lower() == name)
            raise ValueError(
                f"{path}: {count} channels would be named {twice!r}. Give each a name "
                "of its own with ch_names."
            )
    return names


def make_raw(
    path: Path,
    data: np.ndarray,
    sfreq: float,
    names: Sequence[str],
    *,
    ch_names: Sequence[str] | None,
    types: Sequence[str] | None = None,
    events: Sequence[Event] = (),
    device: tuple[str, str | None] | None = None,
    start: float | None = None,
) -> mne.io.RawArray:
    """Make a Raw of (channels, times) volts, which start at a Unix time if known."""
    types = list(types or ["eeg"] * len(names))
    info = mne.create_info(named(path, names, types, ch_names), float(sfreq), types)
    if device is not None:
        maker, model = device
        info["device_info"] = {"type": maker} | ({"model": model} if model else {})
    raw = mne.io.RawArray(data, info, verbose="error")
    set_standard_positions(raw)
    if start is not None and 9e8 < start < 2**31:  # later dates do not fit into FIF
        raw.set_meas_date(datetime.fromtimestamp(start, UTC))
    events = sorted([*events, *_mark_dead_channels(path, raw, data, types)])
    annotations = mne.Annotations(
        [event.row / sfreq for event in events],
        [min(event.length, raw.n_times - event.row) / sfreq for event in events],
        [event.description for event in events],
    )
    raw.set_annotations(annotations, verbose="error")
    counts = Counter(event.description for event in events)
    logger.info(
        f"Read {path.name}: {types.count('eeg')} EEG channels, {sfreq:g} Hz, "
        f"{raw.n_times / sfreq:.1f} s, {len(events)} annotations"
        + "".join(f", {n} {name}" for name, n in counts.items() if name[:4] == "BAD_")
    )
    return raw


def _mark_dead_channels(
    path: Path, raw: mne.io.BaseRaw, data: np.ndarray, types: list[str]
) -> list[Event]:
    """Put railed and flat channels into the bads, and annotate brief clipping."""
    dead: dict[str, list[str]] = {"railed": [], "flat": []}
    clipped, clipping = np.zeros(data.shape[1], bool), []
    for name, kind, signal in zip(raw.ch_names, types, data, strict=True):
        if kind != "eeg":
            continue
        at_rail, stuck = np.zeros(len(signal), bool), 0
        for extreme in {signal.min(), signal.max()}:
            there = signal == extreme
            stuck = max(stuck, int(np.count_nonzero(there)))
            # The gain is in no file, so any gain's rail counts.
            if np.isclose(abs(extreme), _RAILS, rtol=1e-6, atol=0).any():
                at_rail |= there
        if at_rail.mean() >= _RAILED_SHARE:
            dead["railed"].append(name)
        elif stuck > len(signal) / 2:
            dead["flat"].append(name)
        elif at_rail.any():
            clipped |= at_rail
            clipping.append(name)
    bads = {*dead["railed"], *dead["flat"]}
    raw.info["bads"] = [name for name in raw.ch_names if name in bads]
    if bads:
        found = "; ".join(f"{k}: {', '.join(v)}" for k, v in dead.items() if v)
        warn(f'{path}: marked channels as bad in info["bads"] ({found}).')
    if clipping:
        warn(f"{path}: {', '.join(clipping)} railed briefly; marked as BAD_railed.")
    return [Event(row, length, "BAD_railed") for row, length in runs(clipped)]
