"""PhysioNet's EEG Motor Movement/Imagery Dataset as BIDS."""

import itertools
from collections.abc import Iterable
from pathlib import Path

import mne
from mne.datasets import eegbci
from mne_bids import BIDSPath

from .._eeg.electrodes import set_standard_positions
from .._utils.files import PathLike
from .._utils.logs import Verbose, logger, progress, verbose
from ..io._internal import (
    describe_dataset,
    locked,
    recording_files,
    staged,
    write_recording,
)
from ._folder import check_folder, check_numbers

_NAME = "EEG Motor Movement/Imagery Dataset"
_URL = "https://physionet.org/content/eegmmidb/1.0.0/"
_CREDIT = (
    "Cite Schalk et al. (2004), IEEE Transactions on Biomedical Engineering 51(6), "
    "1034-1043, and PhysioNet: Goldberger et al. (2000), Circulation 101(23), "
    "e215-e220."
)
_README = f"""\
{_NAME}

Recorded with BCI2000, and published at {_URL}
under the Open Data Commons Attribution License 1.0.
{_CREDIT}

mne-hybrid converted the files to BIDS. The samples are unchanged. Channels have
standard names and template positions, and the markers T0, T1 and T2 are named for
what the subject did. Runs keep their numbers.
"""
_DESCRIPTION = {
    "License": "ODC-By-1.0",
    "HowToAcknowledge": _CREDIT,
    "SourceDatasets": [{"URL": _URL, "Version": "1.0.0"}],
}
_SIDECAR = {"PowerLineFrequency": 60, "EEGPlacementScheme": "10-10"}


@verbose
def fetch_physionet(
    bids_root: PathLike,
    *,
    subjects: int | str | Iterable[int | str] = (1, 2, 3, 4),
    runs: int | str | Iterable[int | str] = (4, 8, 12),
    overwrite: bool = False,
    verbose: Verbose = None,
) -> Path:
    """Download PhysioNet's motor imagery recordings and write them as BIDS.

    The EEG Motor Movement/Imagery Dataset (Schalk et al. 2004; ODC-By 1.0) has 64
    channels at 160 Hz. Files go through the cache of
    :func:`mne.datasets.eegbci.load_data`; those that are there need no network.

    Parameters
    ----------
    bids_root : path-like
        The folder to write. Recordings that it lacks are added.
    subjects : int | list of int
        From 1 to 109.
    runs : int | list of int
        From 1 to 14. Left or right hand is imagined in 4, 8 and 12, and moved in 3,
        7 and 11. Both hands or feet are imagined in 6, 10 and 14, and moved in 5, 9
        and 13. Runs 1 and 2 are rest, with eyes open and closed.
    overwrite : bool
        Whether to write again the recordings that the folder has.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    bids_root : pathlib.Path
        The folder. Its events are ``rest``, and ``imagine/`` or ``move/`` followed
        by ``left_hand``, ``right_hand``, ``both_hands`` or ``feet``.
    """
    root = Path(bids_root).expanduser()
    wanted = list(
        itertools.product(
            check_numbers(subjects, range(1, 110), "subject", "PhysioNet"),
            check_numbers(runs, range(1, 15), "run", "PhysioNet"),
        )
    )
    check_folder(root, _NAME)
    n_written = 0
    for subject, run in progress(wanted, "Fetching PhysioNet"):
        task, events = _protocol(run)
        path = BIDSPath(
            root=root,
            subject=f"{subject:03}",
            task=task,
            run=f"{run:02}",
            datatype="eeg",
        )
        header = path.copy().update(suffix="eeg", extension=".vhdr").fpath
        if not overwrite and header.exists():
            continue
        raw = _read(subject, run)
        set_standard_positions(raw)
        present = set(raw.annotations.description)
        raw.annotations.rename({k: v for k, v in events.items() if k in present})
        with locked(root):
            if not overwrite and header.exists():  # another process was quicker
                continue
            with staged(
                root, remove=recording_files(path) if overwrite else ()
            ) as stage:
                write_recording(raw, path.update(root=stage), _SIDECAR)
                describe_dataset(stage, _NAME, _README, **_DESCRIPTION)
        n_written += 1
    logger.info(
        f"Wrote {n_written} PhysioNet recordings to {root}; "
        f"{len(wanted) - n_written} were there already"
    )
    return root


def _protocol(run: int) -> tuple[str, dict[str, str]]:
    """Return the task of a run, and what its markers stand for."""
    if run <= 2:
        return ("restEyesOpen", "restEyesClosed")[run - 1], {"T0": "rest"}
    task = "move" if run % 2 else "imagine"
    pair = ("left_hand", "right_hand") if run % 4 in (0, 3) else ("both_hands", "feet")
    return task, {"T0": "rest", "T1": f"{task}/{pair[0]}", "T2": f"{task}/{pair[1]}"}


def _read(subject: int, run: int) -> mne.io.BaseRaw:
    try:
        (file,) = eegbci.load_data(subject, run, update_path=False, verbose="error")
    except (OSError, ValueError) as error:  # a failed checksum is a ValueError
        raise OSError(
            f"Could not download run {run} of subject {subject} from PhysioNet "
            f"({error}). Check the connection and try again: what is done is kept. "
            "If you have the files, set MNE_DATASETS_EEGBCI_PATH to the folder that "
            "holds MNE-eegbci-data."
        ) from error
    # MNE trusts whatever is in its cache, and reads a truncated EDF as a short one.
    try:
        raw = mne.io.read_raw_edf(file, preload=True, verbose="error")
        with open(file, "rb") as stream:
            header = stream.read(256)
        if raw.duration < int(header[236:244]) * float(header[244:252]) - 1e-6:
            raise ValueError("it is cut short")
    except Exception as error:
        raise OSError(
            f"The downloaded file {file} is damaged ({error}). Delete it, and fetch "
            "again."
        ) from error
    return raw
