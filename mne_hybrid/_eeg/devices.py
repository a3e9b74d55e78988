"""Headsets whose electrodes are fixed, and which their files and streams omit."""

import re
from collections.abc import Sequence

UNICORN = ("g.tec", "Unicorn Hybrid Black")
UNICORN_RATE = 250.0
UNICORN_CHANNELS = (
    *("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"),
    *(
        f"{sensor} {axis}"
        for sensor in ("Accelerometer", "Gyroscope")
        for axis in "XYZ"
    ),
    *("Battery Level", "Counter", "Validation Indicator"),
)


def is_unicorn_stream(name: str, n_channels: int) -> bool:
    """Tell a Unicorn's LSL stream, which is named after its serial number."""
    return n_channels in (8, 16, 17) and bool(re.match(r"(?i)UN-\d|unicorn", name))


def unicorn_names(labels: Sequence[str]) -> list[str]:
    """Put the Unicorn's own channels in place of empty or numbered labels."""
    names = list(labels)
    for index, label in enumerate(labels):
        if number := re.fullmatch(r"(?i)EEG[ _]?([1-8])", label):
            names[index] = UNICORN_CHANNELS[int(number[1]) - 1]
        elif not label and index < len(UNICORN_CHANNELS):
            names[index] = UNICORN_CHANNELS[index]
    return names
