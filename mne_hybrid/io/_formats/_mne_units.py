"""The units that a file states, and what MNE's reader made of them."""

from pathlib import Path

import mne

from ..._eeg.units import Unit, stated_unit
from ._edf import read_edf_header

# MNE knows these spellings in an EDF or BDF header, and takes any other for volts.
_EDF_FACTORS = {b"uV": 1e-6, b"\xb5V": 1e-6, b"\x83\xcaV": 1e-6, b"mV": 1e-3}


def mne_units(raw: mne.io.BaseRaw, path: Path | None = None) -> list[Unit]:
    """Return the unit of each channel of a Raw that MNE has just opened."""
    path = path or Path(raw.filenames[0] or "")
    if path.suffix.lower() in (".edf", ".bdf") and (header := read_edf_header(path)):
        units = [
            stated_unit(text, _EDF_FACTORS.get(field.strip(), 1.0))
            for label, text, field in zip(
                header.signals["label"],
                header.signals["unit"],
                header.unit_fields,
                strict=True,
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
