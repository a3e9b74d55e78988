"""What this folder offers the other folders, besides its public names."""

from ._bids.convert import check_entities
from ._bids.find import find_recordings, subject_labels, subject_recordings
from ._bids.open import open_runs
from ._bids.read import list_subjects
from ._bids.sidecars import read_json
from ._bids.stage import locked, recover, staged
from ._bids.survey import list_events
from ._bids.write import describe_dataset, recording_files, write_recording
from ._epoching import (
    MISSING,
    SOURCE_TRIAL,
    Window,
    build_epochs,
    check_plan,
    cut,
    kept_starts,
    match_classes,
    plan_epochs,
)
from ._read_annotated import read_annotated_raw

__all__ = [
    "MISSING",
    "SOURCE_TRIAL",
    "Window",
    "build_epochs",
    "check_entities",
    "check_plan",
    "cut",
    "describe_dataset",
    "find_recordings",
    "kept_starts",
    "list_events",
    "list_subjects",
    "locked",
    "match_classes",
    "open_runs",
    "plan_epochs",
    "read_annotated_raw",
    "read_json",
    "recording_files",
    "recover",
    "staged",
    "subject_labels",
    "subject_recordings",
    "write_recording",
]
