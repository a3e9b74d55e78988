"""Which EEG recordings of a BIDS folder a selection means."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mne_bids import BIDSPath

from ..._utils.checks import as_names, listing
from ..._utils.files import PathLike
from ..._utils.logs import logger, warn
from .._epoching import MISSING
from .stage import recover

EXTENSIONS = (".vhdr", ".edf", ".bdf", ".set", ".fif")
_PREFIXES = {"subject": "sub", "session": "ses", "task": "task", "run": "run"}


class Recording(NamedTuple):
    """A data file, and its subject, session, task, run and recording labels."""

    path: Path
    entities: dict[str, str]


def natural_key(text: str) -> list[Any]:
    """Sort run-2 before run-10."""
    parts = re.split(r"([0-9]+)", text)
    return [[int(p) if i % 2 else p for i, p in enumerate(parts)], text]


def same_label(asked: str, label: str) -> bool:
    """Tell whether labels are equal, as text or as numbers."""
    numbers = asked.isdecimal() and label.isdecimal()
    return asked == label or (numbers and int(asked) == int(label))


def subject_labels(root: Path) -> list[str]:
    """List the subjects that have a folder."""
    with os.scandir(root) as entries:
        labels = [e.name[4:] for e in entries if e.name[:4] == "sub-" and e.is_dir()]
    return sorted(labels, key=natural_key)


def as_recording(path: Path, subject: str) -> Recording | None:
    """Label a data file, or return None if it is not the main file of a recording."""
    name = path.name.rpartition("_eeg.")[0]
    pairs = dict(part.partition("-")[::2] for part in name.split("_"))
    if path.suffix.lower() not in EXTENSIONS or not name.startswith("sub-"):
        return None
    if not same_label("1", pairs.get("split", "1")):
        return None
    entities = {key: pairs.get(short, MISSING) for key, short in _PREFIXES.items()}
    return Recording(path, entities | {"subject": subject, "recording": name})


def subject_recordings(root: Path, subject: str) -> list[Recording]:
    """List the EEG recordings of one subject, looking at no other's."""
    found: dict[str, Recording] = {}
    for path in sorted(_eeg_files(root, subject), reverse=True):
        if (recording := as_recording(path, subject)) is not None:
            found.setdefault(recording.entities["recording"], recording)
    return [found[name] for name in sorted(found, key=natural_key)]


def _eeg_files(root: Path, subject: str) -> list[Path]:
    folder = root / f"sub-{subject}"
    return [*folder.glob("eeg/sub-*_eeg.*"), *folder.glob("ses-*/eeg/sub-*_eeg.*")]


def _orphans(
    root: Path, subjects: list[str], there: list[Recording]
) -> list[Recording]:
    """List the recordings that have a sidecar or samples, but no file to open."""
    known = defaultdict(list)
    for _, entities in there:
        known[entities["subject"]].append(set(entities["recording"].split("_")))
    found = {}
    for subject in subjects:
        for path in _eeg_files(root, subject):
            name = path.name.rpartition("_eeg.")[0]
            lost = as_recording(path.with_name(f"{name}_eeg.vhdr"), subject)
            if lost and not any(set(name.split("_")) <= own for own in known[subject]):
                found[name] = lost
    return [found[name] for name in sorted(found, key=natural_key)]


