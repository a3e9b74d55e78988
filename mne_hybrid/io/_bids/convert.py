"""Any recording becomes BIDS."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne_bids import BIDSPath

from ..._eeg.annotations import is_event, warn_of_marks
from ..._eeg.common_channels import set_passband
from ..._eeg.seams import TRIAL_BOUNDARY, has_timeline
from ..._utils.checks import check_number, listing
from ..._utils.logs import Verbose, logger, progress, verbose
from .copies import warn_of_copies
from .sidecars import read_json
from .source import (
    CHANNEL_OPTIONS,
    IN_MEMORY,
    EventsTable,
    Source,
    gather_annotations,
    load,
    rename_markers,
)
from .stage import locked, staged
from .write import describe_dataset, recording_files, write_recording

_README = """\
EEG recordings, converted to BIDS by mne-hybrid.

Before you share this folder, say here what was recorded, from whom and how, and add
a name, the authors and a licence to dataset_description.json.
"""


@verbose
def convert_to_bids(
    source: Source | Sequence[Source],
    bids_path: BIDSPath,
    *,
    events: EventsTable | Sequence[EventsTable] | None = None,
    class_column: str | None = None,
    rename: Mapping[Any, str] | None = None,
    line_freq: float | None = None,
    reference: str | None = None,
    passband: tuple[float, float] | None = None,
    overwrite: bool = False,
    verbose: Verbose = None,
    **read_options: Any,
) -> BIDSPath | list[BIDSPath]:
    """Add recordings to a BIDS folder, as BrainVision files.

    Either all of them are written or the folder stays as it was, and other writers
    wait meanwhile. The person's name and birthday and the device's serial number are
    left out.

    Parameters
    ----------
    source : path-like | mne.io.Raw | mne.Epochs | list
        A file that :func:`mne_hybrid.io.read_raw` opens, or a Raw or Epochs, which
        are not changed. Epochs are laid end to end, and marked as having no real
        timeline. A list becomes runs, counted from the run of ``bids_path`` or 1.
    bids_path : mne_bids.BIDSPath
        Where to write: a root, a subject and a task at least.
    events : path-like | pandas.DataFrame | list | None
        A table with an onset, a duration or end, and a label, in seconds or mm:ss
        from the first sample. It replaces the recording's markers; BAD annotations
        stay. Several sources take one table each, or share one.
    class_column : str | None
        The heading of the labels in ``events``, if it is not a usual one.
    rename : dict | None
        New names for markers, as in ``{1: "left_hand", 2: "right_hand"}``. An old
        name may be a tag, such as ``769`` of ``left_hand/769``.
    line_freq : float | None
        The mains frequency in Hz.
    reference : str | None
        Where the reference electrode was, as in ``"left earlobe"``.
    passband : (float, float) | None
        The cut-offs in Hz of a filter that the signal has been through, if the source
        does not state them. They are recorded, and nothing is filtered.
    overwrite : bool
        Whether to replace a recording that the folder has.
    verbose : bool | str | int | None
        MNE's log level for this call.
    **read_options
        Passed to :func:`mne_hybrid.io.read_raw`, such as ``ch_names`` and ``sfreq``.
        ``ch_types``, ``exclude`` and ``unit`` apply to a Raw and to Epochs too.

    Returns
    -------
    bids_path : mne_bids.BIDSPath | list of mne_bids.BIDSPath
        The file written, or a list of them if ``source`` is a list.
    """
    several = not isinstance(source, (str, os.PathLike, *IN_MEMORY))
    sources: list[Any] = list(source) if several else [source]  # type: ignore[arg-type]
    _check_sources(sources, read_options)
    targets = _targets(bids_path, len(sources) if several else None)
    tables = _tables(events, len(sources))
    if line_freq is not None:
        line_freq = check_number(line_freq, "line_freq", positive=True)
    band = None if passband is None else _check_passband(passband)
    names = {str(old): str(new) for old, new in (rename or {}).items()}
    if class_column is not None and events is None:
        raise ValueError(
            "class_column names a column of events= (--events), and there is no such "
            "table. For a column of the recording itself, use label_column= "
            "(--label-column)."
        )
    warn_of_marks(names.values(), "rename")
    root = targets[0].root
    markers: set[str] = set()
    found: set[str] = set()
    summaries = []
    jobs = list(zip(sources, targets, tables, strict=True))
    with (
        locked(root),
        staged(root, remove=(old := _replaced(targets, sources, overwrite))) as stage,
    ):
        for item, target, table in progress(jobs, "Converting") if several else jobs:
            raw, origin = load(item, read_options)
            if band is not None:
                if band[0] >= raw.info["sfreq"] / 2:
                    raise ValueError(f"passband starts above what {origin} can hold.")
                set_passband(raw.info, *band)
            notes = gather_annotations(raw, table, origin, class_column)
            warn_of_copies(raw, origin, target.subject, (root, stage), old)
            markers.update(str(name) for name in notes.description)
            found |= rename_markers(notes, names)
            if table is not None or not has_timeline(raw):
                own = () if table is None else raw.annotations.description
                warn_of_marks(set(map(str, notes.description)) - set(own), origin)
            write_recording(
                raw,
                target.copy().update(root=stage),
                _sidecar(raw, line_freq, reference),
                annotations=notes,
            )
            summaries.append(_summary(raw, notes, origin, target))
        if unknown := [name for name in names if name not in found]:
            raise ValueError(
                f"rename names the marker {unknown[0]!r}, which does not occur. The "
                f"markers are: {listing(sorted(markers), 30)}."
            )
        describe_dataset(stage, "EEG recordings", _README)
    for summary in summaries:
        logger.info(summary)
    return targets if several else targets[0]


def check_entities(**entities: str | None) -> None:
    """Refuse a label that BIDS forbids."""
    for key, label in entities.items():
        pattern, allowed = (
            ("[0-9]+", "digits")
            if key == "run"
            else ("[A-Za-z0-9]+", "A-Z, a-z and 0-9")
        )
        if label is not None and not re.fullmatch(pattern, label):
            example = "".join(re.findall(pattern, label.removeprefix("sub-"))) or "01"
            raise ValueError(
                f"BIDS forbids the {key} label {label!r}: it may hold only {allowed}, "
                f"as in {example!r}."
            )


def _check_sources(sources: list[Any], read_options: Mapping[str, Any]) -> None:
    if not sources:
        raise ValueError("source is empty. Give at least one file or Raw.")
    labels = read_options.get("labels")  # a file, or the name of an array's variable
    is_file = (
        isinstance(labels, str | os.PathLike) and Path(labels).expanduser().is_file()
    )
    if len(sources) > 1 and is_file:
        raise ValueError("labels belongs to one file. Convert the files one by one.")
    seen: set[Any] = set()
    given = [
        key
        for key, value in read_options.items()
        if value is not None and key not in CHANNEL_OPTIONS
    ]
    for item in sources:
        in_memory = isinstance(item, IN_MEMORY)
        if not in_memory and not isinstance(item, str | os.PathLike):
            raise TypeError(
                "source must be a file, a Raw or Epochs, or a list of them, and holds "
                f"a {type(item).__name__}. Wrap an array of trials in mne.EpochsArray."
            )
        if in_memory and given:
            raise ValueError(
                f"{listing(given)} can be used only to read a file, and source is "
                "not one. Change the Raw or the Epochs instead."
            )
        identity = id(item) if in_memory else Path(item).expanduser().resolve()
        if identity in seen:
            raise ValueError(
                f"{item} is given twice, which would make two runs of the same trials."
            )
        seen.add(identity)


def _check_passband(passband: Any) -> tuple[float, float]:
    if np.shape(passband) == (2,):
        low, high = (check_number(edge, "passband") for edge in passband)
        if 0 <= low < high:
            return low, high
    raise ValueError(f"passband must be two rising numbers of Hz, got {passband!r}.")


def _targets(bids_path: BIDSPath, n_runs: int | None) -> list[BIDSPath]:
    """Name the files to write."""
    if not isinstance(bids_path, BIDSPath):
        raise TypeError(
            "bids_path must be an mne_bids.BIDSPath, as in BIDSPath(root='bids', "
            f"subject='01', task='arms'), got {type(bids_path).__name__}."
        )
    for key in ("root", "subject", "task"):
        if getattr(bids_path, key) is None:
            raise ValueError(f"bids_path has no {key}. Give it {key}=.")
    check_entities(**bids_path.entities)
    allowed = ("subject", "session", "task", "acquisition", "run")
    for key, label in bids_path.entities.items():
        if label is not None and key not in allowed:
            raise ValueError(f"BIDS gives an EEG recording no {key}. Leave it out.")
    path = bids_path.copy().update(
        root=Path(bids_path.root).expanduser(),
        datatype="eeg",
        suffix="eeg",
        extension=".vhdr",
    )
    if n_runs is None:
        return [path]
    first = path.run or "01"
    runs = (str(int(first) + n).zfill(len(first)) for n in range(n_runs))
    return [path.copy().update(run=run) for run in runs]


def _tables(events: Any, n_sources: int) -> list[EventsTable | None]:
    tables = list(events) if isinstance(events, list | tuple) else [events]
    if len(tables) not in (1, n_sources):
        raise ValueError(
            f"There are {len(tables)} events tables for {n_sources} recordings. Give "
            "one for each, or one for all."
        )
    if len(tables) < n_sources and tables[0] is not None:
        logger.info(f"All {n_sources} recordings get the same table of events")
    return tables * (n_sources // len(tables))


def _replaced(
    targets: list[BIDSPath], sources: list[Any], overwrite: bool
) -> list[Path]:
    """List the files that the new recordings replace, if they may."""
    root = targets[0].root
    if "SimulationSettings" in read_json(root / "dataset_description.json"):
        raise FileExistsError(f"{root} holds a simulation. Choose another folder.")
    old = [file for target in targets for file in recording_files(target)]
    if old and not overwrite:
        raise FileExistsError(
            f"{min(old)} exists. Choose another run or session, or pass "
            "overwrite=True (--overwrite) to replace that recording."
        )
    originals = {file.resolve() for file in old if file.suffix != ".vhdr"}
    for item in sources:
        if not isinstance(item, IN_MEMORY) and Path(item).resolve() in originals:
            raise FileExistsError(
                f"Converting {item} onto itself would delete the original. Choose "
                "another folder, or move the file out of this one first."
            )
    return old


def _sidecar(
    raw: mne.io.BaseRaw, line_freq: float | None, reference: str | None
) -> dict[str, Any]:
    device = raw.info["device_info"] or {}
    fields = {
        "Manufacturer": device.get("type"),
        "ManufacturersModelName": device.get("model"),
        "PowerLineFrequency": line_freq,
        "EEGReference": reference,
    }
    if reference is None and str(device.get("type")).lower() == "emotiv":
        fields["EEGReference"] = "CMS/DRL"
    return {key: value for key, value in fields.items() if value}


def _summary(
    raw: mne.io.BaseRaw, notes: mne.Annotations, origin: str, target: BIDSPath
) -> str:
    types = raw.get_channel_types()
    eeg = [n for n, kind in zip(raw.ch_names, types, strict=True) if kind == "eeg"]
    others = f" and {len(types) - len(eeg)} other" if len(types) > len(eeg) else ""
    counts = sorted(Counter(map(str, notes.description)).items())
    events = [f"{name} ({count})" for name, count in counts if is_event(name)]
    n_trials = dict(counts).get(TRIAL_BOUNDARY)
    marks = [
        f"{name} ({count})"
        for name, count in counts
        if not is_event(name) and name != TRIAL_BOUNDARY
    ]
    lines = [
        f"{origin} -> {target.fpath}",
        f"  channels: {len(eeg)} EEG ({listing(eeg, 16)}){others}",
        f"  rate: {raw.info['sfreq']:g} Hz",
        f"  length: {raw.duration:.1f} s"
        + (f", as {n_trials} trials with no real timeline" if n_trials else ""),
        f"  events: {listing(events, 20)}"
        + ("" if events else "; a table can give them (events=, --events)"),
        f"  bad channels: {listing(raw.info['bads'])}",
    ]
    if marks:
        lines.append(f"  signal marks: {listing(marks, 20)}")
    return "\n".join(lines)
