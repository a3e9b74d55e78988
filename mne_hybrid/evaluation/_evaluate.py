"""Cross-validation that does not leak."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from numbers import Integral
from os import PathLike as OsPath
from typing import Any, Literal

import numpy as np
from mne_bids import BIDSPath

from .._eeg.folds import Fold
from .._eeg.provenance import shares_signal
from .._eeg.windows import Windows, as_windows
from .._utils.files import PathLike
from .._utils.logs import Verbose, logger, progress, verbose
from ..io import read_epochs_bids
from ..recipes import get_recipe
from ._cross_validation.fit_fold import FoldOptions
from ._cross_validation.named_decoders import named_decoders
from ._cross_validation.parallel import idle_cores
from ._cross_validation.run import CrossValidation, subset
from ._cross_validation.subjects import CHANNEL_TYPES, SubjectReader
from ._overlaps import with_overlaps
from ._result import Evaluation
from ._splits import plan_folds


@verbose
def evaluate(
    data: Any,
    recipes: Any = "hybrid",
    *,
    split: str | None = None,
    n_folds: int | None = None,
    align: bool = False,
    pretrain: bool = False,
    n_calibration: Sequence[int] = (),
    importance: bool = True,
    n_jobs: int | Literal["auto"] | None = None,
    cache_dir: PathLike | None = None,
    random_state: int = 0,
    verbose: Verbose = None,
    **selection: Any,
) -> Evaluation:
    """Score decoders on held-out data, and test what the scores are worth.

    Every recipe gets the same folds, and no sample of a test epoch is in a training
    epoch, be that known from the metadata or found in the signal. The input is
    checked before anything is trained.

    Parameters
    ----------
    data : mne.Epochs | path-like | mne_bids.BIDSPath
        Unfiltered epochs, or a BIDS folder. From a folder, a split within subjects
        holds one subject in memory at a time, unless ``pretrain`` needs them all.
    recipes : str | Decoder | list | dict
        Whatever :class:`~mne_hybrid.Decoder` takes, or configured decoders. A dict
        gives them names. A pretrained decoder is fine-tuned in each fold.
    split : "subject" | "session" | "run" | "trial" | None
        What is held out whole; the last three within each subject. By default the
        strictest that the data allow.
    n_folds : int | None
        The number of folds; by default as many as there can be, up to 5.
    align : bool
        Align every recipe's input for each subject and session. For a held-out
        subject or session this uses its signal, though not its labels.
    pretrain : bool
        Train on all other subjects first, and fine-tune in each fold.
    n_calibration : list of int
        Also score each fold with only this many of its earliest training trials;
        with ``pretrain`` or a pretrained decoder, 0 is allowed.
    importance : bool
        Whether to measure what each decoder uses, by occlusion.
    n_jobs : int | "auto" | None
        Folds to run at once, on one thread each; -1 is one a core. The backend is
        that of :class:`joblib.parallel_config`. ``"auto"`` runs folds here and on
        up to four idle cores, if the epochs are under 0.5 GB and no GPU is used.
        Scores do not depend on any of this.
    cache_dir : path-like | None
        Store each finished fold here, and reuse those whose data, settings and
        library versions are unchanged.
    random_state : int
        Seed of the folds, the tests, and decoders that have none.
    verbose : bool | str | int | None
        MNE's log level for this call.
    **selection : dict
        For a BIDS folder, arguments of :func:`~mne_hybrid.read_epochs_bids`.

    Returns
    -------
    result : mne_hybrid.evaluation.Evaluation
        Scores, predictions and controls. A fold that fails is warned of, and listed
        in ``result.folds``.
    """
    counts = tuple(sorted(set(n_calibration)))
    decoders = named_decoders(recipes, align, random_state)
    trained = pretrain or any(
        get_recipe(d.recipe).pretrained for d in decoders.values()
    )
    if not all(isinstance(n, Integral) for n in counts) or (
        0 in counts and not trained
    ):
        raise ValueError(
            "n_calibration takes whole numbers, and 0 only with pretrain or a "
            "pretrained decoder."
        )
    within = bool(pretrain or counts)
    if within and split == "subject":
        raise ValueError(
            "pretrain and n_calibration use a subject's own labels, so they need "
            "split='session', 'run' or 'trial'."
        )
    procedure = FoldOptions(bool(importance), tuple(map(int, counts)))
    study = CrossValidation(decoders, procedure, cache_dir, random_state)

    on_disk = isinstance(data, str | OsPath | BIDSPath)
    if selection and not on_disk:
        raise TypeError(
            f"evaluate got {', '.join(selection)}, which it takes only to select from "
            "a BIDS folder. Settings of a recipe go into a Decoder."
        )
    selection = {"picks": CHANNEL_TYPES} | selection
    cores = partial(idle_cores, n_jobs, decoders)
    with ExitStack() as stack:
        if on_disk and split in ("session", "run", "trial") and not pretrain:
            reader = SubjectReader(data, selection)
            for subject in progress(reader.subjects, "Checking subjects"):
                windows = reader.read(subject)
                if subject == reader.subjects[0]:
                    where = stack.enter_context(cores(windows.data.nbytes))
                units = plan_folds(windows.table, split, n_folds, random_state)[1]
                study.add(windows, units[0][1], partial(reader.read, subject))
            del windows
            reader.summarize()
            chosen = split
        else:
            epochs = read_epochs_bids(data, **selection) if on_disk else data
            windows = as_windows(epochs)
            where = stack.enter_context(cores(windows.data.nbytes))
            windows = with_overlaps(windows)
            chosen, units = plan_folds(
                windows.table, split, n_folds, random_state, within=within
            )
            _add_units(study, windows, units, pretrain)
        why = "" if split else ", the strictest split that these data allow"
        logger.info(f"Holding out whole {chosen}s (split={chosen!r}){why}")
        return study.run(chosen, where, pretrained=bool(pretrain))


def _add_units(
    study: CrossValidation,
    windows: Windows,
    units: Sequence[tuple[np.ndarray, Sequence[Fold]]],
    pretrain: bool,
) -> None:
    """Add each set of rows with its folds; with ``pretrain``, the others too."""
    if pretrain and len(units) < 2:
        raise ValueError("pretrain needs other subjects, but there is only one.")
    for rows, folds in units:
        load, others = partial(subset, windows, rows), None
        if pretrain:
            rest = np.setdiff1d(np.arange(len(windows)), rows)
            rest = rest[~shares_signal(windows.table, rest, rows)]
            others = partial(subset, windows, rest)
        study.add(load(), folds, load, others)
