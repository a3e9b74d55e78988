"""The synchrosqueezed band filter."""

from typing import Any, Self

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from .._eeg.epochs import epochs_data, is_epochs_list
from .._utils.logs import Verbose, progress, verbose
from ._checks import as_signals, check_finite, check_positive, pick_indices
from ._engine import compute_band, plan_transform
from ._plan import Plan

# Samples of a Raw or Epochs that are copied out at a time.
_PIECE = 2**23


def _plan(sfreq: Any, n_times: int, l_freq: Any, h_freq: Any, **options: Any) -> Plan:
    names = ("l_freq", "h_freq")
    band = check_positive(l_freq, names[0]), check_positive(h_freq, names[1])
    return plan_transform(sfreq, n_times, *band, names=names, **options)


def _rate(info: mne.Info | None, sfreq: float | None) -> float:
    if info is None:
        if sfreq is None:
            raise ValueError("An array has no sampling rate: give sfreq, in Hz.")
        return check_positive(sfreq, "sfreq")
    if sfreq is not None and not np.isclose(sfreq, info["sfreq"]):
        raise ValueError(
            f"sfreq is {sfreq:g} Hz, but the data are sampled at {info['sfreq']:g} Hz. "
            "Leave sfreq out, or resample the data."
        )
    return float(info["sfreq"])


def _stretches(raw: mne.io.BaseRaw) -> list[tuple[int, int]]:
    """Return the sample ranges between joins and gaps in the acquisition."""
    notes = raw.annotations
    onsets = notes.onset - raw.first_time
    spans = np.column_stack([onsets, onsets + notes.duration]) * raw.info["sfreq"]
    breaks = [
        span
        for span, name in zip(spans.round().astype(int), notes.description, strict=True)
        if name.lower().startswith(("edge", "bad_acq_skip"))
    ]
    stretches, start = [], 0
    for onset, end in [*breaks, (raw.n_times, raw.n_times)]:
        if onset > start:
            stretches.append((int(start), int(min(onset, raw.n_times))))
        start = max(start, end)
    return stretches


