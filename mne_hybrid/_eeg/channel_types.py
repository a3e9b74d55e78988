"""The type of a channel, read from its name."""

import json
import re
from collections.abc import Iterable

import mne

from .electrodes import electrode_of

VOLTAGE_TYPES = ("eeg", "eog", "ecg", "emg")
# Marks a channel that the user has typed as EEG, in an Info and in channels.tsv.
CHOSEN_EEG = "EEG whatever the name"
_CHOSEN_LINE = re.compile(rf'(?m)^{CHOSEN_EEG}: (\[".*"\])$')

# Each pattern must match a whole word of the name.
_TYPES = {
    "eog": "[vhlr]{0,2}eog[a-z]{0,10}|[vh]eo[lru]?|loc|roc|eyes?",
    "ecg": "e[ck]g[a-z]{0,3}|heart",
    "emg": "|".join(
        [
            "[slr]?emg[a-z]{0,10}|chin|submental|muscle|forearm|masseter|trapezius",
            "[bt]r?iceps|deltoid|flexor|extensor|tibialis|gastrocnemius|soleus",
            "[lr]?(fdi|apb|adm|[fe]c[ru]|fds|edc)",  # muscles of hand and forearm
        ]
    ),
    "misc": "|".join(
        [
            # Motion and other sensors
            "acc(el(erometer|eration)?)?[xyz]?|gyr(o(scope)?)?[xyz]?|mag[xyz]?",
            "magnetometer|quaternions?|ppg|pulse|pleth|plet|gsr|eda|temp|temperature",
            "resp|respiration|airflow|flow|thorax|abdomen|snore|sao|spo|etco|hr|bpm",
            "erg|photo|photic|(photo)?diode|audio|mic|microphone|optics|bvp|ibi",
            "heartrate",
            "force|torque|grip|dynamometer|goniometer|glove|joystick|gaze|pupil",
            "dir",  # x_dir, y_dir and z_dir of a LiveAmp
            # Inputs and the state of the device
            "aux|analog|digital|dc|misc|batt?(ery)?|counter|cnt|packet|sample|index",
            "time|timestamps?|dt|interpolated?|cq|rawcq|hsi|quality|impedance",
            "valid(ation)?|rssi|sync|din",
            # Events and derived values
            "(hardware)?markers?|trig(ger)?s?|trg|sti|stim|status|events?",
            "marks?|labels?|class|target|button|response|bursts|suppr",
            "trial|run|block|epoch|session|subject|other|delta|theta|alpha|beta|gamma",
        ]
    ),
}


def channel_type(name: str) -> str | None:
    """Return the MNE type that a channel's name suggests, if any."""
    if electrode_of(name):
        return "eeg"
    parts = re.split(r"[\W_]+", name)
    words = {
        *re.findall("[a-z]+", name.lower()),
        *map(str.lower, re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)),  # LeftEMG
    }
    for kind, pattern in _TYPES.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return kind
    if re.fullmatch("[LIS]O[12]", name):  # lateral, infra- and supraorbital
        return "eog"
    if re.search(r"\$A[12]", name):  # Nihon Kohden's signals of the reference's state
        return "misc"
    if any(map(electrode_of, parts)):
        return "eeg"
    return "eeg" if {"eeg", "exg", "ch", "chan", "channel"} & words else None


def chosen_eeg(info: mne.Info) -> list[str]:
    """Return the EEG channels that the user has typed so, and no name overrules."""
    line = _CHOSEN_LINE.search(info["description"] or "")
    if line is None:
        return []
    kinds = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    return [name for name in json.loads(line[1]) if kinds.get(name) == "eeg"]


def choose_eeg(info: mne.Info, names: Iterable[str]) -> None:
    """Note in ``info["description"]`` that these channels are EEG, in place."""
    if names := [name for name in names if not electrode_of(name)]:
        line = f"{CHOSEN_EEG}: {json.dumps(sorted({*chosen_eeg(info), *names}))}"
        rest = _CHOSEN_LINE.sub("", info["description"] or "")
        info["description"] = f"{rest.strip()}\n{line}".strip()
