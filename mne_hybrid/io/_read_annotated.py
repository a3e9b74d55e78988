"""One recording with its true classes, from wherever they are kept."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
from mne_bids import get_bids_path_from_fname, read_raw_bids

from .._utils.files import PathLike
from ._bids.convert import gather_annotations
from ._read_raw import read_raw


def read_annotated_raw(
    path: PathLike,
    events: PathLike | None,
    rename: Mapping[str, str],
    options: Mapping[str, Any],
) -> mne.io.BaseRaw:
    """Read a recording with its BIDS sidecars, if it has any, or a table of events."""
    path = Path(path).expanduser()
    sidecar = path.with_name(path.name.rpartition("_eeg.")[0] + "_channels.tsv")
    if path.name.startswith("sub-") and sidecar.exists() and not options:
        place = get_bids_path_from_fname(path.absolute(), check=False, verbose="error")
        raw = read_raw_bids(place, verbose="error").load_data(verbose="error")
    else:
        raw = read_raw(path, **options)
    notes = gather_annotations(raw, events, str(path))
    if unknown := sorted(set(rename) - set(notes.description)):
        raise ValueError(
            f"{path} has no marker {unknown[0]!r} to rename. Its markers are: "
            f"{', '.join(sorted(set(notes.description))) or 'none'}."
        )
    return raw.set_annotations(notes.rename(dict(rename)), verbose="error")
