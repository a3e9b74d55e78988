"""One Raw becomes the files of one BIDS recording."""

import logging
import re
import warnings
from collections.abc import Iterator, Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne_bids import BIDSPath, write_raw_bids

from ..._eeg.annotations import is_event
from ..._eeg.channel_types import CHOSEN_EEG, chosen_eeg
from ..._eeg.common_channels import set_passband
from ..._eeg.seams import TRIAL_BOUNDARY
from ..._utils.checks import listing
from ..._utils.logs import logger, warn
from ..._version import __version__
from .._epoching import MISSING, SOURCE_TRIAL
from .sidecars import MISSING_VALUES, read_json, read_table, update_json, write_table

# Up to these sizes in µV, half a step of each number format is under 0.01 µV.
_FLOAT32_LIMIT = 2.0**18
_INT32_LIMIT = 2.0**25 - 1
_BLOCK_VALUES = 2**20
_ENDINGS = (
    *("eeg.vhdr", "eeg.vmrk", "eeg.eeg", "eeg.edf", "eeg.bdf", "eeg.set", "eeg.fdt"),
    *("eeg.fif", "eeg.json", "events.tsv", "events.json"),
    *("channels.tsv", "channels.json"),
)
# What MNE-BIDS says of the blank recording, whose samples and events we write.
_EXPECTED = "Encountered (unsupported|data in)|No events found|Converting data files"


def recording_files(path: BIDSPath) -> list[Path]:
    """List a recording's BIDS files, in whatever format, but not backups or notes."""
    name = path.copy().update(suffix=None, extension=None).basename
    files = sorted(path.directory.glob(f"{name}_*"))
    return [file for file in files if file.name[len(name) + 1 :].lower() in _ENDINGS]


def write_recording(
    raw: mne.io.BaseRaw,
    path: BIDSPath,
    sidecar: Mapping[str, Any] | None = None,
    *,
    annotations: mne.Annotations | None = None,
) -> None:
    """Write a recording as BrainVision into a staged folder.

    ``annotations``, timed from the first sample, stand in for the recording's.
    """
    # MNE-BIDS holds several copies of a signal and knows only float32, so it
    # describes the channels and the samples are written here.
    stub = _describe_channels(raw)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _EXPECTED)
        path = write_raw_bids(
            stub,
            path.copy().update(datatype="eeg", suffix="eeg", extension=None),
            format="BrainVision",
            allow_preload=True,
            overwrite=True,
            readme=False,
            verbose=max(logger.getEffectiveLevel(), logging.WARNING),
        )
    volts = np.array([ch["unit"] == FIFF.FIFF_UNIT_V for ch in stub.info["chs"]])
    _write_signal(raw, volts, path.fpath)
    if chosen := chosen_eeg(raw.info):
        _note_chosen_eeg(chosen, path)
    if annotations is None:
        annotations = annotations_from_start(raw)
    layout, annotations = _describe_trials(annotations, raw)
    _write_events(annotations, raw.info["sfreq"], path)
    fields = {
        "Manufacturer": MISSING,  # MNE-BIDS takes it from the file format
        "RecordingDuration": (raw.n_times - 1) / raw.info["sfreq"],
        **layout,
        **(sidecar or {}),
    }
    update_json(path.fpath.with_suffix(".json"), fields)


def _note_chosen_eeg(names: list[str], path: BIDSPath) -> None:
    """Say in channels.tsv which channels must not be retyped by their names."""
    file = path.copy().update(suffix="channels", extension=".tsv").fpath
    table = read_table(file, "name")
    for row in table.rows:
        if row.cells[0] in names:
            row.cells[table.headings.index("description")] = CHOSEN_EEG
    write_table(file, [table.headings, *(row.cells for row in table.rows)])


def _describe_trials(
    notes: mne.Annotations, raw: mne.io.BaseRaw
) -> tuple[dict[str, Any], mne.Annotations]:
    """Say how trials lie end to end, if they do; return the rows for events.tsv.

    Other programs take each row of an epoched recording for a trial's start. So only
    such trials are written as epoched, and any others with a row for each seam.
    """
    seams = np.flatnonzero(notes.description == TRIAL_BOUNDARY)
    if not len(seams):
        return {}, notes
    others = notes.copy()
    others.delete(seams)
    sfreq, length = raw.info["sfreq"], raw.n_times / len(seams)
    starts = np.arange(len(seams)) * length
    if all(map(is_event, others.description)) and all(
        np.array_equal(np.round(onsets * sfreq), starts)
        for onsets in (notes.onset[seams], others.onset)
    ):
        return {"RecordingType": "epoched", "EpochLength": length / sfreq}, others
    return {"RecordingType": "discontinuous"}, notes


