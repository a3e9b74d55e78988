"""XDF, as LabRecorder writes it."""

import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._eeg.channel_types import channel_type
from ..._eeg.devices import UNICORN, is_unicorn_stream, unicorn_names
from ..._eeg.units import Unit, volts_per
from ..._utils.extras import import_extra
from ..._utils.files import PathLike
from ..._utils.logs import Verbose, verbose, warn
from ._checks import check_file, check_rate_limit
from ._door import to_raw
from ._naming import Choices
from ._recording import Recording, numbered
from ._spec import Evidence, FileHead, Format
from ._timing import (
    Event,
    check_rate,
    find_gaps,
    format_value,
    loss_events,
    marker_events,
    nearest_rows,
)

_Stream = dict[str, Any]


def _child(node: Any, name: str) -> Any:
    return (node.get(name) or [None])[0] if isinstance(node, dict) else None


def _text(node: Any, name: str) -> str:
    value = _child(node, name)
    return value.strip() if isinstance(value, str) else ""


def _info(stream: _Stream, name: str) -> str:
    return _text(stream["info"], name)


def _rate(stream: _Stream) -> float:
    return float(_info(stream, "nominal_srate").replace(",", ".") or 0)


def _listed(streams: list[_Stream]) -> str:
    return ", ".join(
        f"{_info(s, 'name')!r} (id {s['info']['stream_id']}, "
        f"type {_info(s, 'type')!r}, {len(s['time_stamps'])} samples)"
        for s in streams
    )


def _is_unicorn(stream: _Stream) -> bool:
    return is_unicorn_stream(_info(stream, "name"), int(_info(stream, "channel_count")))


def _says_markers(stream: _Stream) -> bool:
    kind = _info(stream, "type").lower()
    said = f"{kind} {_info(stream, 'name').lower()}"
    return kind != "eeg" and bool(re.search("marker|event|trigger|stim", said))


def _is_markers(stream: _Stream) -> bool:
    if _info(stream, "channel_format") == "string":
        return True
    if _info(stream, "type").lower() == "eeg":
        return False
    single = _info(stream, "channel_count") == "1"
    return (_says_markers(stream) and (single or not _rate(stream))) or (
        single and not _rate(stream)
    )


def _labels(stream: _Stream) -> list[str]:
    """Return the text of each sample of a marker stream."""
    return [
        "/".join(
            text
            for value in sample
            if (
                text := value.strip() if isinstance(value, str) else format_value(value)
            )
        )
        for sample in stream["time_series"]
    ]


def _is_heartbeat(stream: _Stream) -> bool:
    """Tell a stream that mostly repeats one word to show that it is alive."""
    if _says_markers(stream) or len(stream["time_stamps"]) < 20:
        return False
    word, count = Counter(_labels(stream)).most_common(1)[0]
    alive = re.fullmatch("(?i)ping|pong|heartbeat|(keep.?)?alive", word)
    return bool(alive) and count > len(stream["time_stamps"]) / 2


def _load(path: Path) -> list[_Stream]:
    with open(path, "rb") as file:
        if not file.read(4).startswith((b"XDF:", b"\x1f\x8b")):  # plain or gzip
            raise ValueError(f"{path} is not a readable XDF file: it lacks 'XDF:'.")
    pyxdf = import_extra("pyxdf", "xdf")
    log, faults = logging.getLogger("pyxdf"), BufferingHandler(2**31)
    faults.setLevel(logging.ERROR)
    log.addHandler(faults)
    try:
        # pyxdf's own smoothing would spread a gap of a second or two over the run.
        streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    except Exception as error:  # pyxdf lets through whatever a damaged file causes
        raise ValueError(f"{path} is not a readable XDF file: {error}") from error
    finally:
        log.removeHandler(faults)
    if faults.buffer:
        warn(f"{path} is cut short or damaged: read the parts that are whole.")
    return streams


def _choose(
    path: Path, streams: list[_Stream], wanted: list[str | int]
) -> tuple[_Stream, list[_Stream]]:
    """Return the EEG stream and the marker streams."""
    chosen = []
    for key in wanted:
        found = [s for s in streams if _info(s, "name").lower() == str(key).lower()]
        found = found or [s for s in streams if str(s["info"]["stream_id"]) == str(key)]
        if not found:
            raise ValueError(
                f"stream={key!r} is not in {path}, which has {_listed(streams)}."
            )
        chosen += found
    filled = [s for s in streams if len(s["time_stamps"])]
    signals = [s for s in filled if not _is_markers(s)]
    if named := [s for s in chosen if not _is_markers(s)]:
        signals = [s for s in named if len(s["time_stamps"])]
    else:
        signals = [
            s
            for s in signals
            if _info(s, "type").lower() in ("eeg", "exg") or _is_unicorn(s)
        ] or [s for s in signals if re.search("(?i)e[ex]g", _info(s, "name"))]
    if len(signals) != 1:
        fault = "several EEG streams" if signals else "no EEG stream with data"
        raise ValueError(
            f"{path} has {fault}. Choose one by name or id with stream=: "
            f"{_listed(streams) or 'there are none'}."
        )
    markers = [s for s in filled if _is_markers(s) and any(s is c for c in chosen)]
    if not any(map(_is_markers, chosen)):
        markers = [s for s in filled if _is_markers(s) and not _is_heartbeat(s)]
        if left := [s for s in filled if _is_markers(s) and _is_heartbeat(s)]:
            warn(
                f"{path}: left out {_listed(left)}, which mostly holds keep-alive "
                "messages. To keep it, list the marker streams you want in stream=."
            )
    return signals[0], markers


