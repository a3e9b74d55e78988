"""One recording of a BIDS folder, with all that its sidecars say."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._eeg.annotations import is_event, is_seam, spoils_epochs
from ..._eeg.seams import TRIAL_BOUNDARY
from ..._eeg.settle import Remark, settle_raw
from ..._eeg.units import Unit
from ..._utils.checks import listing
from ..._utils.logs import logger, progress, warn
from .._delimited.text import to_number
from .._epoching import MISSING, annotation_table
from .._formats._checks import check_fetched
from .._formats._edf import read_edf_header
from .._formats._mne_units import mne_units
from .._formats._triggers import add_triggers
from .._read_raw import read_raw
from .channels import apply_channels
from .events import lines, read_events
from .find import EXTENSIONS, Recording
from .people import apply_date, apply_person, read_participants
from .positions import apply_positions
from .sidecars import Sidecars

# MNE's warnings that change no sample and no event. They are logged.
_HARMLESS = re.compile(
    "different (high|low)pass|software filter|[Cc]oordinate information|positions? "
    "|head radius|Fiducial point|naming conventions|measurement date|patient info"
    "|'boundary' events|will be preloaded|Unknown types found|Complex objects"
)
_LOST_MARKERS = re.compile(r"(Omitted|Limited) \d+ annotation")


@dataclass
class Run:
    """An opened recording.

    ``events`` stands in for the Raw's annotations, as `read_events` describes it.
    ``headings`` are those of its events.tsv, if it has one.
    """

    raw: mne.io.BaseRaw
    entities: dict[str, str]
    events: pd.DataFrame = field(default_factory=pd.DataFrame)
    headings: list[str] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The file's name without its suffix."""
        return self.entities["recording"]

    @property
    def trials(self) -> pd.DataFrame:
        """The events that are about the task and have a name."""
        names = self.events["name"]
        known = [n for n in names.unique() if n not in ("", MISSING) and is_event(n)]
        return self.events[names.isin(known)]


def open_runs(
    root: Path,
    recordings: Sequence[Recording],
    *,
    class_column: str | None = None,
    **settings: Any,
) -> list[Run]:
    """Open recordings, leaving their signal on disk; ``settings`` as in settle_raw."""
    if class_column is not None and not isinstance(class_column, str):
        raise ValueError(f"class_column must be one heading, got {class_column!r}.")
    people = read_participants(root)
    runs = []
    for recording in progress(recordings, "Opening recordings"):
        run = _open(root, recording, class_column, settings)
        subject = run.entities["subject"]
        if subject in people:
            apply_person(run.raw.info, subject, people[subject])
        runs.append(run)
    return runs


def report_runs(runs: Iterable[Run]) -> None:
    """Log and warn of what was found, saying each kind of thing once."""
    kinds: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(dict)
    for run in runs:
        for text, advice in run.remarks:
            kind = (advice, re.sub(r"sub-\S+|\d+", "", text)[:24])
            kinds[kind].setdefault(text, []).append(run.name)
    for (advice, _), texts in kinds.items():
        groups = list(texts.items())
        parts = [f"{listing(names, 3)}: {text}" for text, names in groups[:3]]
        if others := [name for _, names in groups[3:] for name in names]:
            parts.append(f"Likewise {listing(others, 8)}.")
        if advice:
            warn(" ".join([*parts, advice]))
        else:
            logger.info(" ".join(parts))


def open_signal(path: Path) -> tuple[mne.io.BaseRaw, list[Unit], list[str]]:
    """Open a signal file; return it, its units, and the warnings that MNE gave."""
    for suffix in (path.suffix, ".eeg", ".vmrk", ".fdt"):
        check_fetched(path.with_suffix(suffix))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        try:
            raw, units = _read_signal(path)
        except (MemoryError, ImportError):
            raise
        except Exception as error:  # MNE's readers raise every kind on a damaged file
            raise ValueError(
                f"Could not read {path} ({type(error).__name__}: {error}). Mend it, or "
                "leave it out of the selection."
            ) from error
    return raw, units, [" ".join(str(each.message).split()) for each in caught]


def _read_signal(path: Path) -> tuple[mne.io.BaseRaw, list[Unit]]:
    """Open a file with MNE, but load one whose pauses or trials MNE would overlook."""
    header = read_edf_header(path) if path.suffix.lower() in (".edf", ".bdf") else None
    if header is None or not header.reserved.startswith(("EDF+D", "BDF+D")):
        try:
            raw = mne.io.read_raw(path, verbose="warning")
            return raw, mne_units(raw, path)
        except TypeError:  # how MNE refuses EEGLAB's epochs
            if path.suffix.lower() != ".set":
                raise
    raw = read_raw(path, verbose="warning")
    return raw, [Unit(1.0)] * len(raw.ch_names)


