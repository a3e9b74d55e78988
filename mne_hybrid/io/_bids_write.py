"""One Raw becomes the files of one BIDS recording."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne_bids import BIDSPath, write_raw_bids

from .._utils.logs import warn
from .._version import __version__
from ._bids_stage import write_table
from ._epoching import MISSING

_TOLERANCE = 1e-8  # volts
# MNE-BIDS stores float32 in tenths of a microvolt: half a step passes the
# tolerance from 2**21 of them.
_FLOAT32_LIMIT = 2**21 * 1e-7


def recording_files(path: BIDSPath) -> list[Path]:
    """List the files that exist of a recording, in whatever format."""
    name = path.copy().update(suffix=None, extension=None).basename
    return [
        file
        for suffix in ("eeg", "events", "channels")
        for file in path.directory.glob(f"{name}_{suffix}.*")
    ]


def write_recording(
    raw: mne.io.BaseRaw, path: BIDSPath, sidecar: Mapping[str, Any] | None = None
) -> None:
    """Write a recording as BrainVision into a staged folder."""
    bare = _without_person(raw)
    path = write_raw_bids(
        bare,
        path.copy().update(datatype="eeg", suffix="eeg", extension=None),
        format="BrainVision",
        allow_preload=True,
        overwrite=True,
        readme=False,
        verbose="error",
    )
    _keep_precision(bare, path.fpath)
    _write_events(raw, path)
    # MNE-BIDS takes the maker from the file format.
    fields = {"Manufacturer": MISSING, **(sidecar or {})}
    update_json(path.fpath.with_suffix(".json"), fields)


def update_json(path: Path, fields: Mapping[str, Any]) -> None:
    """Set fields of a JSON file, which need not exist."""
    content = {**read_json(path), **fields}
    text = json.dumps(content, indent=4, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8")


def read_json(path: Path) -> dict[str, Any]:
    """Read the fields of a JSON file, of which a missing file has none."""
    if not path.is_file():
        return {}
    try:
        return dict(json.loads(path.read_text(encoding="utf-8-sig")))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path} is not a valid JSON object: {error}") from error


def describe_dataset(root: Path, name: str, readme: str, **fields: Any) -> None:
    """Write the name, README and further description of a staged folder."""
    made_by = [{"Name": "mne-hybrid", "Version": __version__}]
    path = root / "dataset_description.json"
    content = {**read_json(path), "Name": name, "GeneratedBy": made_by, **fields}
    if "Authors" not in fields:
        content.pop("Authors", None)
    path.unlink(missing_ok=True)
    update_json(path, content)
    (root / "README").write_text(readme, encoding="utf-8")


def _without_person(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Rebuild a recording from its signal and channels, so that nothing else leaks."""
    info = mne.create_info(raw.ch_names, raw.info["sfreq"], raw.get_channel_types())
    for new, old in zip(info["chs"], raw.info["chs"], strict=True):
        new["unit"] = old["unit"]
    info["bads"] = list(raw.info["bads"])
    info["line_freq"] = raw.info["line_freq"]
    bare = mne.io.RawArray(raw.get_data(verbose="error"), info, verbose="error")
    bare.set_meas_date(raw.info["meas_date"])
    positions = {
        ch["ch_name"]: ch["loc"][:3]
        for ch, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
        if kind == "eeg" and np.isfinite(ch["loc"][:3]).all() and ch["loc"][:3].any()
    }
    if positions:
        marks = {
            point["ident"]: point["r"]
            for point in raw.info["dig"] or []
            if point["kind"] == FIFF.FIFFV_POINT_CARDINAL
        }
        montage = mne.channels.make_dig_montage(
            positions,
            nasion=marks.get(FIFF.FIFFV_POINT_NASION),
            lpa=marks.get(FIFF.FIFFV_POINT_LPA),
            rpa=marks.get(FIFF.FIFFV_POINT_RPA),
            coord_frame="head",
        )
        bare.set_montage(montage, on_missing="ignore", verbose="error")
    return bare


def _keep_precision(raw: mne.io.BaseRaw, header: Path) -> None:
    """Store 32-bit integers where an offset is too large for float32."""
    volts = np.array([ch["unit"] == FIFF.FIFF_UNIT_V for ch in raw.info["chs"]])
    rows = (np.abs(raw.get_data([row])) for row in range(len(volts)))
    peaks = np.array([(np.fmax.reduce(row, axis=None), row.max()) for row in rows])
    largest = np.fmax.reduce(peaks[volts, 0], initial=0.0)
    if largest < _FLOAT32_LIMIT:
        return
    if not np.isfinite(peaks).all() or largest / 2**31 > _TOLERANCE:
        warn(
            f"{header.name} reaches {largest:.3g} V, and is stored to within "
            f"{largest * 2**-24 * 1e6:.2g} µV only. Check the unit of the recording."
        )
        return
    # Steps that are powers of two keep whole numbers, such as markers, exact.
    scales = np.where(volts, 1e6, 1.0)
    steps = 2.0 ** np.ceil(np.log2(np.maximum(peaks[:, 0] * scales, 1) / (2**31 - 1)))
    with open(header.with_suffix(".eeg"), "wb") as file:
        for start in range(0, raw.n_times, 2**16):
            block = raw.get_data(start=start, stop=min(start + 2**16, raw.n_times))
            file.write(np.round(block.T * scales / steps).astype("<i4").tobytes())
    text = header.read_text(encoding="utf-8").replace("IEEE_FLOAT_32", "INT_32")
    text = re.sub(
        r"^(Ch(\d+)=[^,\n]*,[^,\n]*,)[^,\n]*",
        lambda line: line[1] + np.format_float_positional(steps[int(line[2]) - 1]),
        text,
        flags=re.MULTILINE,
    )
    header.write_text(text, encoding="utf-8")


def _write_events(raw: mne.io.BaseRaw, path: BIDSPath) -> None:
    """Write annotations with their own onsets, which MNE-BIDS would round."""
    notes = raw.annotations
    if not len(notes):
        return
    codes = {name: code for code, name in enumerate(sorted(set(notes.description)), 1)}
    rows = [
        {
            "onset": _seconds(onset),
            "duration": _seconds(duration),
            "trial_type": str(name),
            "value": str(codes[name]),
            "sample": str(round(onset * raw.info["sfreq"])),
        }
        for onset, duration, name in zip(
            notes.onset - raw.first_time, notes.duration, notes.description, strict=True
        )
    ]
    table = path.copy().update(suffix="events", extension=".tsv").fpath
    write_table(table, list(rows[0]), rows)
    update_json(
        table.with_suffix(".json"),
        {
            "trial_type": {"Description": "The name of the event."},
            "value": {"Description": "A number for the name, within this recording."},
            "sample": {"Description": "The sample nearest the onset, counted from 0."},
        },
    )


def _seconds(value: float) -> str:
    return np.format_float_positional(value + 0.0, precision=9, trim="0")