def _channels(stream: _Stream) -> tuple[list[str], list[str], list[Unit]]:
    """Return the names, MNE types and units of a stream's channels."""
    count = stream["time_series"].shape[1]
    group = _child(_child(stream["info"], "desc"), "channels")
    entries = group.get("channel", []) if isinstance(group, dict) else []
    entries = entries if len(entries) == count else [None] * count
    labels = [_text(entry, "label") or _text(entry, "name") for entry in entries]
    if _is_unicorn(stream):
        labels = unicorn_names(labels)
    names = [
        label if label and labels.count(label) == 1 else fallback
        for label, fallback in zip(labels, numbered(count), strict=True)
    ]
    types = []
    for entry, label in zip(entries, labels, strict=True):
        stated, kind = _text(entry, "type").lower(), channel_type(label)
        if stated in ("eog", "ecg", "emg"):
            kind = stated
        elif stated not in ("", "eeg", "exg") and kind in (None, "eeg"):
            kind = "misc"
        types.append(kind or "eeg")
    return names, types, [Unit(volts_per(_text(entry, "unit"))) for entry in entries]


def _smooth(times: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Fit a straight line to the timestamps between gaps, to undo bursts."""
    parts = []
    for part in np.split(times, gaps):
        rows = np.arange(len(part))
        if len(part) > 2:
            part = part[0] + np.polyval(np.polyfit(rows, part - part[0], 1), rows)
        parts.append(part)
    return np.concatenate(parts)


def _events(
    path: Path, markers: list[_Stream], times: np.ndarray, sfreq: float
) -> list[Event]:
    events, outside = [], 0
    for stream in markers:
        stamps = stream["time_stamps"]
        if _rate(stream) and _info(stream, "channel_format") != "string":
            changes = marker_events(stream["time_series"][:, 0], held=True)
            stamps = stamps[[event.row for event in changes]]
            labels = [event.description for event in changes]
        else:
            labels = _labels(stream)
        for row, label in zip(nearest_rows(times, stamps, sfreq), labels, strict=True):
            if label and row >= 0:
                events.append(Event(int(row), 0, label))
            outside += bool(label and row < 0)
    if outside:
        warn(f"{path}: left out {outside} markers that lie outside the recording.")
    return events


@verbose
def read_raw_xdf(
    path: PathLike,
    *,
    ch_names: Sequence[str] | None = None,
    ch_types: Mapping[str, str] | None = None,
    exclude: Sequence[str] | None = None,
    sfreq: float | None = None,
    unit: str | None = None,
    stream: str | int | Sequence[str | int] | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read the EEG stream of an XDF file, with its markers placed by timestamp.

    This needs pyxdf, which the ``xdf`` extra installs.

    Parameters
    ----------
    path : path-like
        The XDF file.
    ch_names : list of str | None
        Names for the EEG channels, in order and in any letter case.
    ch_types : dict | None
        New types for channels, as in :func:`read_raw`.
    exclude : list of str | None
        Channels to leave out.
    sfreq : float | None
        The rate in Hz, in place of the stream's nominal rate.
    unit : str | None
        The unit of the values, in place of the stream's. Where it states none,
        microvolts are assumed, or volts if the values are tiny.
    stream : str | int | list | None
        The name or id of the EEG stream, where there are several. If marker
        streams are named too, only those become annotations.
    verbose : bool | str | int | None
        The MNE log level.

    Returns
    -------
    raw : mne.io.Raw
        The preloaded recording in volts, not resampled.
    """
    path, choices = check_file(path), Choices(ch_names, ch_types, exclude, unit)
    check_rate_limit(sfreq)
    return to_raw(path, _parse(path, sfreq=sfreq, stream=stream), choices)


def _parse(
    path: Path,
    *,
    sfreq: float | None = None,
    stream: str | int | Sequence[str | int] | None = None,
) -> Recording:
    wanted = [stream] if isinstance(stream, str | int) else list(stream or [])
    eeg, markers = _choose(path, _load(path), wanted)
    sfreq = sfreq or _rate(eeg)
    if not sfreq:
        raise ValueError(f"{path}: the EEG stream states no rate. Pass sfreq=.")
    names, types, units = _channels(eeg)
    if "eeg" not in types:
        raise ValueError(f"{path}: {_listed([eeg])} has no EEG. Choose with stream=.")
    data = np.array(eeg.pop("time_series").T, dtype=float, order="C")
    times = eeg["time_stamps"]
    gaps = find_gaps(times)
    check_rate(path, times, gaps, sfreq)
    events = loss_events(path, sfreq, None, gaps)
    events += _events(path, markers, _smooth(times, gaps), sfreq)
    for name, signal in zip(names, data, strict=True):
        if re.fullmatch("(?i)trig(ger)?|stim|markers?", name):
            events += marker_events(signal, held=True)
    source = f"{_info(eeg, 'name')} {_info(eeg, 'source_id')}".lower()
    device: tuple[str, str | None] | None = None
    if "obci" in source or "openbci" in source:
        models = {4: "Ganglion", 8: "Cyton", 16: "Cyton+Daisy"}
        device = ("OpenBCI", models.get(types.count("eeg")))
    elif "emotiv" in source:
        device = ("Emotiv", None)
    elif _is_unicorn(eeg):
        device = UNICORN
    return Recording(data, sfreq, names, units, types, events, device)


def _is_xdf(head: FileHead) -> bool:
    named = head.path.name.lower().endswith((".xdf", ".xdfz", ".xdf.gz"))
    return named or head.magic.startswith(b"XDF:")


FORMATS = (Format("an XDF file", Evidence.SIGNATURE, _is_xdf, _parse),)
