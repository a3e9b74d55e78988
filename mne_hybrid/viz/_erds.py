"""The figure of event-related desynchronisation and synchronisation."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.figure import Figure

from .._eeg.electrodes import standard_name
from ._style import finish, literal

_MOTOR = ("C3", "Cz", "C4")
_COLUMNS = 4


def _find(name: str, evoked: mne.Evoked) -> int | None:
    """Return a channel's row, however the recording spells a 10-05 name."""
    if name in evoked.ch_names:
        return evoked.ch_names.index(name)
    names = [standard_name(other) for other in evoked.ch_names]
    wanted = standard_name(str(name))
    return names.index(wanted) if wanted in names else None


def plot_erds(
    erds: Mapping[str, mne.Evoked],
    *,
    picks: str | Sequence[str] | None = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Plot ERD/ERS over time, with a panel for each channel and a line for each class.

    Parameters
    ----------
    erds : dict of str to mne.Evoked
        The result of :func:`mne_hybrid.time_frequency.compute_erds`, in percent.
    picks : str | list of str | None
        The names of the channels. None is those of C3, Cz and C4 that there are.
    axes : matplotlib.axes.Axes | list of matplotlib.axes.Axes | None
        Where to draw, one for each channel. None makes a new figure.
    show : bool
        Show the figure, if the backend can.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    if not isinstance(erds, Mapping) or not all(
        isinstance(evoked, mne.Evoked) for evoked in erds.values()
    ):
        raise TypeError("erds must be the dict of Evoked that compute_erds returns.")
    if not erds:
        raise ValueError("erds holds no class.")
    if picks is None:
        first = next(iter(erds.values()))
        picks = [name for name in _MOTOR if _find(name, first) is not None] or _MOTOR
    names = [picks] if isinstance(picks, str) else list(picks)
    for evoked in erds.values():
        missing = [name for name in names if _find(name, evoked) is None]
        if missing or not names:
            raise ValueError(
                f"Cannot plot the channels {missing}. Set picks to some of: "
                f"{', '.join(evoked.ch_names)}."
            )
    if axes is None:
        n_columns, n_rows = min(len(names), _COLUMNS), -(-len(names) // _COLUMNS)
        size = (1 + 3.2 * n_columns, 0.4 + 2.8 * n_rows)
        figure = plt.figure(figsize=size, layout="constrained")
        axes = [figure.add_subplot(n_rows, n_columns, 1)]
        for place in range(2, len(names) + 1):
            axes.append(figure.add_subplot(n_rows, n_columns, place, sharey=axes[0]))
    axes = np.ravel(axes)
    if len(axes) != len(names):
        raise ValueError(f"Got {len(axes)} axes for the {len(names)} channels {names}.")

    labels = [f"{literal(label)} (n = {one.nave})" for label, one in erds.items()]
    for place, (ax, name) in enumerate(zip(axes, names, strict=True)):
        lines = [
            ax.plot(evoked.times, evoked.data[_find(name, evoked)], label=label)[0]
            for label, evoked in zip(labels, erds.values(), strict=True)
        ]
        ax.margins(x=0)
        ax.set(title=literal(name), xlabel="Time (s)", xlim=ax.get_xlim())
        ax.axhline(0, color="0.5", linewidth=0.8, zorder=1)
        ax.axvline(0, color="0.5", linewidth=0.8, linestyle="--", zorder=1)
        if place % _COLUMNS == 0:
            ax.set_ylabel("ERD/ERS (%)")
        if place == 0:
            ax.legend(lines, labels, fontsize="x-small", frameon=False, ncols=2)
            low, high = ax.get_ylim()  # make room for the legend
            ax.set_ylim(low, high + 0.1 * -(-len(labels) // 2) * (high - low))
    return finish(axes[0].figure.figure, show)
