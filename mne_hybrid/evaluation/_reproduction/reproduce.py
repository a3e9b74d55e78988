"""A paper's experiment, as a ladder from its published score to new people."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from logging import INFO
from typing import Any

import pandas as pd

from ..._utils.checks import check_number
from ..._utils.files import PathLike
from ..._utils.logs import Verbose, logger, verbose
from ...recipes import Assumption, Paper, get_paper
from .._cross_validation.fit_fold import FoldOptions
from .._cross_validation.run import CrossValidation, subset
from .._cross_validation.subjects import ENTITIES
from .decoders import Settings
from .estimate import time_note
from .ladder import RUNGS, ladder_table
from .plans import NotInPaperError, Plan, Planner
from .result import Reproduction
from .source import Source

_PROTOCOLS = [name for name in RUNGS if not name.startswith("paper_")]
_MOST_OVERLAP = 0.95  # beyond it, the windows would fill the memory


@verbose
def reproduce(
    paper: str | Paper,
    bids_root: PathLike,
    *,
    classes: Sequence[str] | None = None,
    recipes: Sequence[str] | None = None,
    protocols: Sequence[str] | None = None,
    overlap: float | None = None,
    people: Sequence[str | int] | None = None,
    picks: Sequence[str] | None = None,
    quick: bool = False,
    max_epochs: int | None = None,
    grid_search: bool = False,
    bfloat16: bool = False,
    device: str | None = None,
    n_jobs: int | None = None,
    cache_dir: PathLike | None = None,
    random_state: int = 0,
    verbose: Verbose = None,
    **selection: Any,
) -> Reproduction:
    """Run a paper as written, with an added assumption, and with data held out.

    It logs how long the training will take before it starts. :doc:`/papers` explains
    the ladder of scores that results.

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
        Only these of the paper's recipes, ablations and baselines. By default all;
        but a run at full length leaves out those with no published score.
    protocols : list of str | None
        Only these. By default all that the paper and the data allow:

        - ``"paper"``: the protocol as written, with our guess where it is silent.
        - ``"assumed"``: the paper's :class:`~mne_hybrid.recipes.Assumption`, for the
          first network and the first subject.
        - ``"shuffled"``: that run on shuffled labels.
        - ``"no_artefact"``, ``"new_recording"``: that run without its simulated
          artefact, and tested on a new recording (``yu2023`` only).
        - ``"held_out"``: whole sessions or runs held out.
        - ``"people"``: whole people held out and aligned, beside ``hybrid``.
    overlap : float | None
        The share of samples that the assumed run's neighbouring windows have in
        common, from 0 to 0.95. A paper with no assumption gets one: windows of half
        a trial.
    people : list of (str | int) | None
        The subjects of ``"people"``, at least four; by default those selected.
    picks : list of str | None
        The channels for every recipe, in place of the paper's.
    quick : bool
        Use few subjects and training epochs. The result says so.
    max_epochs : int | None
        Training epochs, in place of the paper's.
    grid_search : bool
        Whether to search the paper's grid of settings, which can take many hours. By
        default the settings that it reports as the best are used.
    bfloat16 : bool
        Whether the paper's networks train in mixed precision, where the processor or
        GPU has it. Elsewhere a warning says that they stay in float32.
    device : str | None
        The torch device; by default a CUDA GPU if there is one.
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
        The ladder, and the evaluation behind each of its rungs.
    """
    paper = paper if isinstance(paper, Paper) else get_paper(paper)
    if unknown := set(selection) - {*ENTITIES, "sfreq", "reconcile", "class_column"}:
        raise TypeError(f"reproduce does not take {', '.join(sorted(unknown))}.")
    names = _chosen(recipes, list(paper.published), f"{paper.name} has no recipe")
    wanted = _chosen(protocols, _PROTOCOLS, "reproduce has no protocol")
    if (
        overlap is not None
        and not 0 <= check_number(overlap, "overlap") <= _MOST_OVERLAP
    ):
        raise ValueError(
            f"overlap is a share from 0 to {_MOST_OVERLAP}, such as 0.9; got {overlap}."
        )
    if grid_search and paper.protocol.param_grid is None:
        raise ValueError(f"{paper.name} has no grid to search.")
    if grid_search and (quick or max_epochs is not None):
        raise ValueError("The grid sets the epochs: leave out quick and max_epochs.")
    if quick and max_epochs is None:
        max_epochs = paper.quick_epochs
    unpublished = [name for name in names if paper.published[name][0] is None]
    slow = recipes is None and max_epochs is None and unpublished != names
    left_out = unpublished if slow else []
    names = [name for name in names if name not in left_out]

    most = paper.quick_subjects if quick else None
    source = Source.choose(paper, bids_root, classes, selection, most)

    def many_people() -> Source:
        others = selection | {"subjects": people}
        if people is None:
            return source
        return Source.choose(paper, bids_root, source.classes, others)

    assumption = paper.assumption
    if overlap is not None:
        assumption = assumption or Assumption(window=source.length / 2)
        assumption = replace(assumption, overlap=overlap)
    settings = Settings(picks, max_epochs, grid_search, bfloat16, device, random_state)
    planner = Planner(paper, names, source, many_people, assumption, settings)
    prepare = partial(_prepare, cache_dir=cache_dir, seed=random_state)
    plans, studies, skipped = _studies(planner, wanted, protocols is not None, prepare)
    notes = [
        f"Subjects {', '.join(source.subjects)}; classes {', '.join(source.classes)}.",
        source.note,
        *dict.fromkeys(plan.note for plan in plans.values()),
        *_training_notes(paper, max_epochs, quick, grid_search),
        *skipped,
    ]
    if left_out:
        notes.append(
            f"Left out, having no published score: {', '.join(left_out)}. Name them in "
            "recipes= (--recipes) to run them."
        )
    for note in notes:
        logger.info(note)
    if logger.isEnabledFor(INFO):
        logger.info(time_note(plans.values(), paper.usual_epochs))

    evaluations = {}
    for name, study in studies.items():
        logger.info(plans[name].label)
        evaluations[name] = study.run(plans[name].split, n_jobs, pretrained=False)
    labels = {name: plan.label for name, plan in plans.items()}
    ladder = ladder_table(paper, evaluations, labels)
    table = _comparison(paper, names, ladder)
    return Reproduction(paper, table, evaluations, notes, source.example, ladder)


def _chosen(asked: Any, known: list[str], refusal: str) -> list[str]:
    """Return the names that were asked for, in their usual order."""
    asked = known if asked is None else [asked] if isinstance(asked, str) else asked
    if (unknown := set(map(str, asked)) - set(known)) or not len(asked):
        raise ValueError(
            f"{refusal} {', '.join(sorted(unknown)) or 'to run'}. It has: "
            f"{', '.join(known)}."
        )
    return [name for name in known if name in asked]


def _studies(
    planner: Planner,
    protocols: list[str],
    asked: bool,
    prepare: Callable[[Plan], CrossValidation],
) -> tuple[dict[str, Plan], dict[str, CrossValidation], list[str]]:
    """Plan and check every protocol before any training.

    One that these data do not allow is left out with a note, unless it was asked for
    or is one of the two that every reproduction has.
    """
    plans: dict[str, Plan] = {}
    studies: dict[str, CrossValidation] = {}
    skipped = []
    for protocol in protocols:
        try:
            own = planner.plans(protocol)
            studies |= {name: prepare(plan) for name, plan in own.items()}
            plans |= own
        except ValueError as error:
            if protocol in ("paper", "held_out"):
                raise
            reason = str(error).rstrip(".")
            if asked:
                raise ValueError(f"Cannot run {protocol!r}: {reason}.") from None
            if not isinstance(error, NotInPaperError):
                skipped.append(f"{protocol!r} was not run: {reason}.")
    return plans, studies, skipped


def _training_notes(
    paper: Paper, max_epochs: int | None, quick: bool, grid_search: bool
) -> list[str]:
    if max_epochs is not None:
        return [
            ("Quick mode: few subjects, and networks" if quick else "Networks")
            + f" train for {max_epochs} epochs, which is not the paper's full "
            "training and may lower every score."
        ]
    notes = []
    if paper.plateau:
        notes.append(
            "A network stops once its training accuracy has been at least 99 % for "
            f"{paper.plateau} epochs."
        )
    if paper.protocol.param_grid and not grid_search:
        notes.append(
            "The paper's grid is not searched: we use what it reports as best."
        )
    return notes


def _prepare(plan: Plan, cache_dir: PathLike | None, seed: int) -> CrossValidation:
    options = FoldOptions(
        watch=plan.split != "subject", steps_see_all=plan.steps_see_all
    )
    study = CrossValidation(plan.decoders, options, cache_dir, seed)
    for rows, folds in plan.units:
        load = partial(subset, plan.windows, rows)
        study.add(load(), folds, load)
    return study


def _comparison(paper: Paper, names: list[str], ladder: pd.DataFrame) -> pd.DataFrame:
    """Give a row a recipe, and a column for each protocol that was run."""
    measured = ladder[ladder["rung"] > 1]
    table = pd.DataFrame({"recipe": names})
    table["published"] = [paper.published[name][0] for name in names]
    columns = measured["protocol"].replace(
        ["paper", "paper_baselines"], "paper_protocol"
    )
    for column, own in measured.groupby(columns, sort=False):
        table[column] = table["recipe"].map(own.set_index("recipe")["accuracy"])
    table["chance"] = measured["chance"].iloc[-1]
    table["published_on"] = [paper.published[name][1] for name in names]
    return table.astype({"published": float})
