"""Who was recorded and when, from participants.tsv and scans.tsv."""

from datetime import UTC, datetime, timedelta
from pathlib import Path, PurePosixPath
from typing import Any

import mne

from ..._eeg.settle import Remark
from .._delimited.events import keyword
from .._delimited.text import to_number
from .sidecars import Sidecars, read_table

_SEX = {"m": 1, "male": 1, "f": 2, "female": 2}
_HAND = {"r": 1, "right": 1, "l": 2, "left": 2, "a": 3, "ambidextrous": 3}


def read_participants(root: Path) -> dict[str, dict[str, str]]:
    """Map each subject's label to their sex, hand, age, weight and height."""
    path = root / "participants.tsv"
    if not path.is_file():
        return {}
    table = read_table(path, "participant_id")
    columns = {key: table.column(key) for key in ("sex", "age", "weight", "height")}
    columns["hand"] = table.column("hand", "handedness")
    return {
        participant_label(name): {key: cells[row] for key, cells in columns.items()}
        for row, name in enumerate(table.column("participant_id"))
    }


def participant_label(name: str) -> str:
    """Return the label in a ``participant_id``, which people also write bare."""
    return name[4:] if name[:4].lower() == "sub-" else name


def apply_person(info: mne.Info, subject: str, facts: dict[str, str]) -> None:
    """Fill ``info["subject_info"]`` from a row of participants.tsv."""
    person: dict[str, Any] = {
        "his_id": f"sub-{subject}",
        "sex": _SEX.get(keyword(facts["sex"]), 0),
        "hand": _HAND.get(keyword(facts["hand"]), 0),
        "weight": to_number(keyword(facts["weight"])),
        "height": to_number(keyword(facts["height"])),
    }
    age = to_number(keyword(facts["age"]))
    if age is not None and 0 <= age < 150 and info["meas_date"] is not None:
        person["birthday"] = (info["meas_date"] - timedelta(365.25 * age)).date()
    info["subject_info"] = {k: v for k, v in person.items() if v is not None}


def apply_date(
    raw: mne.io.BaseRaw, recording: Path, sidecars: Sidecars
) -> list[Remark]:
    """Date a Raw as scans.tsv does, where a time without a zone is local."""
    path = sidecars.table("scans.tsv")
    if path is None:
        return []
    table = read_table(path, "filename")
    for name, cell in zip(*map(table.column, ("filename", "acq_time")), strict=True):
        if cell and PurePosixPath(name.replace("\\", "/")).stem == recording.stem:
            try:
                raw.set_meas_date(datetime.fromisoformat(cell).astimezone(UTC))
            except (ValueError, OverflowError, OSError):
                return [Remark(f"the acq_time in {path.name} is no date: not read.")]
    return []
