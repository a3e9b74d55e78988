"""EDF and BDF as headsets write them, which is not as the standard says."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._utils.logs import warn
from .._delimited.columns import no_rows

_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefilter": 80,
    "n_samples": 8,
}


@dataclass
class EdfHeader:
    """An EDF or BDF header, without its patient and recording fields."""

    path: Path
    sample_bytes: int
    reserved: str
    n_records: int
    record_seconds: float
    lengths: list[int]  # samples in a record, for each signal
    signals: dict[str, list[str]]
    unit_fields: list[bytes]  # as stored, with their padding

    def records(self) -> np.ndarray:
        """Return the whole records as bytes, of shape (records, bytes)."""
        offset = 256 * (len(self.lengths) + 1)
        size = sum(self.lengths) * self.sample_bytes
        whole = (self.path.stat().st_size - offset) // size
        if whole < 1:
            raise no_rows(self.path)
        if whole < self.n_records:
            warn(
                f"{self.path} ends early: read its {whole} whole records, of "
                f"{self.n_records} declared."
            )
        count = min(whole, self.n_records) if self.n_records > 0 else whole
        data = np.fromfile(self.path, np.uint8, count * size, offset=offset)
        return data.reshape(count, size)

    def signal_bytes(self, records: np.ndarray, index: int) -> np.ndarray:
        """Return one signal's part of each record."""
        start = sum(self.lengths[:index]) * self.sample_bytes
        return records[:, start : start + self.lengths[index] * self.sample_bytes]

    def record_onsets(self, records: np.ndarray) -> np.ndarray:
        """Return the time in seconds at which each record begins; NaN if unstated."""
        labels = self.signals["label"]
        index = next((i for i, n in enumerate(labels) if "DF Annot" in n), -1)
        stamps = self.signal_bytes(records, index)
        found = (re.match(rb"[+-](\d+\.?\d*)\x14", row.tobytes()) for row in stamps)
        return np.array([float(match[1]) if match else np.nan for match in found])

    def counts(self, records: np.ndarray, index: int) -> np.ndarray:
        """Return one signal as its stored integers."""
        parts = self.signal_bytes(records, index).reshape(-1, self.sample_bytes)
        padded = np.zeros((len(parts), 4), np.uint8)
        padded[:, -self.sample_bytes :] = parts
        return padded.view("<i4")[:, 0] >> 8 * (4 - self.sample_bytes)

    def physical(self, records: np.ndarray, index: int) -> np.ndarray:
        """Return one signal in the unit that the header gives it."""
        keys = ("physical_min", "physical_max", "digital_min", "digital_max")
        try:
            low, high, first, last = (
                float(self.signals[key][index].replace(",", ".")) for key in keys
            )
            step = (high - low) / (last - first)
        except (ValueError, ZeroDivisionError):
            raise ValueError(
                f"{self.path}: the header gives no valid range for signal "
                f"{self.signals['label'][index]!r}. Export the recording again."
            ) from None
        return (self.counts(records, index) - first) * step + low


def read_edf_header(path: Path) -> EdfHeader | None:
    """Return the header of an EDF or BDF file, or None for any other file."""

    def text(field: bytes) -> str:
        return field.partition(b"\0")[0].decode("latin-1").strip()

    with open(path, "rb") as file:
        fixed = file.read(256)
        try:
            count, n_records = int(text(fixed[252:])), int(text(fixed[236:244]))
            seconds = float(text(fixed[244:252]))
            if count < 1 or int(text(fixed[184:192])) != 256 * (count + 1):
                return None
            fields = {
                name: [file.read(width) for _ in range(count)]
                for name, width in _FIELDS.items()
            }
            signals = {name: list(map(text, each)) for name, each in fields.items()}
            lengths = [int(length) for length in signals["n_samples"]]
        except ValueError:
            return None
    if min(lengths) < 1 or not seconds > 0:
        return None
    width = 3 if fixed[0] == 255 else 2
    reserved = text(fixed[192:236])
    return EdfHeader(
        path, width, reserved, n_records, seconds, lengths, signals, fields["unit"]
    )