def _filter_channels(
    data: np.ndarray, info: mne.Info, picks: list[int], plan: Plan, n_jobs: int | None
) -> None:
    """Filter the picked channels of (epochs, channels, times) in place."""
    names = [info.ch_names[i] for i in picks]
    step = max(1, _PIECE // (len(picks) * data.shape[-1]))
    for start in range(0, len(data), step):
        piece = as_signals(data[start : start + step, picks])
        check_finite(piece, names)
        data[start : start + step, picks] = compute_band(plan, piece, n_jobs)


@verbose
def sst_filter(
    inst: Any,
    l_freq: float,
    h_freq: float,
    *,
    sfreq: float | None = None,
    picks: Any = None,
    n_voices: int = 32,
    wavelet: str = "morse",
    n_cycles: float = 13.4,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Any:
    """Keep the part of a signal whose instantaneous frequency lies in a band.

    The result is that of :func:`sst_array` followed by :func:`isst_array` on the
    band, but the map is never built.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | array, shape (..., n_times)
        The signals. They are not changed.
    l_freq, h_freq : float
        The limits of the band in Hz.
    sfreq : float | None
        The sampling rate in Hz, needed for an array.
    picks : str | list | slice | None
        The channels of a Raw or Epochs to filter; the others are copied. None is
        all data channels, bad ones included.
    n_voices : int
        Frequencies in an octave.
    wavelet : "morse" | "morlet"
        The wavelet.
    n_cycles : float
        The wavelet's length, as in :func:`sst_array`.
    n_jobs : int | None
        Threads; -1 is one a core. None obeys ``OMP_NUM_THREADS`` and threadpoolctl.
    verbose : bool | str | int | None
        MNE's log level.

    Returns
    -------
    filtered : mne.io.Raw | mne.Epochs | array
        A copy of the same kind, shape and unit. An array is float32 if the input
        is, else float64.

    Notes
    -----
    As in :meth:`mne.io.Raw.filter`, the stretches between ``edge`` and
    ``bad_acq_skip`` annotations are filtered separately.
    """
    options = {"n_voices": n_voices, "wavelet": wavelet, "n_cycles": n_cycles}
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        x = as_signals(inst)
        if picks is not None:
            raise ValueError("picks needs a Raw or Epochs. Index the array instead.")
        plan = _plan(_rate(None, sfreq), x.shape[-1], l_freq, h_freq, **options)
        check_finite(x)
        return compute_band(plan, x, n_jobs)

    sfreq = _rate(inst.info, sfreq)
    picks = pick_indices(inst.info, picks, keep_bads=True)
    if isinstance(inst, mne.BaseEpochs):
        plan = _plan(sfreq, len(inst.times), l_freq, h_freq, **options)
        with mne.use_log_level("error"):
            epochs = inst.copy().load_data()
            data = epochs.get_data(copy=False)
        _filter_channels(data, epochs.info, picks, plan, n_jobs)
        return epochs

    _plan(sfreq, int(inst.n_times), l_freq, h_freq, **options)
    raw = inst.copy().load_data(verbose="error")
    pieces = []
    for start, stop in _stretches(raw):
        try:
            plan = _plan(sfreq, stop - start, l_freq, h_freq, **options)
        except ValueError as error:
            raise ValueError(
                f"The stretch from {start / sfreq:g} to {stop / sfreq:g} s is filtered "
                f"alone, as an edge or bad_acq_skip annotation cuts it off. {error}"
            ) from error
        step = max(1, _PIECE // (stop - start))
        pieces += [
            (plan, picks[i : i + step], start, stop) for i in range(0, len(picks), step)
        ]
    for plan, channels, start, stop in progress(pieces, "Filtering"):
        x = as_signals(raw.get_data(channels, start, stop, verbose="error"))
        check_finite(x, [raw.ch_names[i] for i in channels])
        raw[channels, start:stop] = compute_band(plan, x, n_jobs)
    return raw


class SSTFilter(TransformerMixin, BaseEstimator):
    """The synchrosqueezed band filter as a scikit-learn transformer.

    It takes Epochs, a list of Epochs or an array of shape (..., n_times), and gives
    an array of the same shape. Of Epochs, only data channels are filtered. Each
    signal is filtered alone, and nothing is learnt but the sampling rate.

    Parameters
    ----------
    l_freq, h_freq : float
        The limits of the band in Hz.
    sfreq : float | None
        The sampling rate in Hz, needed for arrays unless fitted on Epochs.
    n_voices : int
        Frequencies in an octave.
    wavelet : "morse" | "morlet"
        The wavelet.
    n_cycles : float
        The wavelet's length, as in :func:`sst_array`.
    n_jobs : int | None
        Threads; -1 is one a core. None obeys ``OMP_NUM_THREADS`` and threadpoolctl.

    Attributes
    ----------
    sfreq_ : float
        The sampling rate seen in ``fit``.

    See Also
    --------
    sst_filter : The same filter as a function.
    """

    def __init__(
        self,
        l_freq: float = 8.0,
        h_freq: float = 30.0,
        *,
        sfreq: float | None = None,
        n_voices: int = 32,
        wavelet: str = "morse",
        n_cycles: float = 13.4,
        n_jobs: int | None = None,
    ) -> None:
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.sfreq = sfreq
        self.n_voices = n_voices
        self.wavelet = wavelet
        self.n_cycles = n_cycles
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _prepare(
        self, X: Any, fallback: float | None
    ) -> tuple[np.ndarray, mne.Info | None, float, Plan]:
        if isinstance(X, mne.BaseEpochs | mne.io.BaseRaw) or is_epochs_list(X):
            data, info = epochs_data(X)
        else:
            data, info = as_signals(X), None
        use_fallback = info is None and self.sfreq is None
        sfreq = _rate(info, fallback if use_fallback else self.sfreq)
        plan = _plan(
            sfreq,
            data.shape[-1],
            self.l_freq,
            self.h_freq,
            n_voices=self.n_voices,
            wavelet=self.wavelet,
            n_cycles=self.n_cycles,
        )
        return data, info, sfreq, plan

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the settings against the data.

        Parameters
        ----------
        X : mne.Epochs | list of mne.Epochs | array, shape (..., n_times)
            The signals.
        y : None
            Ignored.

        Returns
        -------
        self : SSTFilter
            The transformer.
        """
        self.sfreq_ = self._prepare(X, None)[2]
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Filter the signals.

        Parameters
        ----------
        X : mne.Epochs | list of mne.Epochs | array, shape (..., n_times)
            The signals. They are not changed.

        Returns
        -------
        filtered : array, shape (..., n_times)
            The band, in the unit of the input.
        """
        data, info, _, plan = self._prepare(X, getattr(self, "sfreq_", None))
        if info is None:
            check_finite(data)
            return compute_band(plan, data, self.n_jobs)
        data = data.copy()
        picks = pick_indices(info, None, keep_bads=True)
        _filter_channels(data, info, picks, plan, self.n_jobs)
        return data
