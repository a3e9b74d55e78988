"""The result of an evaluation, in memory and as a folder."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._utils.files import PathLike, atomic_path
from .._utils.tables import read_table, text_columns, write_table
from ._controls.table import verdict

if TYPE_CHECKING:
    import mne
    from matplotlib.figure import Figure

MANIFEST = "evaluation.json"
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
    controls : pandas.DataFrame
        A row each for ``chance``, ``overlap``, ``eyes`` and ``time``.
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

    @property
    def verdict(self) -> str:
        """What the scores are worth, in a few sentences."""
        sentences = [verdict(self.controls), failure_note(self.folds)]
        if self.settings["aligned"]:
            sentences.append(
                "Alignment used each person's unlabelled signal, which for a held-out "
                "subject or session is the test signal."
            )
        return " ".join(filter(None, sentences))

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
        refuse_existing(folder, [f"{name}.tsv" for name in _TABLES], overwrite)
        report = self.to_report()
        write_tables(self, folder)
        return write_report(report, folder)


_TABLES = [field.name for field in fields(Evaluation) if field.name != "settings"]


def write_tables(result: Evaluation, folder: Path) -> None:
    """Write the tables of a result, and the manifest that lists them."""
    # Remove the manifest first and write it last: a half-written folder has none.
    (folder / MANIFEST).unlink(missing_ok=True)
    listing = {}
    for name in _TABLES:
        table = getattr(result, name)
        write_table(table, folder / f"{name}.tsv")
        listing[name] = {"n_rows": len(table), "text": text_columns(table)}
    manifest = {
        "format_version": _VERSION,
        "tables": listing,
        "settings": result.settings,
    }
    with atomic_path(folder / MANIFEST) as partial:
        partial.write_text(json.dumps(manifest, indent=1), encoding="utf-8")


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


def refuse_existing(folder: Path, names: list[str], overwrite: bool) -> None:
    """Keep an earlier result from being replaced unasked."""
    for name in [] if overwrite else [*names, "report.html"]:
        if (folder / name).exists():
            raise FileExistsError(
                f"{folder / name} exists. Pass overwrite=True to replace it."
            )


def write_report(report: "mne.Report", folder: Path) -> Path:
    """Write ``report.html`` whole."""
    with atomic_path(folder / "report.html") as partial:
        report.save(partial, open_browser=False, verbose="error")
    return folder / "report.html"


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
        tables = {}
        for name in _TABLES:
            listed = manifest["tables"][name]
            tables[name] = read_table(folder / f"{name}.tsv", listed["text"])
            if len(tables[name]) != listed["n_rows"]:
                raise ValueError(f"{name}.tsv should have {listed['n_rows']} rows")
        return Evaluation(**tables, settings=manifest["settings"])
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"Cannot read the evaluation in {folder}: {error}") from error
