"""The result of reproducing a paper."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import mne
import pandas as pd
from sklearn.metrics import cohen_kappa_score

from ..._utils.files import PathLike
from ..._utils.logs import warn
from ..._utils.tables import write_table
from ...recipes import Paper
from .._folder import REPRODUCTION_FILES, refuse_existing
from .._result import Evaluation, write_report, write_tables
from .._statistics import compare_recipes
from .ladder import RUNGS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ENDS = ["train_accuracy", "train_loss", "valid_loss"]


@dataclass(repr=False, eq=False)
class Reproduction:
    """What :func:`~mne_hybrid.reproduce` found. Scores run from 0 to 1.

    Parameters
    ----------
    paper : mne_hybrid.recipes.Paper
        The paper.
    table : pandas.DataFrame
        A row a recipe, with the accuracy that was ``published`` (and the data it was
        ``published_on``), that of the ``paper_protocol`` here, that ``held_out``
        here, and a column for each other protocol that was run.
    evaluations : dict of Evaluation
        By protocol. ``"paper"`` is joined by ``"paper_test"`` where the paper had a
        test set besides its folds, and by ``"paper_baselines"`` where its baselines
        had a protocol of their own.
    notes : list of str
        How this run differs from the paper's.
    example : mne.Epochs
        The first subject's trials, from which the signal figures are drawn.
    ladder : pandas.DataFrame
        A row for each ``protocol`` and ``recipe``, with its ``rung`` (1 to 5),
        ``label``, ``accuracy`` and ``chance``. ``ci_low`` and ``ci_high`` bound a 95 %
        interval over the ``n_tested`` windows of a random split, or else trials or
        blocks; where people are held out it also covers their spread. A network has
        its last ``train_accuracy`` and its ``epochs``. ``flagged`` and ``blind`` name
        the controls in those states.
    """

    paper: Paper
    table: pd.DataFrame
    evaluations: dict[str, Evaluation]
    notes: list[str]
    example: mne.BaseEpochs
    ladder: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def statistics(self) -> pd.DataFrame:
        """:func:`compare_recipes` for each ``protocol``; empty for one subject."""
        tests = {}
        for name, result in self.evaluations.items():
            counts = result.scores.groupby("subject")["recipe"].nunique()
            if (counts == result.scores["recipe"].nunique()).sum() > 1:
                tests[name] = compare_recipes(result.scores)
        if not tests:
            return pd.DataFrame(columns=["protocol", "test"])
        return (
            pd.concat(tests, names=["protocol"]).reset_index(0).reset_index(drop=True)
        )

    @property
    def by_fold(self) -> pd.DataFrame:
        """Accuracy and kappa by ``protocol``, ``recipe`` and ``fold``, over subjects.

        Networks also have their last training accuracy, and both losses.
        """
        tables = {}
        for name, result in self.evaluations.items():
            folds = result.predictions.groupby(["recipe", "fold"], sort=False)
            rows = {
                key: {
                    "accuracy": (own["true"] == own["predicted"]).mean(),
                    "kappa": cohen_kappa_score(own["true"], own["predicted"]),
                }
                for key, own in folds
            }
            table = pd.DataFrame(rows).T.rename_axis(["recipe", "fold"])
            last = result.curves.groupby(["recipe", "subject", "fold"]).tail(1)
            ends = last.groupby(["recipe", "fold"])[_ENDS].mean()
            tables[name] = table.join(ends) if len(ends) else table
        return pd.concat(tables, names=["protocol"]).reset_index()

    def __repr__(self) -> str:
        return f"<Reproduction | {self.paper.name}: {', '.join(self.table['recipe'])}>"

    def plot(self, *, show: bool = True) -> "Figure":
        """Plot the ladder.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        from ...viz import plot_comparison, plot_ladder

        if self.ladder.empty:
            return plot_comparison(self.table, show=show)
        return plot_ladder(self.ladder, show=show)

    def plot_figure(self, name: str, *, show: bool = True) -> "Figure":
        """Draw one of the paper's figures from these data.

        Parameters
        ----------
        name : str
            One of ``paper.figures``.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure. Those of the signal show the first subject.
        """
        from ...viz._internal import paper_figure

        return paper_figure(self, name, show)

    def to_report(self) -> mne.Report:
        """Build the report.

        Returns
        -------
        report : mne.Report
            The ladder, and the paper's tables and figures on these data.
        """
        from ...viz._internal import reproduction_report

        return reproduction_report(self)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> Path:
        """Write ``ladder.tsv``, ``comparison.tsv``, ``statistics.tsv`` and a report.

        Each evaluation goes into a subfolder, which
        :func:`~mne_hybrid.read_evaluation` opens.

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
        refuse_existing(folder, [*REPRODUCTION_FILES, *self.evaluations], overwrite)
        report = self.to_report()
        for name, result in self.evaluations.items():  # first: they mark it as ours
            write_tables(result, folder / name)
        if old := [
            n for n in RUNGS if n not in self.evaluations and (folder / n).exists()
        ]:
            warn(f"Left in {folder}, and no part of this result: {', '.join(old)}.")
        write_table(self.ladder, folder / "ladder.tsv")
        write_table(self.table, folder / "comparison.tsv")
        write_table(self.statistics, folder / "statistics.tsv")
        return write_report(report, folder)
