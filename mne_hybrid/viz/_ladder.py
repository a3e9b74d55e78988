"""The figure of a reproduction's ladder."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ._style import finish, literal, panels

_COLORS = {1: "0.45", 2: "C1", 3: "C3", 4: "C0", 5: "C2"}
_NEEDED = ("rung", "label", "recipe", "accuracy", "ci_low", "ci_high", "chance")
_TRAINING = {"marker": "|", "color": "k", "markersize": 9, "linestyle": ""}
_CHANCE = {"color": "0.2", "linestyle": "--", "linewidth": 1}
_SEED = {"marker": ".", "color": "k", "markersize": 3, "linestyle": ""}


def plot_ladder(
    ladder: pd.DataFrame, *, title: str | None = None, show: bool = True
) -> Figure:
    """Plot a published score above those measured under each protocol.

    Parameters
    ----------
    ladder : pandas.DataFrame
        The ``ladder`` of a :class:`~mne_hybrid.evaluation.Reproduction`. Rows with the
        same label and recipe, such as those of several seeds, are averaged.
    title : str | None
        The title.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        Accuracies with 95 % intervals, chance, and the controls that were flagged.
    """
    if missing := [name for name in _NEEDED if name not in ladder]:
        raise ValueError(f"The ladder lacks the columns {', '.join(missing)}.")
    if ladder.empty:
        raise ValueError("The ladder has no rows.")
    groups = ladder.sort_values("rung", kind="stable").groupby("label", sort=False)
    n_rows = len(groups) + groups["recipe"].nunique().sum()
    fig, (ax,) = panels(1, (7.6, 1.2 + 0.24 * n_rows))
    y, ticks = 0, {}
    for label, group in groups:
        rung = int(group["rung"].iloc[0])
        ax.axhspan(y - 0.5, y + 0.5, color="0.93", linewidth=0, zorder=1.8)
        heading = literal(f"{rung}. {label}")
        ax.text(1, y, heading, va="center", fontsize=9, fontweight="bold")
        for name, own in group.groupby("recipe", sort=False):
            y += 1
            ticks[y] = literal(name)
            _draw_row(ax, y, own, _COLORS.get(rung, "k"))
        y += 1
    ax.set_yticks(list(ticks), list(ticks.values()), fontsize=9)
    ax.tick_params(axis="y", length=0)
    ax.set(xlabel="Accuracy (%)", xlim=(0, 102), ylim=(y - 0.4, -0.5))
    ax.grid(axis="x", color="0.9")
    ax.set_axisbelow(True)
    if title:
        ax.set_title(literal(title), fontsize=11)
    keys = {
        "test, with 95 % interval": {"marker": "o", "color": "0.45"},
        "training": _TRAINING,
        "chance": _CHANCE,
    }
    if ladder.duplicated(["label", "recipe"]).any():
        keys["one seed"] = _SEED
    handles = [Line2D([], [], label=k, **style) for k, style in keys.items()]  # type: ignore[arg-type]
    fig.legend(
        handles=handles, loc="outside lower center", ncols=4, frameon=False, fontsize=9
    )
    return finish(fig, show)


def _draw_row(ax: Axes, y: int, own: pd.DataFrame, color: str) -> None:
    mean = (
        100 * own.reindex(columns=[*_NEEDED[3:], "train_accuracy"]).astype(float).mean()
    )
    ax.plot([mean["ci_low"], mean["ci_high"]], [y, y], color=color, lw=2, alpha=0.6)
    ax.plot(mean["accuracy"], y, "o", color=color, markersize=7)
    ax.plot(mean["train_accuracy"], y, **_TRAINING)  # type: ignore[arg-type]
    ax.plot([mean["chance"]] * 2, [y - 0.5, y + 0.5], **_CHANCE)  # type: ignore[arg-type]
    if len(own) > 1:
        ax.plot(100 * own["accuracy"], np.full(len(own), y), **_SEED)  # type: ignore[arg-type]
    cells = own["flagged"].fillna("") if "flagged" in own else []
    flagged = dict.fromkeys(n for cell in cells for n in cell.split(", ") if n)
    text = f"{mean['accuracy']:.1f}" + (
        f"  flagged: {', '.join(flagged)}" * bool(flagged)
    )
    ax.text(103.5, y, literal(text), va="center", fontsize=9)
