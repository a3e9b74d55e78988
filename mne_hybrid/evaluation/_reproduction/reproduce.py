"""A paper's experiment, run under its own protocol and with data held out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..._eeg.windows import as_windows
from ..._utils.files import PathLike
from ..._utils.logs import Verbose, logger, verbose
from ...decoding import Decoder
from ...io import read_epochs_bids
from ...io._internal import list_events
from ...recipes import Paper, get_paper
from .._cross_validation.fit_fold import FoldOptions
from .._cross_validation.run import CrossValidation, subset
from .._cross_validation.subjects import CHANNEL_TYPES, ENTITIES
from .._overlaps import with_overlaps
from .protocol import choose_classes, choose_window, held_out_units, paper_units
from .result import Reproduction


@verbose
def reproduce(
    paper: str | Paper,
    bids_root: PathLike,
    *,
    classes: Sequence[str] | None = None,
    recipes: Sequence[str] | None = None,
    picks: Sequence[str] | None = None,
    quick: bool = False,
    max_epochs: int | None = None,
    n_jobs: int | None = None,
    cache_dir: PathLike | None = None,
    random_state: int = 0,
    verbose: Verbose = None,
    **selection: Any,
) -> Reproduction:
    """Run a paper's recipes twice: as it split its data, and with runs held out.

    Parameters
    ----------
    paper : str | Paper
        ``"uyulan2021"``, ``"li2022"``, ``"wang"``, ``"yu2023"`` or
        ``"min_vgg_lstm"``.
    bids_root : path-like
        The BIDS folder.
    classes : list of str | None
        By default the nearest to the paper's that the folder has. Subjects who lack
        one are left out.
    recipes : list of str | None
        Only these of the paper's recipes, ablations and baselines.
    picks : list of str | None
        The channels for every recipe, in place of the paper's.
    quick : bool
        Use few subjects and training epochs. The result says so.
    max_epochs : int | None
        Training epochs, in place of the paper's and of its grid search.
    n_jobs : int | None
        Folds to run at once, as in :func:`~mne_hybrid.evaluate`.
    cache_dir : path-like | None
        Where finished folds are stored and reused.
    random_state : int
        Seed of the splits and the networks.
    verbose : bool | str | int | None
        MNE's log level for this call.
    **selection : dict
        ``subjects``, ``sessions``, ``tasks``, ``runs``, ``sfreq``, ``reconcile`` and
        ``class_column``, as in :func:`~mne_hybrid.read_epochs_bids`.

    Returns
    -------
    result : mne_hybrid.evaluation.Reproduction
        The published score, the paper's protocol here, and the held-out score here.
    """
    paper = paper if isinstance(paper, Paper) else get_paper(paper)
    if unknown := set(selection) - {*ENTITIES, "sfreq", "reconcile", "class_column"}:
        raise TypeError(f"reproduce does not take {', '.join(sorted(unknown))}.")
    if unknown := set(recipes or ()) - set(paper.published):
        raise ValueError(
            f"{paper.name} has no recipe {', '.join(sorted(unknown))}. It has: "
            f"{', '.join(paper.published)}."
        )
    chosen = {key: selection.get(key) for key in (*ENTITIES, "class_column")}
    events = list_events(bids_root, classes=classes, **chosen)
    classes, events = choose_classes(paper, events, classes)
    subjects = list(events["subject"].unique())[
        : paper.quick_subjects if quick else None
    ]
    cut, length, window_note = choose_window(paper, events)
    notes = [
        f"Subjects {', '.join(subjects)}; classes {', '.join(classes)}.",
        window_note,
    ]
    if quick and max_epochs is None:
        max_epochs = paper.quick_epochs
    if max_epochs is not None:
        notes.append(
            ("Quick mode: few subjects, and networks" if quick else "Networks")
            + f" train for {max_epochs} epochs with no grid search, which is not the "
            "paper's full training and may lower every score."
        )
    for note in notes:
        logger.info(note)

    read: Callable[..., Any] = partial(read_epochs_bids, bids_root, classes=classes)
    cut |= {"subjects": subjects, "picks": CHANNEL_TYPES}
    windows = with_overlaps(as_windows(read(**selection | cut)))
    # Data that are stored as trials have no timeline, and nothing before the cue.
    tmin = -1.0 if windows.table["onset"].notna().all() else 0.0
    margin = {"subjects": subjects[:1], "tmin": tmin, "tmax": min(length, 6.0)}
    example = read(**selection | margin, verbose="warning")
    decoders = {
        name: Decoder(
            name, picks=picks, max_epochs=max_epochs, random_state=random_state
        )
        for name in paper.published
        if recipes is None or name in recipes
    }
    if max_epochs is None and (main := next(iter(paper.published))) in decoders:
        decoders[main].set_params(param_grid=paper.protocol.param_grid)

    plans = paper_units(windows.table, paper.protocol, random_state)
    split, plans["held_out"] = held_out_units(
        windows.table, paper.protocol, random_state
    )
    notes.append(f"Held out here: whole {split}s.")
    honest = FoldOptions(watch=True)
    leaky = replace(honest, steps_see_all=paper.protocol.steps_see_all)
    studies = {}
    for name, units in plans.items():
        procedure = honest if name == "held_out" else leaky
        studies[name] = CrossValidation(decoders, procedure, cache_dir, random_state)
        for rows, folds in units:
            load = partial(subset, windows, rows)
            studies[name].add(load(), folds, load)
    evaluations = {}
    for name, study in studies.items():
        held = name == "held_out"
        logger.info(f"Holding out whole {split}s" if held else paper.protocol.summary)
        evaluations[name] = study.run(
            split if held else "paper", n_jobs, pretrained=False
        )
    return Reproduction(
        paper, _comparison(paper, evaluations), evaluations, notes, example
    )


def _comparison(paper: Paper, evaluations: dict[str, Any]) -> pd.DataFrame:
    held_out = evaluations["held_out"]
    table = pd.DataFrame({"recipe": list(held_out.settings["recipes"])})
    table["published"] = [paper.published[name][0] for name in table["recipe"]]
    for name, result in evaluations.items():
        column = "paper_protocol" if name == "paper" else name
        table[column] = table["recipe"].map(result.summary["accuracy"])
    table["chance"] = held_out.scores["chance"].mean()
    table["published_on"] = [paper.published[name][1] for name in table["recipe"]]
    return table.astype({"published": float})
