"""The result of an evaluation, in memory and as a folder."""

import json
import textwrap
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._eeg.provenance import complete
from .._utils.files import PathLike, atomic_path
from .._utils.tables import read_table, text_columns, write_table
from ._answers.methods import methods
from ._answers.scores import does_it_work, for_whom, leading_recipe, which_is_better
from ._answers.trust import can_i_trust_it, find_shortcuts
from ._chance import independent_units
from ._folder import EVALUATION_FILES, MANIFEST, REPORT, TABLES, refuse_existing
from ._overall import Overall

if TYPE_CHECKING:
    import mne
    from matplotlib.figure import Figure

_VERSION = 1


@dataclass(repr=False, eq=False)
class Evaluation:
    """What :func:`~mne_hybrid.evaluate` found. Scores run from 0 to 1.

    Parameters
    ----------
    scores : pandas.DataFrame
        A row for each recipe and subject, pooled over folds. ``chance``, ``ci_low``,
        ``ci_high`` and ``p_value`` refer to the balanced accuracy; ``fit_seconds``
        is the mean of one fit.
    predictions : pandas.DataFrame
        A row for each recipe and held-out epoch, with ``probability_<class>``.
        ``unit`` numbers the independent trials or blocks.
    controls : pandas.DataFrame
        A row each for ``chance``, ``overlap``, ``eyes``, ``muscle`` and ``time``,
        whose ``state`` is ``flagged``, ``unsure``, ``blind``, ``avoided`` or ``clear``.
        ``flagged_for`` and ``clear_for`` name recipes.
    folds : pandas.DataFrame
        A row for each recipe and fold, with the ``error`` of one that failed.
    curves : pandas.DataFrame
        A row for each network, fold and training epoch.
    importance : pandas.DataFrame
        The fall in the true class's probability when a channel, band or stretch of
        time is occluded.
    calibration : pandas.DataFrame
        Accuracy by the number of calibration trials, if that was asked for.
    settings : dict
        The split, the recipes' settings and the versions.
    """

    scores: pd.DataFrame
    predictions: pd.DataFrame
    controls: pd.DataFrame
    folds: pd.DataFrame
    curves: pd.DataFrame
    importance: pd.DataFrame
    calibration: pd.DataFrame
    settings: dict[str, Any]

    @cached_property
    def answers(self) -> pd.DataFrame:
        """The five questions that open the report.

        Each ``question`` has an ``answer`` of a few words, a ``state`` (``good``,
        ``bad``, ``unsure`` or ``neutral``) and lines of ``details``. The details of
        the last are a methods paragraph and its references.
        """
        settings, predictions = self.settings, _with_units(self.predictions)
        overall = Overall.of(
            predictions, settings["split"] == "subject", settings["random_state"]
        )
        notes = [note] if (note := failure_note(self.folds)) else []
        if settings["aligned"]:
            notes.append(
                "Alignment used each person's unlabelled signal, which for a held-out "
                "subject or session is the test signal."
            )
        recipes = list(overall.tests.index)
        found = find_shortcuts(self.controls, recipes, settings.get("trained_on", {}))
        suspects = {recipe for shortcut in found for recipe in shortcut.flagged}
        answers = {
            "Does it work?": does_it_work(overall, settings, suspects),
            "For whom?": for_whom(overall, suspects),
            "Which recipe is better?": which_is_better(overall, predictions, suspects),
            "Can I trust it?": can_i_trust_it(
                found, recipes, leading_recipe(overall, suspects), notes
            ),
            "What do I write in my paper?": methods(
                overall, predictions, found, settings
            ),
        }
        table = pd.DataFrame(answers.values())
        table.insert(0, "question", list(answers))
        return table.assign(details=table["details"].map("\n".join))

    @property
    def verdict(self) -> str:
        """What the scores are worth: the first four :attr:`answers`, as text."""
        return answers_text(self.answers[:-1])

    @property
    def summary(self) -> pd.DataFrame:
        """Each recipe's scores, averaged over subjects."""
        columns = ["accuracy", "balanced_accuracy", "kappa", "roc_auc", "fit_seconds"]
        return self.scores.groupby("recipe", sort=False)[columns].mean()

    def __repr__(self) -> str:
        recipes = self.summary["accuracy"].items()
        means = ", ".join(f"{name} {100 * value:.1f} %" for name, value in recipes)
        return f"<Evaluation | split by {self.settings['split']}: {means}>"

    def plot(self, *, show: bool = True) -> "Figure":
        """Plot the scores by subject against chance.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure. :mod:`mne_hybrid.viz` has the others.
        """
        from ..viz import plot_scores

        return plot_scores(self, show=show)

    def to_report(self) -> "mne.Report":
        """Build the report.

        Returns
        -------
        report : mne.Report
            The verdict, tables, figures, settings and versions.
        """
        from ..viz._internal import evaluation_report

        return evaluation_report(self)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> Path:
        """Write the tables as TSV, and a self-contained ``report.html``.

        Parameters
        ----------
        folder : path-like
            Where to write; it is made if need be.
        overwrite : bool
            Whether to replace an earlier result there.

        Returns
        -------
        report : pathlib.Path
            The report's file.
        """
        folder = Path(folder).expanduser()
        refuse_existing(folder, list(EVALUATION_FILES), overwrite)
        report = self.to_report()
        write_tables(self, folder)
        return write_report(report, folder)


