"""Band-pass filtering and resampling of separate windows."""

import functools

import mne
import numpy as np

Band = tuple[float | None, float | None]
_LONGEST_OPERATOR = 3000


def filter_windows(
    data: np.ndarray,
    sfreq: float,
    band: Band = (None, None),
    *,
    order: int = 4,
    new_sfreq: float | None = None,
) -> np.ndarray:
    """Remove the mean of each (..., times) window, filter it and resample it.

    The filter is a zero-phase Butterworth. All three steps are linear, so for short
    windows they are folded into one cached matrix, which is what lets a live window
    pass in a fraction of a millisecond.
    """
    data = data - data.mean(axis=-1, keepdims=True, dtype=np.float64)
    settings = (sfreq, (band[0], band[1]), order, new_sfreq or sfreq)
    if settings[1] == (None, None) and settings[3] == sfreq:
        return data
    n_times = data.shape[-1]
    rows = data.reshape(-1, n_times)
    if n_times > _LONGEST_OPERATOR:
        rows = _apply(rows, *settings)
    else:
        rows = rows @ _operator(n_times, *settings)
    return rows.reshape(*data.shape[:-1], -1)


@functools.lru_cache(maxsize=6)
def _operator(
    n_times: int, sfreq: float, band: Band, order: int, new_sfreq: float
) -> np.ndarray:
    return _apply(np.eye(n_times), sfreq, band, order, new_sfreq)


def _apply(
    rows: np.ndarray, sfreq: float, band: Band, order: int, new_sfreq: float
) -> np.ndarray:
    if band != (None, None):
        design = {"order": order, "ftype": "butter", "output": "sos"}
        rows = mne.filter.filter_data(
            rows, sfreq, *band, method="iir", iir_params=design, verbose="error"
        )
    if new_sfreq != sfreq:
        rows = mne.filter.resample(
            rows, up=new_sfreq, down=sfreq, npad="auto", verbose="error"
        )
    return rows
