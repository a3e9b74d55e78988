"""The figure of self-paced commands."""

import math
from collections.abc import Iterable
from typing import Any

import mne
import pandas as pd
from matplotlib.figure import Figure

from ..realtime._internal import is_rest, judge, trials_of
from ._style import finish, literal, panels

_ROW_SECONDS, _MOST_ROWS = 180, 8
_MARKS: dict[str, dict[str, Any]] = {
    "right": {"marker": "o", "color": "tab:green"},
    "wrong": {"marker": "X", "color": "tab:red"},
    "false": {"marker": "v", "color": "0.2"},
    "command": {"marker": "o", "color": "0.2"},
}


def plot_commands(
    commands: pd.DataFrame,
    raw: mne.io.BaseRaw,
    classes: Iterable[Any],
    *,
    show: bool = True,
) -> Figure:
    """Plot commands along a recording, over the trials that asked for them.

    Parameters
    ----------
    commands : pandas.DataFrame
        The result of :func:`mne_hybrid.realtime.detect_commands`.
    raw : mne.io.Raw
        The recording. If it has trials, commands are marked as right, wrong or false,
        as :func:`mne_hybrid.realtime.score_commands` counts them.
    classes : list
        The classes that could have been commanded: ``decoder.classes_``.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        A line a class. A long recording is cut into several panels.
    """
    names = [str(name) for name in classes if not is_rest(name)]
    trials = trials_of(raw, names)
    judged = judge(commands, trials)
    if trials.empty:
        judged["outcome"] = "command"
    lines = judged["trial_type"].map(str).map({n: i for i, n in enumerate(names)})
    count = min(math.ceil(raw.duration / _ROW_SECONDS), _MOST_ROWS)
    fig, axes = panels(count, (10, 1.1 + 0.45 * len(names)), columns=1)
    for index, ax in enumerate(axes):
        ax.barh(
            [names.index(name) for name in trials["name"]],
            trials["end"] - trials["onset"],
            left=trials["onset"],
            height=0.7,
            color="tab:blue",
            alpha=0.25,
            label="trial" if len(trials) else None,
        )
        for outcome, own in judged.groupby("outcome"):
            label = f"{outcome} ({len(own)})"
            ax.scatter(own["onset"], lines[own.index], label=label, **_MARKS[outcome])
        ax.set_yticks(range(len(names)), [literal(name) for name in names])
        ax.set_xlim(index * raw.duration / count, (index + 1) * raw.duration / count)
        ax.set_ylim(len(names) - 0.5, -0.5)
    axes[-1].set_xlabel("Time (s)")
    if (entries := axes[0].get_legend_handles_labels())[0]:
        fig.legend(*entries, loc="outside right upper", frameon=False)
    return finish(fig, show)
