"""Removal of eye artefacts by ICA."""

import warnings
from typing import Any, Self

import mne
import numpy as np
from scipy.signal import butter, sosfiltfilt
from sklearn.base import TransformerMixin
from sklearn.exceptions import ConvergenceWarning

from .._eeg.electrodes import channel_positions
from .._utils.logs import Verbose, logger, warn
from ._base import ChannelEstimator, good_channels, with_rows
from ._eyes import eye_components, frontal_channels
from ._pca import count_components

_DEFAULT_COMPONENTS = 20
_MAX_SAMPLES = 20_000


class ICACleaner(TransformerMixin, ChannelEstimator):
    """Remove blinks and eye movements with MNE's ICA, chosen automatically.

    It takes a Raw, Epochs, a list of Epochs, or a (trials, channels, times) array,
    and returns a copy of the same kind; a list becomes one Epochs. Only good EEG
    channels change. Give it data that still hold their slow waves: it fits on a
    high-passed (1 Hz) and thinned copy.

    A component is removed if it correlates with an EOG channel and is mostly slower
    than 7 Hz. Without EOG, frontal channels stand in, and its map must also peak at
    the front. With neither, nothing is removed, and a warning says so. Components
    stay if their removal would take a fifth of the 8-30 Hz power of any electrode
    over the motor cortex. With few channels and none near the eyes, that
    often leaves the blinks in.

    Parameters
    ----------
    info : mne.Info | None
        The channels and rate of arrays. Raw and Epochs bring their own.
    n_components : int | float | None
        A count, or a fraction of the variance; None means 20. It never exceeds the
        rank of the data. What the components do not span is kept.
    method : str
        A method of :class:`mne.preprocessing.ICA`.
    threshold : float
        The least absolute correlation with an eye channel, at 1-10 Hz.
    max_iter : int
        The most iterations.
    random_state : int | None
        The seed of the decomposition.
    verbose : bool | str | int | None
        MNE's log level while fitting.

    Attributes
    ----------
    exclude_ : list of int
        The removed components.
    scores_ : ndarray, shape (n_components,)
        Each component's largest absolute correlation with an eye channel.
    eye_channels_ : list of str
        The EOG channels, or their stand-ins.
    converged_ : bool
        Whether the iterations settled. Near-Gaussian components often never do,
        long after the eyes' have, so the result is used either way.
    projector_ : ndarray, shape (n_channels, n_channels)
        The cleaning, applied to the channels less ``mean_``.
    mean_ : ndarray, shape (n_channels,)
        The channels' offsets, which are kept.
    ica_ : mne.preprocessing.ICA | None
        The decomposition, for MNE's plots; None if none was made.
    """

    _takes_raw = True
    _unsaved = ("ica_",)

    def __init__(
        self,
        *,
        info: mne.Info | None = None,
        n_components: int | float | None = None,
        method: str = "fastica",
        threshold: float = 0.5,
        max_iter: int = 200,
        random_state: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.info = info
        self.n_components = n_components
        self.method = method
        self.threshold = threshold
        self.max_iter = max_iter
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Decompose X, in volts, and choose its eye components. ``y`` is ignored."""
        if not 0 < self.threshold <= 1:
            raise ValueError(
                f"threshold is a correlation in (0, 1], got {self.threshold!r}."
            )
        data, info = self._fit_input(X)
        if info is None:
            raise ValueError(
                "ICACleaner needs channel names and the rate: pass info=epochs.info, "
                "or fit it on a Raw or Epochs."
            )
        with mne.use_log_level(self.verbose):
            self._fit(data, info)
        return self

    def transform(self, X: Any) -> Any:
        """Return X without its eye components."""
        data, rows, _ = self._input(X)
        values, mean = data[:, rows], self.mean_[:, None]
        if len(self.exclude_):
            values = self.projector_ @ (values - mean) + mean
        return with_rows(X, data, rows, values)

    def _fit(self, data: np.ndarray, info: mne.Info) -> None:
        eeg, sfreq = data[:, self.picks_].astype(float, copy=False), info["sfreq"]
        self._require_finite(eeg)
        if eeg.shape[2] < sfreq / 2:
            raise ValueError(
                f"ICACleaner needs at least 0.5 s ({int(np.ceil(sfreq / 2))} samples) "
                f"in a trial to recognise blinks, got {eeg.shape[2]} samples."
            )
        positions = channel_positions([info["chs"][i] for i in self.picks_])
        eog = [
            i
            for i in good_channels(info, ["eog"])
            if np.isfinite(data[:, i]).all() and np.ptp(data[:, i], axis=1).any()
        ]
        eyes = eog or self.picks_[frontal_channels(positions)].tolist()
        self.eye_channels_ = [info["ch_names"][i] for i in eyes]
        self.mean_, self.projector_ = eeg.mean(axis=(0, 2)), np.eye(eeg.shape[1])
        self.exclude_: list[int] = []
        self.scores_, self.converged_, self.ica_ = np.zeros(0), True, None
        if not eyes:
            warn(
                "ICACleaner removes nothing: there is no EOG channel, and no frontal "
                "channel, by position or 10-05 name, to stand in for one."
            )
            return
        eeg = eeg - eeg.mean(axis=2, keepdims=True)
        high_pass = butter(2, 1, "highpass", fs=sfreq, output="sos")
        eeg = sosfiltfilt(high_pass, eeg, padlen=min(eeg.shape[2] - 1, int(sfreq)))
        self.ica_ = ica = self._decompose(np.concatenate(eeg, axis=1), sfreq, positions)
        if ica is None:
            warn("ICACleaner removes nothing: ICA needs two independent channels.")
            return
        patterns = ica.get_components() * ica.pre_whitener_
        filters = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
        filters = filters / ica.pre_whitener_.T
        self.exclude_, self.scores_ = eye_components(
            eeg,
            data[:, eog] if eog else None,
            filters,
            patterns,
            positions,
            sfreq,
            self.threshold,
        )
        ica.exclude = list(self.exclude_)
        self.projector_ -= patterns[:, self.exclude_] @ filters[self.exclude_]
        unsettled = "" if self.converged_ else " It stopped at max_iter, unconverged."
        logger.info(
            f"ICA removes {len(self.exclude_)} of {len(filters)} components, judged "
            f"by {'EOG' if eog else 'frontal'} channels.{unsettled}"
        )

    def _decompose(
        self, signal: np.ndarray, sfreq: float, positions: np.ndarray
    ) -> Any:
        """Fit MNE's ICA to a (channels, times) signal; None if its rank is below 2."""
        decim = -(-signal.shape[1] // _MAX_SAMPLES)
        variances = np.linalg.eigvalsh(np.atleast_2d(np.cov(signal[:, ::decim])))[::-1]
        rank = int((variances > max(1e-8 * variances[0], 1e-40)).sum())
        if rank < 2:
            return None
        wanted = _DEFAULT_COMPONENTS if self.n_components is None else self.n_components
        count = count_components(wanted, variances / variances.sum())
        info = mne.create_info(self.ch_names_, sfreq, "eeg")
        for ch, position in zip(info["chs"], positions, strict=True):
            ch["loc"][:3] = position
        with mne.use_log_level("error"), warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            ica = mne.preprocessing.ICA(
                min(max(count, 2), rank),
                method=self.method,
                max_iter=self.max_iter,
                rng=self.random_state,
            )
            ica.fit(mne.io.RawArray(signal, info), decim=decim)
        self.converged_ = bool(ica.n_iter_ < self.max_iter)
        return ica
