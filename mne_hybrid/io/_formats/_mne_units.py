"""The units that a file states, and what MNE's reader made of them."""

from pathlib import Path

import mne

from ..._eeg.units import Unit, volts_per
from ._edf import read_edf_header

# MNE knows these spellings in an EDF or BDF header, and takes any other for volts.
_EDF_FACTORS = {"uV": 1e-6, "µV": 1e-6, "\x83ÊV": 1e-6, "mV": 1e-3}


def mne_units(raw: mne.io.BaseRaw, path: Path | None = None) -> list[Unit]:
    """Return the unit of each channel of a Raw that MNE has just opened."""
    path = path or Path(raw.filenames[0] or "")
    if path.suffix.lower() in (".edf", ".bdf") and (header := read_edf_header(path)):
        units = [
            Unit(volts_per(text), _EDF_FACTORS.get(text, 1.0))
            for label, text in zip(
                header.signals["label"], header.signals["unit"], strict=True
            )
            if label not in ("EDF Annotations", "BDF Annotations")
        ]
    elif isinstance(raw, mne.io.brainvision.brainvision.RawBrainVision):
        units = [Unit(ch["range"], ch["range"]) for ch in raw.info["chs"]]
    elif path.suffix.lower() in (".set", ".fdt"):
        units = [Unit(1e-6, 1e-6)] * len(raw.ch_names)
    else:
        units = [Unit(1.0)] * len(raw.ch_names)
    # MNE does not scale triggers.
    kinds = raw.get_channel_types()
    return [Unit(1.0) if k == "stim" else u for u, k in zip(units, kinds, strict=True)]
