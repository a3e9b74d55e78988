"""Figures of what the networks are fed."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from sklearn.utils.validation import check_is_fitted

from ..features import ScalpImages
from ..features._internal import IMAGE_BANDS, project
from ._style import finish

if TYPE_CHECKING:
    from ..preprocessing import PCACleaner


def plot_explained_variance(
    pca: "PCACleaner", *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot the variance that each principal component explains, and the total.

    Parameters
    ----------
    pca : mne_hybrid.preprocessing.PCACleaner
        A fitted cleaner.
    axes : matplotlib.axes.Axes | None
        Where to draw. None makes a new figure.
    show : bool
        Show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.
    """
    check_is_fitted(pca, "kept_")
    if axes is None:
        _, axes = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
    percent = 100 * pca.explained_variance_ratio_
    index = np.arange(len(percent))
    kept = np.isin(index, pca.kept_)
    label = f"Kept: {kept.sum()}, with {percent[kept].sum():.1f} %"
    axes.bar(index[kept], percent[kept], color="C0", label=label)
    if not kept.all():
        axes.bar(index[~kept], percent[~kept], color="0.7", label="Left out")
    axes.plot(index, percent.cumsum(), ".-", color="C1", label="Cumulative")
    axes.set(xlabel="Component", ylabel="Explained variance (%)", ylim=(0, 103))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="center right")
    return finish(cast(Figure, axes.figure), show)


def plot_scalp_images(
    epochs: mne.BaseEpochs,
    *,
    bands: Sequence[Sequence[float]] = IMAGE_BANDS,
    contrast: bool = False,
    show: bool = True,
) -> Figure:
    """Plot the mean scalp image of each event type, a band a column.

    Three bands are also merged into one red, green and blue image.

    Parameters
    ----------
    epochs : mne.Epochs
        Trials of at least 1 s, whose EEG channels have positions or 10-05 names.
    bands : sequence of tuple of float
        The (low, high) edges in Hz.
    contrast : bool
        Subtract the mean of the event types, to show where they differ.
    show : bool
        Show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.
    """
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(f"epochs must be Epochs, got {type(epochs).__name__}.")
    transformer = ScalpImages(bands=bands)
    trials = 10 * transformer.fit_transform(epochs).mean(axis=1)
    codes = epochs.events[:, 2]
    names = sorted(name for name, code in epochs.event_id.items() if code in codes)
    images = np.array([trials[codes == epochs.event_id[n]].mean(axis=0) for n in names])
    outside = ~trials.any(axis=(0, 1))
    if contrast:
        if len(names) < 2:
            raise ValueError(f"contrast=True needs two event types, got {names}.")
        images -= images.mean(axis=0)
    inside = images[:, :, ~outside]
    low, high = inside.min(axis=(0, 2)), inside.max(axis=(0, 2))
    if contrast:
        high = np.maximum(high, -low)
        low = -high

    merged = len(bands) == 3
    n_rows, n_columns = len(names), len(bands) + merged
    fig, axes = plt.subplots(
        n_rows,
        n_columns,
        figsize=(2.1 * n_columns, 2.0 * n_rows + 0.9),
        squeeze=False,
        layout="constrained",
    )
    extent = (-1, 1, -1, 1)
    for column, (first, last) in enumerate(bands):
        for ax, image in zip(axes[:, column], images[:, column], strict=True):
            drawn = ax.imshow(
                np.ma.masked_array(image, outside),
                cmap="RdBu_r" if contrast else "viridis",
                vmin=low[column],
                vmax=high[column],
                extent=extent,
            )
        axes[0, column].set_title(f"{first:g}-{last:g} Hz")
        label = "dB from the mean" if contrast else "dB re 1 µV²"
        fig.colorbar(
            drawn, ax=axes[:, column], location="bottom", label=label, pad=0.02
        )
    if merged:
        colours = (images.transpose(0, 2, 3, 1) - low) / (high - low).clip(1e-12)
        for ax, colour in zip(axes[:, -1], colours, strict=True):
            ax.imshow(np.dstack([colour.clip(0, 1), ~outside]), extent=extent)
        axes[0, -1].set_title("As red, green, blue")
    electrodes = project([{"loc": position} for position in transformer.positions_])
    for ax in axes.flat:
        ax.plot(*electrodes.T, "k.", markersize=2)
        ax.plot([-0.12, 0, 0.12], [1, 1.12, 1], "k", linewidth=1)  # the nose
        ax.set(xticks=[], yticks=[], frame_on=False, xlim=(-1, 1), ylim=(-1, 1.15))
    for ax, name in zip(axes[:, 0], names, strict=True):
        ax.set_ylabel(name, parse_math=False)
    return finish(fig, show)
