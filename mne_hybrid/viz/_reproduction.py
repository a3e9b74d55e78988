"""The report of a reproduction."""

from html import escape

import mne
import pandas as pd
from sklearn.metrics import classification_report

from ..evaluation import Evaluation, Reproduction
from ._paper_figures import figure_title
from ._report import _add_figures, _add_settings, _answers, _controls, _Page, _table

_SECTIONS = {
    "paper": "As written",
    "paper_test": "As written: the test set",
    "paper_baselines": "As written: the baselines",
    "assumed": "With our assumption",
    "shuffled": "Shuffled labels",
    "no_artefact": "No artefact",
    "new_recording": "A new recording",
    "held_out": "Held out",
    "people": "New people",
}


def reproduction_report(result: Reproduction) -> mne.Report:
    """Build the report of a reproduction, with the ladder first."""
    paper, page = result.paper, _Page("Reproduction report")
    page.figure("The ladder", result.plot(show=False))
    notes = [paper.citation, *result.notes]
    page.html(
        "What was run", "".join(f"<p class='mb-1'>{escape(n)}</p>" for n in notes)
    )
    page.html("Published, and measured here", _table(result.table))
    if "held_out" in result.evaluations:
        answers = result.evaluations["held_out"].answers
        page.html("Verdict on the held-out scores", _answers(answers))
    for name in paper.figures:
        title = figure_title(name)
        try:
            page.figure(title, result.plot_figure(name, show=False))
        except ValueError as error:  # such as a montage with no positions
            page.html(title, f"<p>Not drawn: {escape(str(error))}</p>")
    by_fold = result.by_fold
    for key, evaluation in result.evaluations.items():
        folds = by_fold[by_fold["protocol"] == key].drop(columns="protocol")
        for title, html in {
            "Controls": _controls(evaluation),
            "Accuracy by subject": _table(_by_subject(evaluation)),
            "Means and training time": _table(evaluation.summary.reset_index()),
            "Precision and recall": _table(_by_class(evaluation)),
            "Scores by fold": _table(folds),
        }.items():
            page.html(title, html, _SECTIONS[key])
        _add_figures(page, evaluation, _SECTIONS[key])
    tests = result.statistics
    page.html(
        "Statistics", _table(tests) if len(tests) else "<p>They need two subjects.</p>"
    )
    first = next(iter(result.evaluations.values()))
    _add_settings(page, result.evaluations.get("held_out", first))
    return page.report


def _by_subject(result: Evaluation) -> pd.DataFrame:
    wide = result.scores.pivot(index="subject", columns="recipe", values="accuracy")
    wide = wide[result.summary.index].rename_axis(columns=None)
    wide = pd.concat([wide, wide.agg(["mean", "std"])])
    return wide.rename_axis("subject").reset_index()


def _by_class(result: Evaluation) -> pd.DataFrame:
    tables = {}
    for name, own in result.predictions.groupby("recipe", sort=False):
        rows = classification_report(
            own["true"], own["predicted"], output_dict=True, zero_division=0.0
        )
        rows.pop("accuracy")
        tables[name] = pd.DataFrame(rows).T.astype({"support": int})
    return pd.concat(tables, names=["recipe", "class"]).reset_index()