def annotations_from_start(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Copy the annotations of a recording, timed from its first sample."""
    own = raw.annotations
    onsets = np.maximum(own.onset - raw.first_time, 0.0)
    return mne.Annotations(onsets, own.duration, own.description, extras=own.extras)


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


def _describe_channels(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Build a blank recording from the channels alone, so that nothing else leaks."""
    types = raw.get_channel_types()
    info = mne.create_info(raw.ch_names, raw.info["sfreq"], types)
    for new, old, kind in zip(info["chs"], raw.info["chs"], types, strict=True):
        is_voltage = old["unit"] == FIFF.FIFF_UNIT_V and kind != "stim"
        new["unit"] = FIFF.FIFF_UNIT_V if is_voltage else FIFF.FIFF_UNIT_NONE
    info["bads"] = list(raw.info["bads"])
    info["line_freq"] = raw.info["line_freq"]
    set_passband(info, raw.info["highpass"], raw.info["lowpass"])
    bare = mne.io.RawArray(np.zeros((len(types), 2)), info, verbose="error")
    if (start := raw.info["meas_date"]) is not None:
        bare.set_meas_date(start + timedelta(seconds=raw.first_time))
    positions = {
        ch["ch_name"]: ch["loc"][:3]
        for ch, kind in zip(raw.info["chs"], types, strict=True)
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


def _blocks(raw: mne.io.BaseRaw, volts: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the signal as (times, channels) blocks, with voltages in µV."""
    size = _BLOCK_VALUES // len(volts)
    for start in range(0, raw.n_times, size):
        stop = min(start + size, raw.n_times)
        block = raw.get_data(start=start, stop=stop, verbose="error")
        yield block.T * np.where(volts, 1e6, 1.0)


def _write_signal(raw: mne.io.BaseRaw, volts: np.ndarray, header: Path) -> None:
    """Store float32, or 32-bit integers where an offset is too large for that."""
    peaks, finite = np.zeros(len(volts)), True
    for block in _blocks(raw, volts):
        valid = np.isfinite(block)
        finite &= bool(valid.all())
        peaks = np.maximum(peaks, np.abs(block).max(axis=0, where=valid, initial=0))
    largest = peaks[volts].max(initial=0)
    integers = finite and _FLOAT32_LIMIT <= largest <= _INT32_LIMIT
    if largest >= _FLOAT32_LIMIT and not integers:
        reason = "Check its unit." if finite else "Its NaN rules out a finer format."
        warn(
            f"{header.name} reaches {largest / 1e6:.3g} V, and is stored to within "
            f"{largest * 2**-24:.2g} µV only. {reason}"
        )
    steps = np.ones(len(volts))
    if integers:
        # Steps that are powers of two keep whole numbers, such as markers, exact.
        steps = 2.0 ** np.ceil(np.log2(np.maximum(peaks, 1) / (2**31 - 1)))
    with open(header.with_suffix(".eeg"), "wb") as file:
        for block in _blocks(raw, volts):
            if integers:
                file.write(np.round(block / steps).astype("<i4").tobytes())
            else:
                file.write(block.astype("<f4").tobytes())
    text = re.sub(
        r"^(Ch(\d+)=[^,\n]*,[^,\n]*,)[^,\n]*",
        lambda line: line[1] + _decimal(steps[int(line[2]) - 1]),
        header.read_text(encoding="utf-8"),
        flags=re.MULTILINE,
    )
    if integers:
        text = text.replace("BinaryFormat=IEEE_FLOAT_32", "BinaryFormat=INT_32")
    header.write_text(text, encoding="utf-8")


def _write_events(notes: mne.Annotations, sfreq: float, path: BIDSPath) -> None:
    """Write annotations with their own onsets, which MNE-BIDS would round."""
    # Write an empty table too, or the run would inherit another recording's events.
    spelt = {name: _storable(str(name)) for name in sorted(set(notes.description))}
    if changed := [f"{str(k)!r} as {v!r}" for k, v in spelt.items() if k != v]:
        warn(f"A BIDS table cannot hold some event names. Wrote {listing(changed, 5)}.")
    codes = {name: code for code, name in enumerate(sorted(set(spelt.values())), 1)}
    rows = [
        [
            *(_decimal(onset, 9), _decimal(duration, 9), spelt[name]),
            *(str(codes[spelt[name]]), str(round(onset * sfreq))),
        ]
        for onset, duration, name in zip(
            notes.onset, notes.duration, notes.description, strict=True
        )
    ]
    table = path.copy().update(suffix="events", extension=".tsv").fpath
    columns = {
        "trial_type": "The name of the event.",
        "value": "A number for the name, within this recording.",
        "sample": "The sample nearest the onset, counted from 0.",
    }
    if any(SOURCE_TRIAL in extra for extra in notes.extras):
        columns[SOURCE_TRIAL] = "Events with one number here were cut from one trial."
        for row, extra in zip(rows, notes.extras, strict=True):
            row.append(str(extra.get(SOURCE_TRIAL, MISSING)))
    write_table(table, [["onset", "duration", *columns], *rows])
    fields = {name: {"Description": text} for name, text in columns.items()}
    update_json(table.with_suffix(".json"), fields)


def _storable(name: str) -> str:
    """Respell a name that would break its row, or be read as a missing value."""
    name = re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]+", " ", name).strip()
    if name not in MISSING_VALUES:
        return name
    return name.replace("/", "_") if "/" in name else f"{name}_" if name else "unnamed"


def _decimal(value: float, digits: int | None = None) -> str:
    return np.format_float_positional(value + 0.0, precision=digits, trim="0")
