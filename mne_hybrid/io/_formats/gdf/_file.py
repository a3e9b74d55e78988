"""The layout of a GDF file.

MNE's reader is not used: it takes most spellings of the microvolt for volts, and
fails on the tagged header that BioSig writes and on a record length from GDF 2.21.
"""

import re
import struct
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ...._eeg.units import Unit, stated_unit
from ...._utils.logs import logger, warn

_DTYPES = {
    **{1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8"},
    **{16: "<f4", 17: "<f8"},
}
_UNIT_CODES = {4256: 1.0, 4274: 1e-3, 4275: 1e-6, 4276: 1e-9}
_UNIX_DAY = 719529  # GDF 2 counts days from the year 0


@dataclass
class GdfFile:
    """The content of a GDF file, without its patient and recording fields."""

    names: list[str]
    units: list[Unit]
    data: np.ndarray  # (channels, times), in those units
    floors: np.ndarray  # each channel's physical minimum
    sfreq: float
    start: float | None
    cutoffs: dict[str, float]
    events: list[tuple[int, int, int]]  # row, length, code
    code_names: dict[int, str]  # the file's own, for codes up to 255


def is_gdf(magic: bytes) -> bool:
    """Tell a GDF file by its first bytes."""
    return bool(re.match(rb"GDF ?\d\.\d", magic))


def read_gdf(path: Path) -> GdfFile:
    """Read a whole file."""
    try:
        return _parse(path, path.read_bytes())
    except (IndexError, ValueError, ZeroDivisionError, struct.error) as error:
        raise ValueError(
            f"{path} is cut short or damaged ({error}). Download or export it again."
        ) from error


def _text(field: bytes) -> str:
    field = field.partition(b"\0")[0]
    try:
        return field.decode().strip()
    except UnicodeDecodeError:
        return field.decode("latin-1").strip()


def _parse(path: Path, content: bytes) -> GdfFile:
    version = float(content[3:8])
    is_old = version < 1.9
    n_records, numerator, denominator, n = struct.unpack_from("<qIIH", content, 236)
    if version < 2.21:
        seconds = numerator / denominator
    else:
        (seconds,) = struct.unpack_from("<d", content, 244)
    if is_old:
        (offset,) = struct.unpack_from("<q", content, 184)
    else:
        offset = 256 * struct.unpack_from("<H", content, 184)[0]

    def field(at: int, dtype: str) -> np.ndarray:
        return np.frombuffer(content, dtype, n, 256 + at * n)

    names = [_text(label) for label in field(0, "S16")]
    units = [stated_unit(_text(unit)) for unit in field(96, "S8" if is_old else "S6")]
    if not is_old:
        for index, code in enumerate(field(102, "<u2").tolist()):
            if code in _UNIT_CODES:
                units[index] = Unit(_UNIT_CODES[code])
    low, high = field(104, "<f8"), field(112, "<f8")
    first, last = (field(at, "<i8" if is_old else "<f8") * 1.0 for at in (120, 128))
    lengths, kinds = field(216, "<u4").tolist(), field(220, "<u4").tolist()
    if unknown := set(kinds) - set(_DTYPES):
        raise ValueError(f"samples of type {min(unknown)} cannot be read")
    if (first == last).any():
        raise ValueError("a channel has no digital range")
    record = np.dtype([(str(i), _DTYPES[kinds[i]], (lengths[i],)) for i in range(n)])
    whole = (len(content) - offset) // record.itemsize
    if whole < max(n_records, 1):  # the events come last, and would be lost
        raise ValueError(f"it holds {max(whole, 0)} of {n_records} records")
    if n_records < 0:
        warn(f"{path} was not closed after recording, so it has no table of events.")
    records = np.frombuffer(
        content, record, n_records if n_records > 0 else whole, offset
    )

    longest = max(lengths)
    rows = [i for i in range(n) if lengths[i]]  # the others have no regular samples
    data = np.empty((len(rows), len(records) * longest))
    for signal, i in zip(data, rows, strict=True):
        held = np.arange(longest) * lengths[i] // longest
        signal[:] = records[str(i)][:, held].ravel()
        signal[:] = (signal - first[i]) * ((high[i] - low[i]) / (last[i] - first[i]))
        signal += low[i]
    if slow := [names[i] for i in rows if lengths[i] < longest]:
        logger.info(f"{path.name}: repeated the slower samples of {', '.join(slow)}.")
    sfreq = longest / seconds
    table = content[offset + records.nbytes :] if n_records > 0 else b""
    if is_old:
        filters = _text(field(136, "S80")[0])
        lowpass, highpass = (_stated_cutoff(key, filters) for key in ("LP", "HP"))
    else:
        lowpass, highpass = field(204, "<f4")[0], field(208, "<f4")[0]
    cutoffs = {
        key: round(float(value), 6)
        for key, value in (("lowpass", lowpass), ("highpass", highpass))
        if 0 < value < sfreq / 2
    }
    return GdfFile(
        [names[i] for i in rows],
        [units[i] for i in rows],
        data,
        low[rows],
        sfreq,
        _start(content[168:184], is_old),
        cutoffs,
        _events(table, version, sfreq),
        _code_names(content[256 * (n + 1) : offset]),
    )


def _stated_cutoff(key: str, filters: str) -> float:
    match = re.search(rf"{key}: *(\d+\.?\d*)", filters)
    return float(match[1]) if match else np.nan


def _start(field: bytes, is_old: bool) -> float | None:
    """Return the Unix time at which the recording began."""
    if not is_old:
        return (int.from_bytes(field[:8], "little") / 2**32 - _UNIX_DAY) * 86400
    try:
        moment = datetime.strptime(_text(field[:14]), "%Y%m%d%H%M%S")
    except ValueError:
        return None
    return moment.replace(tzinfo=UTC).timestamp()


def _events(table: bytes, version: float, sfreq: float) -> list[tuple[int, int, int]]:
    """Read the table that follows the samples. Mode 1 has no durations."""
    if len(table) < 8 or not table[0]:
        return []
    short = int.from_bytes(table[1:4], "little")
    if version < 1.94:
        rate, count = short, struct.unpack_from("<I", table, 4)[0]
    else:
        count, rate = short, struct.unpack_from("<f", table, 4)[0]
    scale = sfreq / rate if rate > 0 and abs(rate - sfreq) >= 1 else 1.0
    rows = (np.frombuffer(table, "<u4", count, 8) - 1.0).clip(0) * scale
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count)
    lengths = np.zeros(count)
    if table[0] & 2:
        lengths = np.frombuffer(table, "<u4", count, 8 + 8 * count) * scale
    found = np.c_[rows, lengths, codes].round().astype(int)
    return [tuple(row) for row in found[np.argsort(rows, kind="stable")].tolist()]


def _code_names(tags: bytes) -> dict[int, str]:
    """Find the names of the user's event codes, in the tagged part of the header."""
    while len(tags) > 4 and tags[0]:
        size = int.from_bytes(tags[1:4], "little")
        if tags[0] == 1:
            texts = tags[4 : 4 + size].removeprefix(b"\0").split(b"\0")
            return {code: _text(text) for code, text in enumerate(texts, 1) if text}
        tags = tags[4 + size :]
    return {}
