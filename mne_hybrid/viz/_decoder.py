"""Figures of how a decoder learnt, what it uses, and what it says over time."""

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._eeg.electrodes import build_info
from ..decoding._internal import PROBABILITY
from ..evaluation import Evaluation
from ._style import chance_line, finish, literal, panels

_FALL = "Fall in probability (points)"


def plot_learning_curves(result: Evaluation, *, show: bool = True) -> Figure:
    """Plot each network's loss and accuracy by training epoch, over all folds.

    Parameters
    ----------
    result : mne_hybrid.evaluation.Evaluation
        An evaluation with a network in it.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        Means, with the range of the folds. Validation curves are those of early
        stopping or, in a reproduction, of the test fold, which chooses nothing.
    """
    if result.curves.empty:
        raise ValueError("There are no learning curves: no recipe is a network.")
    recipes = result.curves.groupby("recipe", sort=False)
    fig, axes = panels(2 * len(recipes), (4.0, 2.7), columns=2)
    for index, (name, own) in enumerate(recipes):
        loss, accuracy = axes[2 * index : 2 * index + 2]
        for ax, measure, factor in ((loss, "loss", 1), (accuracy, "accuracy", 100)):
            for side, label in (("train", "training"), ("valid", "validation")):
                values = own.groupby("epoch")[f"{side}_{measure}"]
                curve = factor * values.agg(["mean", "min", "max"]).dropna()
                if len(curve):
                    ax.plot(curve["mean"], label=label, marker="." * (len(curve) < 20))
                    ax.fill_between(curve.index, curve["min"], curve["max"], alpha=0.2)
            ax.set(title=literal(name), xlabel="Training epoch")
            ax.locator_params(axis="x", integer=True)
        loss.set_ylabel("Cross-entropy (nats)")
        chance_line(accuracy, result.scores["chance"].mean())
        accuracy.set(ylabel="Accuracy (%)", ylim=(0, 103))
        accuracy.legend(fontsize="small", loc="best")
    return finish(fig, show)


def plot_importance(result: Evaluation, *, show: bool = True) -> Figure:
    """Plot what each recipe uses: where on the scalp, which bands, and when.

    Parameters
    ----------
    result : mne_hybrid.evaluation.Evaluation
        An evaluation with ``importance=True``.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        How far the true class's probability falls on held-out epochs when a part is
        occluded, with the standard error over folds.
    """
    if result.importance.empty:
        raise ValueError(
            "No importance was measured: pass importance=True to evaluate."
        )
    recipes = result.importance.groupby("recipe", sort=False)
    fig, axes = panels(3 * len(recipes), (3.5, 2.9))
    for index, (name, own) in enumerate(recipes):
        scalp, spectrum, course = axes[3 * index : 3 * index + 3]
        own = own.assign(fall=100 * own["importance"], error=100 * own["sem"].fillna(0))
        channels, bands, times = (
            own[own["kind"] == k] for k in ("channel", "band", "time")
        )
        _scalp_map(scalp, channels, result.settings["positions"])
        scalp.set_title(literal(name))
        labels = bands["name"].str.removesuffix(" Hz")
        spectrum.bar(labels, bands["fall"], yerr=bands["error"])
        spectrum.set(xlabel="Band (Hz)", ylabel=_FALL)
        spectrum.tick_params(axis="x", labelsize=8, rotation=30)
        width = times["stop"] - times["start"]
        course.bar(
            times["start"] + width / 2, times["fall"], 0.9 * width, yerr=times["error"]
        )
        course.set(xlabel="Time (s)", ylabel=_FALL)
        for ax in (spectrum, course):
            ax.axhline(0, color="0.2", linewidth=0.8)
    return finish(fig, show)


def plot_probabilities(
    events: pd.DataFrame, raw: mne.io.BaseRaw | None = None, *, show: bool = True
) -> Figure:
    """Plot the probability of each class along a recording.

    Parameters
    ----------
    events : pandas.DataFrame
        The result of :meth:`mne_hybrid.Decoder.predict_raw`. Each window is drawn
        at its middle.
    raw : mne.io.Raw | None
        The recording, whose annotations of these classes are shaded.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.
    """
    columns = [str(name) for name in events if str(name).startswith(PROBABILITY)]
    fig, (ax,) = panels(1, (10, 3.2))
    middle, shaded = events["onset"] + events["duration"] / 2, False
    for index, column in enumerate(columns):
        name, color = column.removeprefix(PROBABILITY), f"C{index % 10}"
        ax.plot(middle, 100 * events[column], color=color, label=literal(name))
        for note in raw.annotations if raw is not None else ():
            if raw is not None and set(name.split("/")) <= set(
                note["description"].split("/")
            ):
                start, shaded = note["onset"] - raw.first_time, True
                ax.axvspan(
                    start, start + note["duration"], color=color, alpha=0.18, lw=0
                )
    chance_line(ax, 1 / len(columns))
    ax.set(xlabel="Time (s)", ylabel="Probability (%)", ylim=(0, 100))
    ax.set_title("Shading: the true class" if shaded else "")
    ax.margins(x=0)
    fig.legend(loc="outside right upper", frameon=False)
    return finish(fig, show)


def _scalp_map(
    ax: Axes, channels: pd.DataFrame, positions: dict[str, list[float]]
) -> None:
    """Draw a map where there are electrodes enough for one, and else bars."""
    names = channels["name"].tolist()
    if len(names) < 8 or not all(name in positions for name in names):
        ax.bar(list(map(literal, names)), channels["fall"], yerr=channels["error"])
        ax.tick_params(axis="x", rotation=90 * (len(names) > 5))
        ax.set(xlabel="Channel", ylabel=_FALL)
        return
    # Channels that the decoder does not use have no importance.
    fall = channels.set_index("name")["fall"].reindex(list(positions), fill_value=0.0)
    places, first = np.unique(list(positions.values()), axis=0, return_index=True)
    info = build_info(list(fall.index[first]), ["eeg"] * len(first), places, 1.0)
    limit = max(fall.abs().max(), 1e-3)
    image, _ = mne.viz.plot_topomap(
        fall.to_numpy()[first],
        info,
        axes=ax,
        vlim=(-limit, limit),
        contours=0,
        image_interp="linear",  # a cubic one overshoots between few electrodes
        border=0,
        show=False,
    )
    bar = ax.figure.colorbar(image, ax=ax, shrink=0.7)
    bar.ax.set_title("Fall\n(points)", fontsize="small")
