"""Principal components of the channels."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
from sklearn.base import TransformerMixin
from sklearn.decomposition import PCA

from .._eeg.epochs import is_epochs_list
from ._base import ChannelEstimator, loaded_copy, with_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def count_components(wanted: Any, ratios: np.ndarray) -> int:
    """Turn a count, or a fraction of the variance, into a count."""
    if not isinstance(wanted, bool):
        if isinstance(wanted, Integral):
            if int(wanted) >= 1:
                return int(wanted)
        elif isinstance(wanted, Real) and 0 < float(wanted) <= 1:
            return int((np.cumsum(ratios)[:-1] < float(wanted) - 1e-12).sum()) + 1
    raise ValueError(
        "n_components must be None, a positive integer, or a fraction of the "
        f"variance in (0, 1], got {wanted!r}."
    )


class PCACleaner(TransformerMixin, ChannelEstimator):
    """Reduce the channels to principal components, or clean them of some.

    It takes a Raw, Epochs, a list of Epochs, or a (trials, channels, times) array,
    and returns a copy of the same kind; a list becomes one Epochs. Fitting skips
    bad channels, spans annotated as bad, and time points with NaN.

    Parameters
    ----------
    n_components : int | float | None
        How many leading components to keep, or the fraction of the variance that
        they must explain. None keeps all.
    output : "components" | "channels"
        Give the kept components, as EEG channels ``PC0``, ``PC1``, ..., or project
        them back to the channels, leaving other channels as they are.
    exclude : sequence of int
        Components to leave out, counted from 0.
    standardize : bool
        Scale each channel to unit variance first. Components then have no unit;
        channels come back in volts.
    ch_types : sequence of str
        The types of channel to use, where the input has types.

    Attributes
    ----------
    components_ : ndarray, shape (n_channels, n_channels)
        All components as rows, by falling variance.
    explained_variance_ratio_ : ndarray, shape (n_channels,)
        The share of the variance of each.
    n_components_ : int
        The count that ``n_components`` stands for.
    kept_ : ndarray of int
        The leading components, less ``exclude``.
    mean_, scale_ : ndarray, shape (n_channels,)
        What is subtracted from each channel, and what it is then divided by.
    """

    _takes_raw = True

    def __init__(
        self,
        n_components: int | float | None = None,
        *,
        output: str = "components",
        exclude: Sequence[int] = (),
        standardize: bool = False,
        ch_types: Sequence[str] = ("eeg",),
    ) -> None:
        self.n_components = n_components
        self.output = output
        self.exclude = exclude
        self.standardize = standardize
        self.ch_types = ch_types

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the components of X, in volts. ``y`` is ignored."""
        if self.output not in ("components", "channels"):
            raise ValueError(
                f"output must be 'components' or 'channels', got {self.output!r}."
            )
        data, _ = self._fit_input(X, np.atleast_1d(self.ch_types).tolist())
        n_channels = len(self.picks_)
        samples = data[:, self.picks_].transpose(0, 2, 1).reshape(-1, n_channels)
        samples = samples[np.isfinite(samples).all(axis=1)].astype(float, copy=False)
        if len(samples) <= n_channels or not np.ptp(samples, axis=0).any():
            raise ValueError(
                f"PCA of {n_channels} channels needs more than {n_channels} time "
                f"points that vary and hold no NaN; {len(samples)} are free of NaN. "
                "Mark empty channels as bad, or fit on more data."
            )
        mean, scale = samples.mean(axis=0), np.ones(n_channels)
        if self.standardize:
            live = np.ptp(samples, axis=0) > 0
            scale[live] = samples.std(axis=0)[live]
        pca = PCA(svd_solver="covariance_eigh").fit((samples - mean) / scale)
        ratios = pca.explained_variance_ratio_
        wanted = n_channels if self.n_components is None else self.n_components
        count = count_components(wanted, ratios)
        if count > n_channels:
            raise ValueError(
                f"n_components={count} is more than the {n_channels} channels."
            )
        exclude = np.atleast_1d(self.exclude)
        if not np.isin(exclude, range(n_channels)).all():
            raise ValueError(
                f"exclude must hold components from 0 to {n_channels - 1}, got "
                f"{self.exclude!r}."
            )
        kept = np.setdiff1d(np.arange(count), exclude)
        if not len(kept):
            raise ValueError(
                f"exclude={self.exclude!r} leaves none of the {count} components. "
                "Raise n_components."
            )
        self.mean_, self.scale_, self.components_ = mean, scale, pca.components_.copy()
        self.explained_variance_ratio_ = ratios
        self.n_components_, self.kept_ = count, kept
        return self

    def transform(self, X: Any) -> Any:
        """Return the components of X, or its cleaned channels."""
        data, rows, info = self._input(X)
        components, mean = self.components_[self.kept_], self.mean_[:, None]
        scores = components / self.scale_ @ (data[:, rows] - mean)
        if self.output == "channels":
            return with_rows(
                X, data, rows, (components * self.scale_).T @ scores + mean
            )
        if info is None:
            return scores
        names = [f"PC{index}" for index in self.kept_]
        new_info = mne.create_info(names, info["sfreq"], "eeg")
        new_info.set_meas_date(info["meas_date"])
        if isinstance(X, mne.io.BaseRaw):
            raw = mne.io.RawArray(scores[0], new_info, X.first_samp, verbose="error")
            spans = X.annotations
            # Without a date, set_annotations counts from the first sample.
            shift = X.first_time if spans.orig_time is None else 0.0
            annotations = mne.Annotations(
                spans.onset - shift, spans.duration, spans.description, spans.orig_time
            )
            return raw.set_annotations(annotations, verbose="error")
        epochs = loaded_copy(X) if is_epochs_list(X) else X
        return mne.EpochsArray(
            scores,
            new_info,
            epochs.events,
            epochs.tmin,
            epochs.event_id,
            metadata=epochs.metadata,
            on_missing="ignore",
            selection=epochs.selection,
            drop_log=epochs.drop_log,
            verbose="error",
        )

    def plot_variance(
        self, *, axes: "Axes | None" = None, show: bool = True
    ) -> "Figure":
        """Plot the variance explained; see :func:`~.viz.plot_explained_variance`."""
        from ..viz import plot_explained_variance

        return plot_explained_variance(self, axes=axes, show=show)