def answers_text(answers: pd.DataFrame) -> str:
    """Put each question on a line with its answer, and the details indented below."""
    return "\n".join(
        f"{row.question} {row.answer}.\n" + textwrap.indent(str(row.details), "  ")
        for row in answers.itertuples()
    )


def _with_units(predictions: pd.DataFrame) -> pd.DataFrame:
    """Work out the trials and blocks of a result from 0.1.0, which stored none."""
    if "unit" in predictions:
        return predictions
    table = complete(predictions.assign(label=predictions["true"]), 1.0, 1.0)
    return predictions.assign(unit=independent_units(table).to_numpy())


def write_tables(result: Evaluation, folder: Path) -> None:
    """Write the tables of a result, and the manifest that lists them."""

    def write_manifest(**content: Any) -> None:
        text = json.dumps({"format_version": _VERSION, **content}, indent=1)
        with atomic_path(folder / MANIFEST) as partial:
            partial.write_text(text, encoding="utf-8")

    # A half-written folder lists no tables: it cannot be read, but is known as ours.
    write_manifest(tables={})
    listing = {}
    for name in TABLES:
        table = getattr(result, name)
        write_table(table, folder / f"{name}.tsv")
        listing[name] = {"n_rows": len(table), "text": text_columns(table)}
    write_manifest(tables=listing, settings=result.settings)


def failure_note(folds: pd.DataFrame) -> str:
    """Say how many folds failed and why, if any did."""
    failed = folds[folds["error"] != ""]
    if failed.empty:
        return ""
    first = failed.iloc[0]
    return (
        f"{len(failed)} of {len(folds)} folds failed and are left out of the "
        f"scores, first {first['recipe']}, subject {first['subject']}, fold "
        f"{first['fold']} ({first['error']})."
    )


def write_report(report: "mne.Report", folder: Path) -> Path:
    """Write ``report.html`` whole."""
    with atomic_path(folder / REPORT) as partial:
        report.save(partial, open_browser=False, verbose="error")
    return folder / REPORT


def read_evaluation(folder: PathLike) -> Evaluation:
    """Reopen a saved evaluation.

    Parameters
    ----------
    folder : path-like
        A folder written by :meth:`mne_hybrid.evaluation.Evaluation.save` or by
        ``mne-hybrid evaluate``.

    Returns
    -------
    result : mne_hybrid.evaluation.Evaluation
        The result, whole.
    """
    folder = Path(folder).expanduser()
    if not (folder / MANIFEST).is_file():
        raise FileNotFoundError(
            f"{folder} holds no finished evaluation: there is no {MANIFEST}. If a run "
            "was interrupted, the same command resumes it."
        )
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format_version"] > _VERSION:
            raise ValueError("it is from a newer release; upgrade mne-hybrid")
        if not manifest["tables"]:
            raise ValueError("saving it was interrupted; run the same command again")
        tables = {}
        for name in TABLES:
            listed = manifest["tables"][name]
            tables[name] = read_table(folder / f"{name}.tsv", listed["text"])
            if len(tables[name]) != listed["n_rows"]:
                raise ValueError(f"{name}.tsv should have {listed['n_rows']} rows")
        return Evaluation(**tables, settings=manifest["settings"])
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"Cannot read the evaluation in {folder}: {error}") from error
