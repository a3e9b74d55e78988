"""MOABB's imagery data sets as BIDS."""

import contextlib
import copy
import difflib
import logging
import re
import textwrap
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import mne
from mne_bids import BIDSPath, get_bids_path_from_fname

from .._eeg.settle import report, settle_raw
from .._utils.checks import listing
from .._utils.extras import import_extra
from .._utils.files import PathLike
from .._utils.logs import Verbose, logger, progress, verbose
from ..io._internal import (
    describe_dataset,
    locked,
    recording_files,
    staged,
    subject_labels,
    subject_recordings,
    write_recording,
)
from ._folder import check_folder, check_numbers
from ._moabb_folder import FIELD, check_variant, describe_arguments, has_sessions
from ._moabb_mend import caveat, mend, task_of

_ALIASES = {
    "bciciv-2a": "BNCI2014_001",
    "bciciv-2b": "BNCI2014_004",
    "bciciii-4a": "BNCI2003_004",
}
_README = """\
{name}

Loaded by MOABB and converted to BIDS by mne-hybrid. Each event spans the interval
that MOABB gives its trials. Sessions keep MOABB's names, such as 0train, and runs its
numbers, which start at 0. The task is imagery, or move for real movement, or attempt
for attempted movement. MOABB's documentation of this data set gives its terms of use
and what to cite.
"""


@verbose
def fetch_moabb(
    dataset: Any,
    bids_root: PathLike,
    *,
    subjects: int | str | Iterable[int | str] | None = None,
    accept: bool = False,
    overwrite: bool = False,
    verbose: Verbose = None,
) -> Path:
    """Download one of MOABB's imagery data sets and write it as BIDS.

    This needs the ``moabb`` extra.

    Parameters
    ----------
    dataset : str | moabb.datasets.base.BaseDataset
        The name of a class in ``moabb.datasets``, in any letter case, or an
        instance of one. ``"bciciv-2a"``, ``"bciciv-2b"`` and ``"bciciii-4a"`` stand
        for BCI Competition IV 2a and 2b, and III IVa.
    bids_root : path-like
        The folder to write. Subjects and sessions that it lacks are added. A folder
        that holds the data set with other arguments is refused.
    subjects : int | list of int | None
        MOABB's subject numbers; all by default.
    accept : bool
        Whether you accept the licence of a data set that asks for that.
    overwrite : bool
        Whether to write again the subjects that the folder has.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    bids_root : pathlib.Path
        The folder. Events have MOABB's class names and span its trial interval, so
        that ``tmin=0`` is where imagery starts. Real movement has the task and the
        event tag ``move``, and attempted movement ``attempt``.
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
    if accept and hasattr(dataset, "accept"):
        dataset = copy.copy(dataset)
        dataset.accept = True
    width = max(2, len(str(max(dataset.all_subjects))))
    labels = {subject: _label(root, subject, width) for subject in wanted}
    arguments = describe_arguments(dataset)
    replaced = labels.values() if overwrite and arguments["sessions"] is None else ()
    check_variant(root, name, arguments, replaced)
    readme = _README.format(name=name)
    if text := caveat(dataset):
        logger.info(f"{name}: {text}")
        readme += f"\n{textwrap.fill(text, 88)}\n"
    n_written = 0
    for subject, label in progress(labels.items(), f"Fetching {name}"):
        asked = arguments["sessions"]
        if not overwrite and has_sessions(root, label, asked, dataset.n_sessions):
            continue
        runs = _load(dataset, subject, label)
        with locked(root):
            there = subject_recordings(root, label)
            if not overwrite:
                sessions = {recording.entities["session"] for recording in there}
                runs, there = (
                    [run for run in runs if run[0].session not in sessions],
                    [],
                )
            elif not replaced:
                sessions = {path.session for path, _ in runs}
                there = [r for r in there if r.entities["session"] in sessions]
            if not runs:
                continue
            paths = (get_bids_path_from_fname(r.path, check=False) for r in there)
            old = [file for path in paths for file in recording_files(path)]
            with staged(root, remove=old) as stage:
                for path, raw in runs:
                    write_recording(raw, path.update(root=stage), {FIELD: arguments})
                describe_dataset(stage, name, readme, **_credit(dataset))
        n_written += 1
    logger.info(
        f"Wrote {n_written} subjects of {name} to {root}; "
        f"{len(wanted) - n_written} were there already"
    )
    return root


def _label(root: Path, subject: int, width: int) -> str:
    """Label a subject as the folder does already, or else with so many digits."""
    there = subject_labels(root) if root.is_dir() else []
    same = (label for label in there if label.isdecimal() and int(label) == subject)
    return next(same, f"{subject:0{width}}")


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
    dataset: Any, subject: int, label: str
) -> list[tuple[BIDSPath, mne.io.BaseRaw]]:
    """Load, mend and name the runs of a subject."""
    origin = f"subject {subject} of {dataset.code}"
    try:
        level = max(logger.getEffectiveLevel(), logging.WARNING)
        with mne.use_log_level(level), warnings.catch_warnings():
            # Loaders give a montage to EOG channels too, which changes nothing.
            warnings.filterwarnings("ignore", "Not setting position", RuntimeWarning)
            sessions = dataset.get_data([subject])[subject]
    except (MemoryError, ImportError):
        raise
    except Exception as error:  # each data set has a loader of its own
        if re.search("accept.*licen[cs]e", str(error), re.IGNORECASE):
            licence = _credit(dataset).get("License", "see MOABB's documentation")
            raise PermissionError(
                f"{dataset.code} is downloaded only if you accept its licence "
                f"({licence}). If you do, pass accept=True (--accept)."
            ) from error
        offline = isinstance(error, OSError) or "Download" in type(error).__name__
        advice = "Check the connection" if offline else "Check MOABB's copy of it"
        raise OSError(
            f"MOABB could not download or read {origin} ({type(error).__name__}: "
            f"{error}). {advice} and try again: what is done is kept."
        ) from error
    found, remarks = [], []
    for session, runs in sessions.items():
        for run, raw in runs.items():
            # MOABB's runs are a number and then, perhaps, a word. BIDS takes numbers.
            number = re.split(r"\D", run)[0]
            task = task_of(dataset, session, int(number))
            mend(raw, dataset.code, task)
            remarks += settle_raw(raw, origin)
            path = BIDSPath(label, session, task, run=number, datatype="eeg")
            found.append((path, raw))
    if not found:
        raise ValueError(f"MOABB gave no recording of {origin}. Check its sessions.")
    advice = "MOABB gives it so: check it against the data set's description."
    doubts = {remark.advice or remark.text: remark for remark in remarks}.values()
    report([r._replace(advice=r.advice and advice) for r in doubts], origin)
    return found


def _credit(dataset: Any) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if dataset.doi:
        fields["ReferencesAndLinks"] = [f"doi:{dataset.doi}"]
    documentation = getattr(getattr(dataset, "metadata", None), "documentation", None)
    if licence := getattr(documentation, "license", None):
        fields["License"] = licence
    return fields
