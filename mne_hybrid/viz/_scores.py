"""Figures of scores."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import auc, confusion_matrix, roc_curve

from ..decoding._internal import PROBABILITY
from ..evaluation import Evaluation
from ._style import chance_line, finish, literal, panels

_MOST_NAMED = 40  # subjects on one axis


def plot_scores(result: Evaluation, *, show: bool = True) -> Figure:
    """Plot balanced accuracy by subject, with 95 % intervals, against chance.

    Parameters
    ----------
    result : mne_hybrid.evaluation.Evaluation
        The evaluation.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. More than 40 subjects are ranked by their score, and not named.
    """
    scores = result.scores
    subjects = list(scores["subject"].unique())
    recipes = scores.groupby("recipe", sort=False)
    if many := len(subjects) > _MOST_NAMED:
        means = scores.groupby("subject")["balanced_accuracy"].mean()
        subjects = list(means.sort_values(kind="stable").index)
    margin = max(0.5, len(subjects) / 40)  # on each side of the mean
    middle = len(subjects) - 0.5 + margin
    width = np.clip(3 + 0.16 * len(subjects) * (len(recipes) + 1), 6, 10)
    fig, (ax,) = panels(1, (width, 3.8))
    for index, (name, own) in enumerate(recipes):
        shift = 0.7 * ((index + 0.5) / len(recipes) - 0.5)
        x = np.array([subjects.index(subject) for subject in own["subject"]]) + shift
        y, color = 100 * own["balanced_accuracy"], f"C{index % 10}"
        ends = 100 * own["ci_low"], 100 * own["ci_high"]
        ax.vlines(x, *ends, color=color, alpha=0.2 if many else 0.45)
        ax.plot(x, y, "o", color=color, ms=3 if many else 5, label=literal(name))
        ax.plot(middle + 2 * margin * shift, y.mean(), "D", color=color)
    chance_line(ax, scores["chance"].mean())
    ax.axvline(len(subjects) - 0.5, color="0.8", linewidth=0.8)
    names = [] if many else list(map(literal, subjects))
    ax.set_xticks(
        [*range(len(names)), middle], [*names, "mean"], rotation=90 * (len(names) >= 20)
    )
    ax.set_xlabel(f"{len(subjects)} subjects, by their score" if many else "Subject")
    ax.set(ylabel="Balanced accuracy (%)", ylim=(0, 103), xlim=(-0.5, middle + margin))
    split = result.settings["split"]
    ax.set_title(
        "The paper's split" if split == "paper" else f"Whole {split}s held out"
    )
    fig.legend(loc="outside right upper", frameon=False)
    return finish(fig, show)


def plot_confusion(result: Evaluation, *, show: bool = True) -> Figure:
    """Plot each recipe's confusion matrix, pooled over subjects and folds.

    Parameters
    ----------
    result : mne_hybrid.evaluation.Evaluation
        The evaluation.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure: counts of epochs, coloured by their share of the true class.
    """
    recipes = result.predictions.groupby("recipe", sort=False)
    classes = sorted(result.predictions["true"].unique())
    side = 2.7 + 0.3 * len(classes)
    fig, axes = panels(len(recipes), (side, side))
    for ax, (name, own) in zip(axes, recipes, strict=True):
        counts = confusion_matrix(own["true"], own["predicted"], labels=classes)
        share = 100 * counts / counts.sum(axis=1, keepdims=True).clip(1)
        image = ax.imshow(share, cmap="Blues", vmin=0, vmax=100)
        for (row, column), count in np.ndenumerate(counts):
            color = "white" if share[row, column] > 60 else "black"
            ax.text(column, row, str(count), ha="center", va="center", color=color)
        ticks = range(len(classes)), list(map(literal, classes))
        ax.set_xticks(*ticks, rotation=30, ha="right")
        ax.set_yticks(*ticks)
        ax.set(title=literal(name), xlabel="Predicted", ylabel="True")
    fig.colorbar(image, ax=axes, label="Share of the true class (%)", shrink=0.7)
    return finish(fig, show)


def plot_roc(result: Evaluation, *, show: bool = True) -> Figure:
    """Plot each recipe's ROC curves: of each class, and micro-averaged.

    Parameters
    ----------
    result : mne_hybrid.evaluation.Evaluation
        The evaluation.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. With two classes, one curve says all.
    """
    recipes = result.predictions.groupby("recipe", sort=False)
    many = result.predictions["true"].nunique() > 2  # then legends go beside the axes
    fig, axes = panels(len(recipes), (6.0 if many else 3.6, 3.6), columns=3 - many)
    for ax, (name, own) in zip(axes, recipes, strict=True):
        curves = {
            literal(c): (
                (own["true"] == c).to_numpy(),
                own[f"{PROBABILITY}{c}"].to_numpy(),
            )
            for c in sorted(own["true"].unique())
        }
        if len(curves) > 2:
            truth, proba = zip(*curves.values(), strict=True)
            curves["micro-average"] = np.concatenate(truth), np.concatenate(proba)
        for label in list(curves)[len(curves) == 2 :]:
            x, y, _ = roc_curve(*curves[label])
            ax.plot(x, y, label=f"{label} (area {auc(x, y):.2f})")
        ax.plot([0, 1], [0, 1], "--", color="0.2", linewidth=1, label="chance")
        ax.set(xlabel="False positive rate", ylabel="True positive rate", aspect=1)
        ax.set_title(literal(name))
        if len(curves) == 2:
            ax.legend(fontsize="small", loc="lower right")
        else:
            ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return finish(fig, show)


def plot_calibration(result: Evaluation, *, show: bool = True) -> Figure:
    """Plot accuracy against the number of calibration trials.

    Parameters
    ----------
    result : mne_hybrid.evaluation.Evaluation
        An evaluation that was given ``n_calibration``.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The mean over subjects, with its standard error.
    """
    if result.calibration.empty:
        raise ValueError(
            "There is no calibration curve: pass n_calibration to evaluate."
        )
    fig, (ax,) = panels(1, (5.5, 3.6))
    for name, own in result.calibration.groupby("recipe", sort=False):
        curve = 100 * own.groupby("n_trials")["accuracy"].agg(["mean", "sem"]).fillna(0)
        ax.errorbar(
            curve.index,
            curve["mean"],
            curve["sem"],
            fmt="o-",
            capsize=3,
            label=literal(name),
        )
    chance_line(ax, result.scores["chance"].mean())
    ax.set_xticks(sorted(result.calibration["n_trials"].unique()))
    ax.set(xlabel="Labelled trials of the new person", ylabel="Accuracy (%)")
    fig.legend(loc="outside right upper", frameon=False)
    return finish(fig, show)


def plot_comparison(table: pd.DataFrame, *, show: bool = True) -> Figure:
    """Plot published scores beside those measured here.

    Parameters
    ----------
    table : pandas.DataFrame
        The columns ``recipe``, ``published``, ``paper_protocol``, ``held_out`` and
        ``chance``, from 0 to 1, as in :class:`mne_hybrid.evaluation.Reproduction`.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.
    """
    columns = {
        "published": ("published, on other data", "0.75"),
        "paper_protocol": ("the paper's protocol, here", "C1"),
        "held_out": ("held out, here", "C0"),
    }
    fig, (ax,) = panels(1, (max(5.5, 1.15 * len(table)), 4.0))
    x = np.arange(len(table))
    for index, (column, (label, color)) in enumerate(columns.items()):
        heights = 100 * table[column].astype(float)
        bars = ax.bar(x + 0.27 * (index - 1), heights, 0.26, label=label, color=color)
        ax.bar_label(bars, fmt=lambda v: "" if np.isnan(v) else f"{v:.0f}", fontsize=9)
    ax.axhline(
        100 * table["chance"].mean(), c="0.2", ls="--", lw=1, label="chance, here"
    )
    ax.set_xticks(x, list(map(literal, table["recipe"])), fontsize=9)
    ax.set(ylabel="Accuracy (%)", ylim=(0, 106), xlim=(-0.7, len(table) - 0.3))
    fig.legend(loc="outside upper center", ncols=2, frameon=False)
    return finish(fig, show)
