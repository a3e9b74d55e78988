"""The figures of signal that the papers show, drawn from one subject's trials."""

from collections.abc import Callable

import mne
import numpy as np
from matplotlib.figure import Figure

from ..preprocessing import PCACleaner
from ..time_frequency import compute_erds, sst_array, stft_array
from ..time_frequency._internal import filter_windows
from ._erds import plot_erds
from ._features import plot_scalp_images
from ._style import literal, panels

_TOP = 40.0  # Hz


def _central(epochs: mne.BaseEpochs) -> list[str]:
    good = epochs.copy().pick("eeg", exclude="bads").ch_names
    return [name for name in ("C3", "Cz", "C4") if name in good] or good[:3]


def _trial(epochs: mne.BaseEpochs, name: str) -> np.ndarray:
    trial = epochs.get_data([name], units="uV", item=0, tmin=0)[0, 0]
    return trial - trial.mean()


def _sst(epochs: mne.BaseEpochs) -> Figure:
    times, channel = np.arange(8 * 256) / 256, _central(epochs)[0]
    sweep = np.sin(2 * np.pi * (9 * times + times**2 / 16))
    signals = {
        "simulated 9-10 Hz sweep": (sweep, 256.0),
        f"{literal(channel)}, one trial": (
            _trial(epochs, channel),
            epochs.info["sfreq"],
        ),
    }
    fig, axes = panels(4, (4.5, 2.8), columns=2)
    for row, (title, (x, sfreq)) in enumerate(signals.items()):
        top = min(_TOP, 0.45 * sfreq)
        sst, freqs = sst_array(x, sfreq, fmin=4, fmax=top)
        maps = {
            "SST": (sst, freqs, np.arange(len(x)) / sfreq),
            "STFT": stft_array(x, sfreq, duration=0.25, fmin=4, fmax=top),
        }
        for ax, (name, (z, f, t)) in zip(axes[2 * row :], maps.items(), strict=False):
            size = np.abs(z)
            mesh = ax.pcolormesh(
                t, f, size, vmax=np.quantile(size, 0.998), rasterized=True
            )
            ax.set(title=f"{name}: {title}", xlabel="Time (s)", ylabel="Frequency (Hz)")
            fig.colorbar(mesh, ax=ax, label="Magnitude" + (" (µV)" if row else ""))
    return fig


def _stft(epochs: mne.BaseEpochs) -> Figure:
    names = _central(epochs)
    fig, axes = panels(len(names), (3.4, 2.8))
    for ax, name in zip(axes, names, strict=True):
        x = _trial(epochs, name)
        z, f, t = stft_array(x, epochs.info["sfreq"], overlap=0.5, fmin=8, fmax=30)
        fig.colorbar(ax.pcolormesh(t, f, np.abs(z)), ax=ax, label="Magnitude (µV)")
        ax.set(title=literal(name), xlabel="Time (s)", ylabel="Frequency (Hz)")
    return fig


def _filter(epochs: mne.BaseEpochs) -> Figure:
    fig, (ax,) = panels(1, (8, 2.8))
    name, sfreq = _central(epochs)[0], epochs.info["sfreq"]
    x = _trial(epochs, name)
    ax.plot(np.arange(len(x)) / sfreq, x, color="0.7", label="as recorded")
    ax.plot(
        np.arange(len(x)) / sfreq, filter_windows(x, sfreq, (1, 30)), label="1-30 Hz"
    )
    ax.set(xlabel="Time (s)", ylabel=f"{literal(name)} (µV)")
    ax.legend()
    return fig


def _variance(epochs: mne.BaseEpochs) -> Figure:
    eeg = epochs.copy().pick("eeg", exclude="bads")
    band = filter_windows(eeg.get_data(), eeg.info["sfreq"], (8, 30), order=5)
    pca = PCACleaner(min(4, band.shape[1]), standardize=True).fit(band)
    return pca.plot_variance(show=False)


def _erds(epochs: mne.BaseEpochs) -> Figure:
    erds = compute_erds(epochs, picks=_central(epochs), smooth=0.5, verbose="error")
    return plot_erds(erds, picks=_central(epochs), show=False)


def _scalp_images(epochs: mne.BaseEpochs) -> Figure:
    return plot_scalp_images(epochs.copy().crop(0, None), contrast=True, show=False)


#: By the names in ``Paper.figures``: a title, and what draws it.
FIGURES: dict[str, tuple[str, Callable[[mne.BaseEpochs], Figure]]] = {
    "sst": ("Synchrosqueezing beside the STFT", _sst),
    "stft": ("STFT maps of one trial", _stft),
    "filter": ("Before and after the filter", _filter),
    "variance": ("Explained variance", _variance),
    "erds": ("ERD/ERS", _erds),
    "scalp_images": ("Scalp images", _scalp_images),
}
