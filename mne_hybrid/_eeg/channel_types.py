"""The type of a channel, read from its name."""

import re

from .electrodes import standard_position

_TYPES = {
    "eog": "[vh]?eog|eog[vhlr]",
    "ecg": "e[ck]g",
    "emg": "emg",
    "misc": "acc(el(erometer)?)?[xyz]?|gyr(o(scope)?)?[xyz]?|mag[xyz]?|aux|analog|"
    "digital|batt(ery)?|counter|packet|sample|index|time|timestamps?|interpolated?|"
    "(hardware)?markers?|trig(ger)?|stim|status|events?|ppg|pulse|gsr|eda|resp|temp|"
    "cq|rawcq|quality|impedance|validation|trial|run|block|epoch|session|subject|other",
}


def channel_type(name: str) -> str | None:
    """Return the MNE type that a channel's name suggests, if any."""
    words = re.findall("[a-z]+", name.lower())
    for kind, pattern in _TYPES.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return kind
    parts = re.split(r"[\W_]+", name)
    if any(standard_position(part) is not None for part in parts):
        return "eeg"
    return "eeg" if {"eeg", "exg", "ch", "chan", "channel"} & set(words) else None
