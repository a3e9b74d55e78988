"""BCI2000's .dat files. MNE's reader ignores their gains, offsets and names."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ..._eeg.units import volts_per
from ..._utils.checks import listing
from ..._utils.logs import logger, warn
from .._delimited.columns import no_rows
from ._recording import MICROVOLTS, Recording
from ._spec import Evidence, FileHead, Format
from ._timing import marker_events

_FIRST_LINE = re.compile(
    rb"(?:BCI2000V= *[\d.]+ +)?HeaderLen= *(\d+) +SourceCh= *(\d+) +"
    rb"Statevector[a-z]*= *(\d+)(?: +DataFormat= *(\w+))?",
    re.IGNORECASE,
)
_DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CLASS_STATES = ("StimulusCode", "TargetCode")  # of cued tasks, and of cursor tasks


def _parameter(header: str, name: str) -> list[str]:
    """Return the words between a parameter's name and its comment."""
    match = re.search(rf"(?m)^\S+ +\S+ +{name}= *(.*?)(?: //.*)?\s*$", header)
    return match[1].split() if match else []


def _list(header: str, name: str) -> list[str]:
    """Return the entries of a list, which follow its length or its index labels."""
    words = _parameter(header, name)
    if labelled := re.match(r"[{\[(<](.*?)[}\])>](.*)", " ".join(words)):
        return labelled[2].split()[: len(labelled[1].split())]
    return words[1 : 1 + int(words[0])] if words else []


def _quantity(text: str) -> tuple[float, str]:
    """Split a value such as ``0.1muV`` into its number and its unit."""
    match = re.fullmatch(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(.*)", text)
    if match is None:
        raise ValueError(f"{text!r} is not a number")
    return float(match[1]), match[2]


def _calibration(header: str, n_channels: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each channel's offset in counts, and its microvolts in a count."""
    offsets = [_quantity(text)[0] for text in _list(header, "SourceChOffset")]
    gains = [
        value * (volts_per(unit) or 1e-6) * 1e6
        for value, unit in map(_quantity, _list(header, "SourceChGain"))
    ]
    if min(len(offsets), len(gains)) < n_channels:
        raise ValueError("a channel has no SourceChGain or SourceChOffset")
    return np.array(offsets[:n_channels]), np.array(gains[:n_channels])


def _state(vectors: np.ndarray, length: int, byte: int, bit: int) -> np.ndarray:
    """Return a state's value at each sample, from (times, bytes) state vectors."""
    part = vectors[:, byte : byte + (bit + length + 7) // 8].astype(np.int64)
    return (part @ 256 ** np.arange(part.shape[1]) >> bit) & (2**length - 1)


def _parse(path: Path, *, label_column: str | None = None) -> Recording:
    first = _FIRST_LINE.match(FileHead(path).magic)
    assert first is not None
    offset, n_channels, n_bytes = map(int, first.groups()[:3])
    with open(path, "rb") as file:
        header = file.read(offset).decode("latin-1")
    try:
        dtype = _DTYPES[(first[4] or b"int16").decode()]
        rate, unit = _quantity("".join(_parameter(header, "SamplingRate")[:1]))
        offsets, gains = _calibration(header, n_channels)
        names = [unquote(name) for name in _list(header, "ChannelNames")]
    except (KeyError, ValueError) as error:
        raise ValueError(
            f"{path} is a BCI2000 file whose header is cut short or damaged: {error}."
        ) from None
    frame = np.dtype([("eeg", dtype, (n_channels,)), ("states", "u1", (n_bytes,))])
    count, rest = divmod(path.stat().st_size - offset, frame.itemsize)
    if count < 1:
        raise no_rows(path)
    if rest:
        warn(f"{path} is cut short: dropped its last sample, which is half written.")
    frames = np.fromfile(path, frame, count, offset=offset)
    names = [
        name if name not in ("", "%") else f"EEG{number}"
        for number, name in enumerate((names + [""] * n_channels)[:n_channels], 1)
    ]

    lines = re.findall(r"(?m)^(\w+) +(\d+) +\d+ +(\d+) +(\d+)\s*$", header)
    places = {name: tuple(map(int, place)) for name, *place in lines}
    if label_column is not None and label_column not in places:
        raise ValueError(
            f"label_column={label_column!r} is not a state of {path}: "
            f"{listing(places)}."
        )
    states = {
        name: _state(frames["states"], *places[name])
        for name in ([label_column] if label_column else _CLASS_STATES)
        if name in places
    }
    state = next((name for name in states if states[name].any()), None)
    codes = states[state] if state else np.zeros(count)
    if state:
        logger.info(f"{path.name}: took the markers from {state} (label_column=).")
    data = np.empty((n_channels + 1, count))
    data[:-1], data[-1] = frames["eeg"].T, codes
    data[:-1] -= offsets[:, None]
    data[:-1] *= gains[:, None]
    return Recording(
        data,
        rate * (1000 if unit.lower() == "khz" else 1),
        [*names, "STI 014"],
        units=[MICROVOLTS] * len(data),
        types=["eeg"] * n_channels + ["stim"],
        events=marker_events(codes, held=True),
    )


FORMATS = (
    Format(
        "a BCI2000 recording",
        Evidence.SIGNATURE,
        lambda head: bool(_FIRST_LINE.match(head.magic)),
        _parse,
    ),
)
