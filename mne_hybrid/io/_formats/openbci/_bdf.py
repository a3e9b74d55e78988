"""The OpenBCI GUI's BDF, whose numbers are not what its header says."""

import numpy as np

from ...._utils.logs import warn
from .._checks import refuse_options
from .._edf import EdfHeader
from .._recording import MICROVOLTS, Recording, numbered
from .._timing import Event
from ._boards import GANGLION_MICROVOLTS, cyton_microvolts

_REVERSED = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)], np.uint8)


def _n_eeg(header: EdfHeader) -> int:
    return sum(label.startswith("EEG ") for label in header.signals["label"])


def is_openbci_bdf(header: EdfHeader) -> bool:
    """Tell the GUI's files from sound BDF, which a repair would spoil."""
    signals, n_eeg = header.signals, _n_eeg(header)
    return (
        header.sample_bytes == 3
        and not header.reserved.startswith("BDF+")
        and n_eeg in (4, 8, 16)
        and signals["label"][:n_eeg] == numbered(n_eeg)
        and len(set(header.lengths[:n_eeg])) == 1
        and signals["label"][-1] == "BDF Annotations"
        and signals["transducer"][0] == "AgAgCl electrode"
        and signals["physical_max"][0] in ("187500", "15686")
    )


def parse_bdf(header: EdfHeader, gain: float | None) -> Recording:
    """Read the EEG, telling the GUI's generation from the samples themselves."""
    path, n_eeg, records = header.path, _n_eeg(header), header.records()
    model = {4: "Ganglion", 8: "Cyton", 16: "Cyton+Daisy"}[n_eeg]

    def roughness(part: np.ndarray) -> float:
        steps = [np.diff(header.counts(part, index)) for index in range(n_eeg)]
        return float(np.log1p(np.abs(steps)).mean())

    # Bits in the wrong order turn small steps between samples into large ones.
    part = records[:: len(records) // 60 + 1]
    if roughness(_REVERSED[part]) <= roughness(part):
        samples = _REVERSED[records]
        repair = "4.2 or earlier: reversed the bits of each byte, and "
        if n_eeg == 4:
            refuse_options(path, "from a Ganglion, whose gain is fixed", gain=gain)
            microvolts = GANGLION_MICROVOLTS
            repair += "used the Ganglion's scale in place of the header's"
        else:
            microvolts = cyton_microvolts(gain)
            repair += f"used gain {gain:g}" if gain else "assumed gain 24 (see gain=)"
    else:
        refuse_options(path, "stored in microvolts", gain=gain)
        samples, microvolts = records, 1.0
        repair = "5 or later: read the samples as whole microvolts, not as counts"
    warn(f"{path} looks written by the OpenBCI GUI {repair}.")
    data = np.empty((n_eeg, len(records) * header.lengths[0]))
    for index in range(n_eeg):
        data[index] = header.counts(samples, index) * microvolts

    # Each record is stamped with the whole seconds passed, so 1 s is mere jitter.
    seconds = header.record_onsets(records)
    pauses = np.flatnonzero(np.diff(seconds) > header.record_seconds + 1) + 1
    return Recording(
        data,
        header.lengths[0] / header.record_seconds,
        numbered(n_eeg),
        units=[MICROVOLTS] * n_eeg,
        events=[Event(int(i) * header.lengths[0], 0, "BAD_gap") for i in pauses],
        device=("OpenBCI", model),
    )
