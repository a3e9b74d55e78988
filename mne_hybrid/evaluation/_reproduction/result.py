"""The result of reproducing a paper."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import mne
import pandas as pd

from ..._utils.files import PathLike
from ..._utils.tables import write_table
from ...recipes import Paper
from .._folder import REPRODUCTION_FILES, refuse_existing
from .._result import Evaluation, write_report, write_tables
from .._statistics import compare_recipes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False, eq=False)
class Reproduction:
    """What :func:`~mne_hybrid.reproduce` found. Scores run from 0 to 1.

    Parameters
    ----------
    paper : mne_hybrid.recipes.Paper
        The paper.
    table : pandas.DataFrame
        A row a recipe, with the accuracy that was ``published`` (and the data it was
        ``published_on``), that of the ``paper_protocol`` here, and that ``held_out``
        here.
    evaluations : dict of Evaluation
        ``"paper"`` and ``"held_out"``; also ``"paper_test"`` where the paper had a
        test set besides its folds.
    notes : list of str
        How this run differs from the paper's.
    example : mne.Epochs
        The first subject's trials, from which the signal figures are drawn.
    """

    paper: Paper
    table: pd.DataFrame
    evaluations: dict[str, Evaluation]
    notes: list[str]
    example: mne.BaseEpochs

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

    def __repr__(self) -> str:
        return f"<Reproduction | {self.paper.name}: {', '.join(self.table['recipe'])}>"

    def plot(self, *, show: bool = True) -> "Figure":
        """Plot the three scores of each recipe.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        from ...viz import plot_comparison

        return plot_comparison(self.table, show=show)

    def to_report(self) -> mne.Report:
        """Build the report.

        Returns
        -------
        report : mne.Report
            The three columns, and the paper's tables and figures on these data.
        """
        from ...viz._internal import reproduction_report

        return reproduction_report(self)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> Path:
        """Write ``comparison.tsv``, ``statistics.tsv`` and ``report.html``.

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
        write_table(self.table, folder / "comparison.tsv")
        write_table(self.statistics, folder / "statistics.tsv")
        return write_report(report, folder)
