"""The steps of a trigger channel become annotations."""

import mne
import numpy as np

from ..._eeg.annotations import is_event
from ..._eeg.seams import has_timeline
from ..._utils.logs import warn
from ._marks import annotate
from ._timing import Event, format_value, runs

_SUM_CHANNELS = ("STI101", "STI 014")  # the other trigger channels are their bits
_HELD_SECONDS = 1.0  # a shorter trigger is a pulse, whose length means nothing


def _codes(name: str, signal: np.ndarray) -> np.ndarray:
    """Return a channel's codes, without the bits that tell the amplifier's state."""
    signal = np.nan_to_num(signal)
    codes = np.rint(signal).astype(np.int64)
    if name.lower() == "status":  # BioSemi has 16 trigger lines, and more bits above
        codes &= 0xFFFF
    # Unconnected lines of the upper byte are high throughout.
    high = int(np.bitwise_and.reduce(codes)) & 0xFF00
    if codes.min() > 0 and (high == 0xFF00 or np.mean(codes == high) > 0.5):
        codes &= ~high
    return codes


def add_triggers(raw: mne.io.BaseRaw) -> None:
    """Annotate each trigger by its code, in place, unless a marker is there already."""
    if not has_timeline(raw):  # each trial has its class already
        return
    names = [raw.ch_names[i] for i in mne.pick_types(raw.info, stim=True, exclude=())]
    sfreq, notes = raw.info["sfreq"], raw.annotations
    marked = {
        round((onset - raw.first_time) * sfreq) + slack
        for onset, text in zip(notes.onset, notes.description, strict=True)
        if is_event(text)
        for slack in (-1, 0, 1)
    }
    events = set()
    for name in [n for n in names if n in _SUM_CHANNELS][:1] or names:
        codes = _codes(name, raw.get_data([raw.ch_names.index(name)])[0])
        spans = runs(codes)
        if len(spans) > max(len(codes) / 4, 10):
            warn(f"The trigger channel {name!r} never rests, so it gave no markers.")
            continue
        events |= {
            Event(row, n if n >= _HELD_SECONDS * sfreq else 0, format_value(codes[row]))
            for row, n in spans
            if row not in marked and n < len(codes)
        }
    annotate(raw, list(events))
