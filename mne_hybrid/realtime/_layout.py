"""Which of a stream's channels a decoder needs, and in what unit they are."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._eeg.electrodes import standard_name
from .._utils.terminal import printable

if TYPE_CHECKING:
    from ..decoding._internal import Preprocessor

# MNE-LSL writes a unit as its power of ten.
_SPELLINGS = {
    1.0: ("v", "volt", "volts", "0"),
    1e-3: ("mv", "millivolt", "millivolts", "-3"),
    1e-6: ("uv", "µv", "μv", "microvolt", "microvolts", "-6"),
    1e-9: ("nv", "nanovolt", "nanovolts", "-9"),
}
_VOLTS = {text: volts for volts, texts in _SPELLINGS.items() for text in texts}


class Description(NamedTuple):
    """What a stream says of itself; ``""`` where it is silent about a channel."""

    name: str
    sfreq: float
    labels: list[str]
    units: list[str]


def volts_per(unit: str) -> float:
    """Return the size of a unit in volts."""
    if (volts := _VOLTS.get(str(unit).strip().lower())) is None:
        raise ValueError(
            f"The unit {unit!r} is not known. Give unit= (--unit) as V, mV, uV or nV."
        )
    return volts


def match_channels(
    preprocessor: "Preprocessor",
    stream: Description,
    ch_names: Sequence[str] | None,
    unit: str | None,
) -> tuple[list[int], np.ndarray]:
    """Return the stream's column for each channel of the decoder, and its volts."""
    count = len(stream.labels)
    if ch_names is None and not any(stream.labels):
        raise ValueError(
            f"The stream {stream.name!r} does not name its {count} channels. Give "
            "their electrodes in order with ch_names= (--ch-names). The decoder needs "
            f"{printable(', '.join(preprocessor.info['ch_names']))}."
        )
    names = list(stream.labels if ch_names is None else ch_names)
    if len(names) != count:
        raise ValueError(
            f"The stream {stream.name!r} has {count} channels, but ch_names "
            f"(--ch-names) has {len(names)}. Name them all, also those that the "
            "decoder does not use."
        )
    keys = [standard_name(name).lower() for name in names]
    for needed in preprocessor.info["ch_names"]:
        if keys.count(standard_name(needed).lower()) > 1 and names.count(needed) != 1:
            raise ValueError(
                f"Several channels of the stream {stream.name!r} are named {needed!r}. "
                "Tell them apart with ch_names= (--ch-names)."
            )
    try:
        columns = preprocessor.rows(names)
    except ValueError as error:
        raise ValueError(
            f"{printable(error)} To name the stream's channels, use ch_names= "
            "(--ch-names)."
        ) from None
    units = [unit or stream.units[column] or "uV" for column in columns]
    return columns, np.array([volts_per(each) for each in units])
