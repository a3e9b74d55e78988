"""MOABB's imagery data sets as BIDS."""

import contextlib
import difflib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import mne
from mne_bids import BIDSPath

from .._utils.checks import listing
from .._utils.extras import import_extra
from .._utils.files import PathLike
from .._utils.logs import Verbose, logger, progress, verbose
from ..io._internal import (
    describe_dataset,
    recording_files,
    staged,
    subject_recordings,
    write_recording,
)
from ._folder import check_folder, check_numbers

_ALIASES = {"bciciv-2a": "BNCI2014_001", "bciciii-4a": "BNCI2003_004"}
_README = """\
{name}

Loaded by MOABB and converted to BIDS by mne-hybrid. Each event spans the interval
that MOABB gives its trials. Sessions and runs keep MOABB's numbers, which start at
0. MOABB's documentation of this data set gives its terms of use and what to cite.
"""


@verbose
def fetch_moabb(
    dataset: Any,
    bids_root: PathLike,
    *,
    subjects: int | str | Iterable[int | str] | None = None,
    overwrite: bool = False,
    verbose: Verbose = None,
) -> Path:
    """Download one of MOABB's imagery data sets and write it as BIDS.

    This needs the ``moabb`` extra.

    Parameters
    ----------
    dataset : str | moabb.datasets.base.BaseDataset
        The name of a class in ``moabb.datasets``, in any letter case, or an
        instance of one. ``"bciciv-2a"`` and ``"bciciii-4a"`` stand for BCI
        Competition IV 2a and III IVa.
    bids_root : path-like
        The folder to write. Subjects that it lacks are added.
    subjects : int | list of int | None
        MOABB's subject numbers; all by default.
    overwrite : bool
        Whether to write again the subjects that the folder has.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    bids_root : pathlib.Path
        The folder. Events have MOABB's class names and span its trial interval, so
        that ``tmin=0`` is where imagery starts.
    """
    root = Path(bids_root).expanduser()
    if isinstance(dataset, str):
        dataset = _by_name(dataset)
    name = dataset.code
    if dataset.paradigm != "imagery":
        raise ValueError(
            f"{name} is a {dataset.paradigm} data set, not one of imagery."
        )
    wanted = check_numbers(subjects, dataset.subject_list, "subject", name)
    check_folder(root, name)
    width = max(2, len(str(max(dataset.subject_list))))
    n_written = 0
    for subject in progress(wanted, f"Fetching {name}"):
        label = f"{subject:0{width}}"
        if not overwrite and subject_recordings(root, label):
            continue
        runs = _load(dataset, subject, BIDSPath(root=root, subject=label))
        old = [file for path, _ in runs for file in recording_files(path)]
        with staged(root, remove=old) as stage:
            for path, raw in runs:
                write_recording(raw, path.update(root=stage))
            describe_dataset(stage, name, _README.format(name=name), **_credit(dataset))
        n_written += 1
    logger.info(
        f"Wrote {n_written} subjects of {name} to {root}; "
        f"{len(wanted) - n_written} were there already"
    )
    return root


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _by_name(name: str) -> Any:
    classes = import_extra("moabb.datasets", "moabb").dataset_dict
    known = {_plain(key): key for key in classes}
    known |= {_plain(alias): key for alias, key in _ALIASES.items()}
    if _plain(name) in known:
        try:
            return classes[known[_plain(name)]]()
        except TypeError as error:
            raise ValueError(
                f"{name} needs arguments ({error}). Pass fetch_moabb an instance."
            ) from error
    imagery = ["physionet", *_ALIASES]
    for key, kind in sorted(classes.items()):
        with contextlib.suppress(Exception):  # one that cannot be built is no choice
            if kind().paradigm == "imagery":
                imagery.append(key)
    close = difflib.get_close_matches(name, imagery, 1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise ValueError(
        f"There is no data set {name!r}.{hint} There are: {listing(imagery)}."
    )


def _load(
    dataset: Any, subject: int, path: BIDSPath
) -> list[tuple[BIDSPath, mne.io.BaseRaw]]:
    try:
        with mne.use_log_level("error"):
            sessions = dataset.get_data([subject])[subject]
    except (MemoryError, ImportError):
        raise
    except Exception as error:  # each data set has a loader of its own
        raise OSError(
            f"MOABB could not download or read subject {subject} of {dataset.code} "
            f"({type(error).__name__}: {error}). Check the connection and try again: "
            "what is done is kept."
        ) from error
    path.update(task="imagery", datatype="eeg")
    # MOABB's runs are a number and then, perhaps, a word; BIDS takes the number.
    return [
        (path.copy().update(session=session, run=re.split(r"\D", run)[0]), raw)
        for session, runs in sessions.items()
        for run, raw in runs.items()
    ]


def _credit(dataset: Any) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if dataset.doi:
        fields["ReferencesAndLinks"] = [f"doi:{dataset.doi}"]
    documentation = getattr(getattr(dataset, "metadata", None), "documentation", None)
    if licence := getattr(documentation, "license", None):
        fields["License"] = licence
    return fields
