"""One recording with its true classes, from wherever they are kept."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne

from .._eeg.seams import mark_seams
from .._utils.checks import listing
from .._utils.files import PathLike
from .._utils.logs import warn
from ._bids.classes import tag_with_values
from ._bids.find import as_recording
from ._bids.open import Run, open_runs, report_runs
from ._bids.sidecars import Sidecars
from ._bids.source import CHANNEL_OPTIONS, gather_annotations, rename_markers
from ._bids.stage import recover
from ._epoching import MISSING
from ._read_raw import read_raw


def read_annotated_raw(
    path: PathLike,
    events: PathLike | None,
    rename: Mapping[str, str],
    options: Mapping[str, Any],
    *,
    classes: Sequence[str] | None = None,
    class_column: str | None = None,
) -> mne.io.BaseRaw:
    """Read a recording with its BIDS sidecars, if it has any, or a table of events.

    A BIDS run gets the event names that ``read_epochs_bids`` sees for these
    ``classes``. ``class_column`` is a heading of ``events``, or else of events.tsv.
    """
    path = Path(os.path.abspath(Path(path).expanduser()))
    run = _open_in_bids(path, None if events else class_column, options)
    if run is None:
        if class_column is not None and events is None:
            raise ValueError(
                f"--class-column names a column of events, and {path} has no "
                "events.tsv. Give a table with --events."
            )
        raw = read_raw(path, **options)
    else:
        tag_with_values([run], classes)
        # Options such as ch_names describe the file itself, in place of channels.tsv.
        of_file = set(options) - set(CHANNEL_OPTIONS)
        raw = read_raw(path, **options) if of_file else run.raw
        _annotate(raw.load_data(verbose="warning"), run)
        if run.trials.empty and len(run.events) and run.headings and events is None:
            warn(
                f"No event of {path.name} has a class. The columns of its events.tsv "
                f"are: {listing(run.headings)}. Choose one with --class-column."
            )
    notes = gather_annotations(raw, events, str(path), class_column)
    markers = sorted(set(notes.description))
    if unknown := sorted(set(rename) - rename_markers(notes, rename)):
        raise ValueError(
            f"{path} has no marker {unknown[0]!r} to rename. Its markers are: "
            f"{listing(markers)}."
        )
    return raw.set_annotations(notes, emit_warning=False)


def _open_in_bids(
    path: Path, class_column: str | None, options: Mapping[str, Any]
) -> Run | None:
    """Open a file as a BIDS run, if it has such a name and any table applies to it."""
    folder = path.name.partition("_")[0]
    recording = as_recording(path, folder.removeprefix("sub-"))
    if recording is None:
        return None
    # A run that was copied out of its data set keeps the tables beside it.
    root = next((p.parent for p in path.parents[:3] if p.name == folder), path.parent)
    recover(root)
    if not os.path.lexists(path):
        return None
    sidecars = Sidecars(root, path)
    if not any(sidecars.table(ending) for ending in ("events.tsv", "channels.tsv")):
        return None
    settings = {} if set(options) - set(CHANNEL_OPTIONS) else options
    (run,) = open_runs(root, [recording], class_column=class_column, **settings)
    report_runs([run])
    return run


def _annotate(raw: mne.io.BaseRaw, run: Run) -> None:
    """Annotate a Raw with a run's marks, and the trials that start within it."""
    events = run.events[~run.events["name"].isin(["", MISSING])].dropna(subset="onset")
    early = events.index.isin(run.trials.index) & (events["onset"] < 0)
    events = events[~early & (events["onset"] < raw.duration)]
    notes = mne.Annotations(
        *(list(events[key]) for key in ("onset", "duration", "name"))
    )
    raw.set_annotations(notes, emit_warning=False)
    mark_seams(raw)
