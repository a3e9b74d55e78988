"""What all figures share."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._utils.terminal import printable


def literal(text: Any) -> str:
    """Keep a user's text from being read as mathematics, or lacking glyphs."""
    return printable(text).replace("$", r"\$")


def panels(
    count: int, size: tuple[float, float], *, columns: int = 3, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Make a figure of ``count`` panels, each of ``size`` inches."""
    columns = min(count, columns)
    rows = -(-count // columns)
    fig, axes = plt.subplots(
        rows,
        columns,
        figsize=(size[0] * columns + 0.6, size[1] * rows),
        layout="constrained",
        squeeze=False,
        **options,
    )
    for spare in np.ravel(axes)[count:]:
        spare.remove()
    return fig, list(np.ravel(axes)[:count])


def chance_line(ax: Axes, level: float) -> None:
    """Mark chance, given as a fraction, on an axis in percent."""
    ax.axhline(100 * level, color="0.2", linestyle="--", linewidth=1, label="chance")


def finish(fig: Figure, show: bool) -> Figure:
    """Show a figure if asked, and if the backend can."""
    if show and plt.get_backend().lower() not in ("agg", "pdf", "ps", "svg"):
        plt.show()
    return fig