def find_recordings(
    bids_root: PathLike | BIDSPath,
    *,
    subjects: Any = None,
    sessions: Any = None,
    tasks: Any = None,
    runs: Any = None,
) -> tuple[Path, list[Recording]]:
    """Return the root and the selected recordings, or say what there is instead."""
    asked = {"subject": subjects, "session": sessions, "task": tasks, "run": runs}
    others: list[str] = []
    if isinstance(bids_root, BIDSPath):
        if bids_root.root is None:
            raise ValueError("The BIDSPath has no root. Give it root=.")
        for key, value in asked.items():
            asked[key] = getattr(bids_root, key) if value is None else value
        others = [
            part
            for part in bids_root.basename.split("_")
            if "-" in part and part.partition("-")[0] not in _PREFIXES.values()
        ]
        bids_root = bids_root.root
    root = Path(bids_root).expanduser()
    if not root.exists():
        raise FileNotFoundError(f"The BIDS folder {root} does not exist.")
    if not root.is_dir():
        raise _not_bids(root)
    recover(root)
    wanted = {
        key: [name.removeprefix(f"{_PREFIXES[key]}-") for name in names]
        for key, value in asked.items()
        if (names := as_names(value, f"{key}s")) is not None
    }

    chosen = _choose_subjects(root, wanted.get("subject"))
    there = list(_recordings(root, chosen))
    if not there:
        if "subject" in wanted:
            raise ValueError(f"Subject {listing(chosen)} has no EEG in {root}.")
        raise _not_bids(root)
    found, orphans = (
        [r for r in group if set(others) <= set(r.entities["recording"].split("_"))]
        for group in (there, _orphans(root, chosen, there))
    )
    for key in ("session", "task", "run"):
        if key in wanted:
            _check_known(root, there, key, wanted[key])
            found = [r for r in found if _has(r, key, wanted[key])]
            orphans = [r for r in orphans if _has(r, key, wanted[key])]
    if orphans:
        stems = [recording.entities["recording"] for recording in orphans]
        warn(
            f"Left out {listing(stems, 8)}, for want of a signal file that BIDS allows "
            f"({', '.join(EXTENSIONS)}). Download or convert it."
        )
    if not found:
        known = listing((r.entities["recording"] for r in there), 12)
        raise ValueError(
            f"No recording in {root} matches the whole selection. There are: {known}."
        )
    left = {recording.entities["subject"] for recording in found}
    if "subject" in wanted and (lost := [s for s in chosen if s not in left]):
        warn(f"No recording of subject {listing(lost)} matches the selection.")
    return root, found


def _recordings(root: Path, subjects: Iterable[str]) -> Iterator[Recording]:
    for subject in subjects:
        yield from subject_recordings(root, subject)


def _has(recording: Recording, key: str, names: Iterable[str]) -> bool:
    return any(same_label(name, recording.entities[key]) for name in names)


def _not_bids(root: Path) -> ValueError:
    for parent in root.resolve().parents:
        if (parent / "dataset_description.json").is_file():
            hint = f"Did you mean {parent}?"
            break
    else:
        hint = "Make one with `mne-hybrid convert` or `mne-hybrid fetch`."
    return ValueError(
        f"{root} is not a BIDS folder with EEG: it holds no sub-*/[ses-*/]eeg/"
        f"*_eeg file ({', '.join(EXTENSIONS)}). {hint}"
    )


def _choose_subjects(root: Path, names: list[str] | None) -> list[str]:
    if names is None:
        return subject_labels(root)
    chosen = set()
    for name in names:
        # The exact label needs no listing of the folder.
        if name.isalnum() and (root / f"sub-{name}").is_dir():
            chosen.add(name)
            continue
        labels = subject_labels(root)
        if not labels:
            raise _not_bids(root)
        matches = [label for label in labels if same_label(name, label)]
        if not matches:
            raise ValueError(
                f"There is no subject {name!r} in {root}. Its subjects are: "
                f"{listing(labels)}."
            )
        chosen.update(matches)
    return sorted(chosen, key=natural_key)


def _check_known(
    root: Path, there: list[Recording], key: str, names: list[str]
) -> None:
    """Refuse a label that nobody has; one that only other subjects have is no slip."""
    for name in names:
        if any(_has(recording, key, [name]) for recording in there):
            continue
        everyone = _recordings(root, subject_labels(root))
        if not any(_has(recording, key, [name]) for recording in everyone):
            labels = sorted({r.entities[key] for r in there}, key=natural_key)
            raise ValueError(
                f"There is no {key} {name!r} in {root}. The {key}s are: "
                f"{listing(labels)}."
            )
        logger.info(f"The chosen subjects have no {key} {name}")