def _open(
    root: Path,
    recording: Recording,
    class_column: str | None,
    settings: Mapping[str, Any],
) -> Run:
    sidecars = Sidecars(root, recording.path)
    table, fields = sidecars.table("events.tsv"), sidecars.fields("eeg.json")
    raw, units, said = open_signal(recording.path)
    run = Run(raw, recording.entities)
    for text in said:
        replaced = table is not None and _LOST_MARKERS.match(text)
        harmless = replaced or _HARMLESS.search(text)
        advice = "" if harmless else "This was found as the file was opened."
        run.remarks.append(Remark(text.rstrip(".") + ".", advice))

    if (channels := sidecars.table("channels.tsv")) is not None:
        units, remarks = apply_channels(raw, channels, units)
        run.remarks += remarks
    run.remarks += apply_positions(raw, sidecars)
    for text, advice in settle_raw(raw, recording.path, units=units, **settings):
        if advice:  # it names options of read_raw
            advice = "Check the types and units in channels.tsv, or convert it again."
        run.remarks.append(Remark(text.replace(" (unit=)", ""), advice))
    run.remarks += apply_date(raw, recording.path, sidecars)
    run.remarks += _apply_fields(raw, fields)

    if table is None:
        add_triggers(raw)
        run.events = annotation_table(raw)
        run.events["value"] = ""
    else:
        _use_table(run, table, class_column)
        run.remarks += _check_owner(table, recording.path)
    if str(fields.get("RecordingType")).lower() == "epoched":
        _mark_trials(run, to_number(str(fields.get("EpochLength"))))
    return run


def _apply_fields(raw: mne.io.BaseRaw, fields: Mapping[str, Any]) -> list[Remark]:
    """Take the mains frequency from the JSON file, and check its rate and length."""
    mains, rate, length = (
        to_number(str(fields.get(key)))
        for key in ("PowerLineFrequency", "SamplingFrequency", "RecordingDuration")
    )
    if mains:
        raw.info["line_freq"] = mains
    if rate and abs(rate / raw.info["sfreq"] - 1) > 0.01:
        text = (
            f"the file is at {raw.info['sfreq']:g} Hz, and its JSON says {rate:g} Hz."
        )
        return [Remark(text, "The file's rate is used. Correct the one that is wrong.")]
    if length and length > raw.duration + 1:
        text = f"the signal lasts {raw.duration:g} s, and its JSON says {length:g} s."
        return [Remark(text, "The file may be cut short: copy or download it again.")]
    return []


def _use_table(run: Run, path: Path, class_column: str | None) -> None:
    """Take the events from a table. Of the file's own markers, the seams stay."""
    events, run.headings, remarks = read_events(
        path, class_column, run.raw.info["sfreq"]
    )
    own = annotation_table(run.raw).assign(value="", line=0)
    seams = own[np.array([is_seam(name) for name in own["name"]], dtype=bool)]
    run.events = pd.concat([events, seams], ignore_index=True) if len(seams) else events
    run.remarks += remarks
    marks = set(filter(spoils_epochs, own["name"])) - set(seams["name"])
    if marks and not any(map(spoils_epochs, events["name"])):
        text = f"the file marks {listing(sorted(marks), 4)}, and events.tsv does not."
        run.remarks.append(Remark(text, "The table counts: add them to drop epochs."))

    named = events[events["name"] != MISSING]
    end = run.raw.duration
    for rows, fault, advice in (
        (
            named[named["onset"] >= end],
            f"start after the recording's end, at {end:g} s",
            "They give no epoch. Onsets must be seconds from the first sample, and the "
            "signal file must be whole.",
        ),
        (named[named["onset"].isna()], "have no onset", "They give no epoch."),
        (named[named["name"] == ""], "have no class", "They give no epoch."),
    ):
        if len(rows):
            count = f"{len(rows)} of {len(named)} events"
            text = f"{count} {fault} ({path.name}, {lines(rows)})."
            run.remarks.append(Remark(text, advice))


def _check_owner(table: Path, recording: Path) -> list[Remark]:
    """Doubt a table that applies by inheritance, but has another recording's name."""
    stem = table.name.rpartition("_")[0] + "_eeg"
    if stem == recording.stem or not any(
        table.with_name(stem + extension).exists() for extension in EXTENSIONS
    ):
        return []
    text = f"has no events.tsv of its own, and inherits {table.name}."
    return [Remark(text, "If its events differ from that recording's, give it one.")]


def _mark_trials(run: Run, seconds: float | None) -> None:
    """Mark where the trials of an epoched recording start."""
    if (run.events["name"] == TRIAL_BOUNDARY).any():
        return
    sfreq, n_times = run.raw.info["sfreq"], run.raw.n_times
    length = round((seconds or 0) * sfreq)
    if length > 0 and n_times % length and not n_times % (length + 1):
        length += 1  # the length was given from the first sample to the last
    if length < 1 or n_times % length:
        text = "is epoched, but its EpochLength is missing or does not fit the signal."
        run.remarks.append(Remark(text, "An epoch may span two trials: correct it."))
    starts = np.arange(0, n_times, length if length > 0 else n_times) / sfreq
    seams = {"onset": starts, "duration": 0.0, "name": TRIAL_BOUNDARY, "value": ""}
    run.events = pd.concat([run.events, pd.DataFrame(seams)], ignore_index=True)
