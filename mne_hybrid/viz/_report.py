"""The report of an evaluation."""

import tempfile
from html import escape
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import mne
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..evaluation import Evaluation
from ._decoder import plot_importance, plot_learning_curves
from ._scores import plot_calibration, plot_confusion, plot_roc, plot_scores

_IMPORTANCE = (
    "Each part is swapped for the same part of another held-out epoch. Motor imagery "
    "shows around C3, Cz and C4, at 8-30 Hz, for seconds. Eye movements show at the "
    "forehead, below 4 Hz or just after the cue; muscle at the rim, above 20 Hz."
)
_STATES = {
    "good": ("#1a7f37", "✓ "),
    "bad": ("#c62828", "✗ "),
    "unsure": ("#9a6700", "? "),
    "neutral": ("#44546a", ""),
}


def evaluation_report(result: Evaluation) -> mne.Report:
    """Build the report of an evaluation, with the verdict first."""
    page = _Page("Decoding report")
    page.html("Verdict", _answers(result.answers))
    page.html("Mean over subjects", _table(result.summary.reset_index()))
    _add_figures(page, result, None)
    page.html("Controls", _controls(result, said=result.verdict))
    page.html("Scores by subject", _table(result.scores))
    _add_settings(page, result)
    return page.report


class _Page:
    """An MNE report that closes its figures, and keeps MNE's log quiet."""

    def __init__(self, title: str) -> None:
        self.report = mne.Report(title=title, image_format="png", verbose="error")

    def html(self, title: str, html: str, section: str | None = None) -> None:
        self.report.add_html(html, title, section=section, tags=("table",))

    def figure(
        self,
        title: str,
        fig: Figure,
        section: str | None = None,
        caption: str | None = None,
    ) -> None:
        # Report.add_figure draws twice and compresses hard, in twice the time.
        plt.close(fig)
        canvas = FigureCanvasAgg(fig)
        canvas.draw()
        with tempfile.TemporaryDirectory() as folder, mne.use_log_level("error"):
            image = Path(folder, "figure.png")
            plt.imsave(image, canvas.buffer_rgba(), pil_kwargs={"compress_level": 3})
            self.report.add_image(
                image, title, section=section, caption=caption, tags=("figure",)
            )


def _add_figures(page: _Page, result: Evaluation, section: str | None) -> None:
    page.figure("Scores against chance", plot_scores(result, show=False), section)
    if len(result.calibration):
        page.figure("Calibration", plot_calibration(result, show=False), section)
    if len(result.importance):
        fig = plot_importance(result, show=False)
        page.figure("What each decoder uses", fig, section, _IMPORTANCE)
    page.figure("Confusion matrices", plot_confusion(result, show=False), section)
    page.figure("ROC curves", plot_roc(result, show=False), section)
    if len(result.curves):
        page.figure(
            "Learning curves", plot_learning_curves(result, show=False), section
        )


def _add_settings(page: _Page, result: Evaluation) -> None:
    settings = result.settings
    if len(failed := result.folds[result.folds["error"] != ""]):
        page.html(
            "Failed folds", _table(failed[["recipe", "subject", "fold", "error"]])
        )
    general = {key: settings[key] for key in ("split", "random_state", "pretrained")}
    general["aligned"] = ", ".join(settings["aligned"]) or "no"
    parts = [_pairs(general)]
    for name, own in settings["recipes"].items():
        parts.append(f"<h6>{escape(name)}</h6>{_pairs(own)}")
    page.html("Settings", "".join(parts))
    page.html("Versions", _pairs(settings["versions"]))


def _number(value: float) -> str:
    small = 0 < abs(value) < 0.01
    return f"{value:.2g}" if small else f"{value:.{0 if value >= 100 else 3}f}"


def _answers(answers: pd.DataFrame) -> str:
    """Lay out each question with its answer in colour, and the details below that."""
    rows = []
    for question, answer, state, details in answers.itertuples(index=False):
        color, sign = _STATES[state]
        lines = "".join(f"<div>{escape(line)}</div>" for line in details.split("\n"))
        head = f"<b class='fs-5' style='color: {color}'>{sign}{escape(answer)}</b>"
        shown = " open" * (question != answers["question"].iloc[-1])
        rows.append(
            f"<div class='row py-2 mx-0 mb-2' style='border-left: 5px solid {color}; "
            f"background: {color}10'>"
            f"<div class='col-md-3 fs-5'>{escape(question)}</div>"
            f"<details class='col-md-9'{shown}><summary>{head}</summary>"
            f"<div class='small ps-3'>{lines}</div></details></div>"
        )
    return "".join(rows)


def _controls(result: Evaluation, said: str = "") -> str:
    """Tabulate the controls, without the messages that were ``said`` already."""
    table = result.controls
    if "state" not in table:
        note = "<p>As release 0.1.0 stored them. It tested less than it says here.</p>"
        return note + _table(table[["control", "flagged", "message"]])
    message = table["message"].map(lambda m: "See the verdict." if m in said else m)
    return _table(table[["control", "state"]].assign(message=message))


def _pairs(pairs: dict[str, Any]) -> str:
    return _table(
        pd.DataFrame({"": list(pairs), " ": list(map(str, pairs.values()))}), False
    )


def _table(table: pd.DataFrame, header: bool = True) -> str:
    html = table.to_html(
        index=False,
        header=header,
        border=0,
        na_rep="",
        justify="left",
        float_format=_number,
        classes="table table-sm table-striped",
    )
    return f"<div class='table-responsive'>{html}</div>"
