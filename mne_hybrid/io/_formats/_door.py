"""The step that every file passes after its format's module has parsed it."""

import re
from collections import Counter, defaultdict
from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np

from ..._eeg.annotations import is_event
from ..._eeg.electrodes import is_placed, place_electrodes
from ..._eeg.settle import RETYPE_ADVICE, Remark, report, set_types, settle_raw
from ..._eeg.units import Unit
from ..._utils.checks import listing
from ..._utils.logs import logger
from ._checks import check_rate_limit
from ._marks import annotate, counter_events, fill_missing, mark_dead_channels
from ._naming import Choices, name_channels
from ._not_eeg import find_non_eeg
from ._recording import OpenedRaw, Recording
from ._triggers import add_triggers

_MARKER_CHANNEL = re.compile("(?i)mark|trig|event|stim|label|class|target")
_WHOLE_NUMBERS = Remark(
    "the values are whole numbers, which may be an amplifier's steps.",
    "Give the size of a step with unit= (--unit), as in 0.1uV or 1uV.",
)


def to_raw(
    path: Path, parsed: Recording | OpenedRaw, choices: Choices
) -> mne.io.BaseRaw:
    """Name, type and scale the channels, place the electrodes and mark the faults."""
    if isinstance(parsed, Recording):
        raw, stored = _build_raw(path, parsed), parsed.names
        respell = not parsed.keep_spelling
    else:
        raw, stored, respell = parsed.raw, list(parsed.raw.ch_names), False
    units = parsed.units or [Unit(None)] * len(stored)
    # A device's own layout says which columns are EEG, even where they are dead.
    is_device = isinstance(parsed, Recording) and parsed.device is not None
    is_known = is_device and any(unit.stated for unit in units)
    doubts = {} if is_known else find_non_eeg(raw, stored, units, choices.ch_names)
    types = raw.get_channel_types()
    types = ["misc" if row in doubts else kind for row, kind in enumerate(types)]
    names, types, chosen = name_channels(path, stored, types, choices, respell=respell)
    annotate(raw, counter_events(path, raw, stored))
    for row in (row for row, kind in chosen.items() if kind is None):
        names[row] = f"left out {row}"  # its own name may be another channel's now
    if names != raw.ch_names:
        raw.rename_channels(dict(zip(raw.ch_names, names, strict=True)))
    set_types(raw.info, types)
    remarks = settle_raw(
        raw,
        path,
        units=units,
        ch_types={names[row]: kind for row, kind in chosen.items() if kind},
        exclude=[names[row] for row, kind in chosen.items() if not kind],
        unit=choices.unit,
    )
    if isinstance(parsed, Recording):
        doubts |= parsed.doubts
        if parsed.is_integer and choices.unit is None:
            remarks.append(_WHOLE_NUMBERS)
    remarks += _open_doubts(doubts, names, chosen)
    # On a BioSemi cap, C3 is the third wire of bundle C.
    if "B3" not in names and not any(map(is_placed, _eeg_channels(raw))):
        place_electrodes(raw.info)
    add_triggers(raw)
    report(remarks + _unread_markers(raw, [names[row] for row in chosen]), path)
    annotate(raw, fill_missing(path, raw))
    annotate(raw, mark_dead_channels(path, raw))
    counts = Counter(map(str, raw.annotations.description))
    logger.info(
        f"Read {path.name}: {len(_eeg_channels(raw))} EEG channels, "
        f"{raw.info['sfreq']:g} Hz, {raw.duration:.1f} s, {counts.total()} annotations"
        + "".join(f", {n} {name}" for name, n in counts.items() if name[:4] == "BAD_")
    )
    return raw


def _eeg_channels(raw: mne.io.BaseRaw) -> list[dict]:
    return [raw.info["chs"][i] for i in mne.pick_types(raw.info, eeg=True, exclude=())]


def _build_raw(path: Path, parsed: Recording) -> mne.io.RawArray:
    """Make a Raw whose channels are numbered, since stored names may repeat."""
    check_rate_limit(parsed.sfreq, f"The rate of {path}")
    info = mne.create_info(
        len(parsed.names), float(parsed.sfreq), list(parsed.types) or "eeg"
    )
    if parsed.info:
        info = mne.Info(info | parsed.info)  # the cut-offs cannot be assigned
    if parsed.device is not None:
        maker, model = parsed.device
        info["device_info"] = {"type": maker} | ({"model": model} if model else {})
    raw = mne.io.RawArray(parsed.data, info, verbose="warning")
    if parsed.start is not None and 9e8 < parsed.start < 2**31:  # FIF holds no later
        raw.set_meas_date(datetime.fromtimestamp(parsed.start, UTC))
    annotate(raw, parsed.events)
    return raw


def _open_doubts(
    doubts: dict[int, str], names: list[str], chosen: dict[int, str | None]
) -> list[Remark]:
    """Pass on the doubts of channels' types that the user has not settled."""
    groups = defaultdict(list)
    for row, why in sorted(doubts.items()):
        if row not in chosen:
            groups[why].append(names[row])
    return [
        Remark(f"typed {listing(group, 12)} as misc: {why}", RETYPE_ADVICE)
        for why, group in groups.items()
    ]


def _unread_markers(raw: mne.io.BaseRaw, settled: list[str]) -> list[Remark]:
    """Point to a channel that may hold the markers of a file that has none."""
    if any(map(is_event, raw.annotations.description)):
        return []
    return [
        Remark(
            f"no markers were found, but the channel {name!r} may hold them.",
            f"To read them, pass ch_types={{{name!r}: 'stim'}} (--ch-types).",
        )
        for row, name in enumerate(raw.ch_names)
        if _MARKER_CHANNEL.search(name)
        and name not in settled
        and raw.get_channel_types(row) == ["misc"]
        and np.ptp(raw.get_data(row)) > 0
    ]
