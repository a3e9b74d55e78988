"""From windows as recorded to the filtered signal that a recipe starts from."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._eeg.matching import match_channels
from .._eeg.windows import Windows
from .._utils.logs import logger, warn
from ..recipes import Recipe
from ..time_frequency._internal import filter_windows
from ._channels import choose_channels, plain_info
from ._filling import fill_in, most_missing

_BLOCK = 8  # windows filtered at once
_SOME = 64  # windows that an amplitude is taken from
_LARGEST_VOLTS = 0.01  # no EEG varies this much within a typical window
_AMPLITUDE_RATIO = 100  # between any two people, and a wrong unit
UNITS = {"V": 1.0, "uV": 1e-6}


@dataclass(frozen=True)
class Preprocessor:
    """The channels, time window, rate and amplitude that a decoder was fitted on."""

    info: mne.Info  # of the channels used, at the rate of the training data
    input_info: mne.Info  # of all channels in the training data
    tmin: float | None
    n_times: int
    out_sfreq: float
    array_unit: str
    amplitude: float = math.nan  # volts, after filtering
    covariance: np.ndarray | None = None  # of filtered signal, for filling in
    missing: tuple[str, ...] = ()  # channels that are filled in, and never read

    @classmethod
    def plan(
        cls,
        windows: Windows,
        recipe: Recipe,
        span: tuple[float | None, float | None],
        unit: str | None,
    ) -> "Preprocessor":
        """Choose channels and samples, and check that the recipe can run on them."""
        if unit not in (None, *UNITS):
            raise ValueError(f"unit must be 'V', 'uV' or None, got {unit!r}.")
        picks = choose_channels(windows.info, recipe)
        start, n_times = choose_span(windows, *span)
        if unit is None:
            typical = np.median(windows.data[:_SOME, picks].std(axis=-1))
            unit = "uV" if windows.tmin is None and typical > _LARGEST_VOLTS else "V"
            if unit == "uV":
                logger.info("The array is too large to be volts: read as microvolts")
        preprocessor = cls(
            info=plain_info(windows.info, picks, used=True),
            input_info=plain_info(windows.info, list(range(windows.info["nchan"]))),
            tmin=start,
            n_times=n_times,
            out_sfreq=choose_rate(windows.sfreq, recipe),
            array_unit=unit,
        )
        preprocessor.check(windows)
        return replace(
            preprocessor, amplitude=_amplitude(preprocessor(windows[:_SOME], recipe))
        )

    @property
    def duration(self) -> float:
        """The length of a window in seconds."""
        return self.n_times / self.info["sfreq"]

    @property
    def n_samples(self) -> int:
        """The length of a filtered window in samples."""
        return max(1, round(self.n_times * (self.out_sfreq / self.info["sfreq"])))

    @property
    def needed(self) -> list[str]:
        """The channels that are read from the data."""
        return [name for name in self.info["ch_names"] if name not in self.missing]

    def needed_info(self) -> mne.Info:
        """Describe the channels that are read from the data."""
        return plain_info(self.info, self.rows(self.info["ch_names"]))

    def array_info(self, X: Any, given: mne.Info | None) -> mne.Info:
        """Tell by their number whether X has all channels, the used or the needed."""
        info = self.input_info if given is None else given
        if isinstance(X, np.ndarray) and X.ndim == 3 and X.shape[1] != info["nchan"]:
            if X.shape[1] == self.info["nchan"]:
                return self.info
            if X.shape[1] == len(self.needed):
                return self.needed_info()
        return info

    def without(self, names: Sequence[str]) -> "Preprocessor":
        """Return a copy that fills in these channels, if they are few enough."""
        own = self.info["ch_names"]
        rows = {name: match_channels([name], own)[0] for name in names}
        others = self.input_info["ch_names"]  # recorded, but not used anyway
        for name, row in rows.items():
            if row is None and match_channels([name], others) == [None]:
                raise ValueError(
                    f"The decoder has no channel {name}. It uses: {', '.join(own)}."
                )
        fewer = self._lacking([own[row] for row in rows.values() if row is not None])
        if len(fewer.missing) > (most := most_missing(self)):
            raise ValueError(
                f"The decoder can do without {most} of its {len(own)} channels, not "
                f"{len(fewer.missing)} ({', '.join(fewer.missing)}). Train one on the "
                "channels that remain, with picks= (--picks)."
            )
        return fewer

    def without_bads(self, info: mne.Info) -> "Preprocessor":
        """Return a copy that fills in the channels marked as bad, and say which."""
        if not info["bads"]:
            return self
        pairs = zip(self.needed, self.rows(info["ch_names"]), strict=True)
        bad = [name for name, row in pairs if info["ch_names"][row] in info["bads"]]
        if not bad:
            return self
        opening = f"The decoder uses channels that are marked as bad: {', '.join(bad)}."
        fewer = self._lacking(bad)
        if not fewer.needed:
            warn(f"{opening} No good one is left, so its answers mean little.")
            return self
        many = len(fewer.missing) > most_missing(self)
        warn(
            f"{opening} They are filled in from their neighbours"
            + (", but so many that its answers may mean little." if many else ".")
        )
        return fewer

    def _lacking(self, names: Sequence[str]) -> "Preprocessor":
        absent = {*self.missing, *names}
        own = self.info["ch_names"]
        return replace(self, missing=tuple(name for name in own if name in absent))

    def rows(self, names: list[str]) -> list[int]:
        """Find the needed channels among ``names``, however they are spelt."""
        found = match_channels(self.needed, names)
        if None in found:
            pairs = zip(self.needed, found, strict=True)
            missing = [name for name, row in pairs if row is None]
            few = len(missing) + len(self.missing) <= most_missing(self)
            advice = (
                f" To carry on, use decoder.without_channels({missing}) "
                f"(--without {','.join(missing)})."
            )
            raise ValueError(
                f"The decoder needs channels that the data lack: {', '.join(missing)}. "
                f"The data have: {', '.join(names)}.{advice if few else ''}"
            )
        return [row for row in found if row is not None]

    def check(self, windows: Windows) -> None:
        """Refuse NaN, a channel that is flat throughout, and a flat window."""
        rows, names = self.rows(windows.info["ch_names"]), self.needed
        samples = self.samples(windows)
        spread = np.concatenate(
            [np.ptp(block, axis=-1) for block in _blocks(windows, rows, samples)]
        )
        if not np.isfinite(spread).all():
            epoch, row = np.argwhere(~np.isfinite(spread))[0]
            raise ValueError(
                f"There are NaN or infinite values, first in channel {names[row]} of "
                f"{_place(windows, epoch)}. Drop the epochs or mark the channel as bad."
            )
        if len(flat := np.flatnonzero(~spread.any(axis=0))):
            raise ValueError(
                f"These channels are flat: {', '.join(names[row] for row in flat)}. "
                "Check the recording, or mark them as bad."
            )
        if len(flat := np.flatnonzero(~spread.any(axis=1))):
            raise ValueError(
                f"{len(flat)} epochs are flat in every channel, first "
                f"{_place(windows, flat[0])}. Drop them, or annotate them as BAD."
            )

    def check_amplitude(self, signal: np.ndarray) -> None:
        """Refuse filtered signal whose size betrays another unit."""
        amplitude = _amplitude(signal)
        if not 1 / _AMPLITUDE_RATIO < amplitude / self.amplitude < _AMPLITUDE_RATIO:
            raise ValueError(
                f"The signal's amplitude is {amplitude * 1e6:.3g} µV, but the decoder "
                f"was trained on {self.amplitude * 1e6:.3g} µV. Check the unit: MNE "
                "objects hold volts, and so do arrays unless unit='uV' is set."
            )

    def __call__(self, windows: Windows, recipe: Recipe) -> np.ndarray:
        """Return filtered volts, float32, of shape (windows, channels, times)."""
        rows, samples = self.rows(windows.info["ch_names"]), self.samples(windows)
        factor = UNITS[self.array_unit] if windows.tmin is None else 1.0
        for number, block in enumerate(_blocks(windows, rows, samples)):
            block = self._filter(self._at_own_rate(block, windows.sfreq), recipe)
            if not number:
                signal = np.empty((len(windows), *block.shape[1:]), np.float32)
            np.multiply(block, factor, out=signal[number * _BLOCK :][:_BLOCK])
        if not self.missing:
            return signal
        whole = np.zeros((len(signal), self.info["nchan"], signal.shape[2]), "f4")
        whole[:, ~np.isin(self.info["ch_names"], self.missing)] = signal
        return fill_in(self, whole, ())

    def samples(self, windows: Windows) -> slice:
        """Find the decoder's window in the data's, give or take a sample."""
        have, want = windows.data.shape[-1], round(self.duration * windows.sfreq)
        slack = math.ceil(windows.sfreq / self.info["sfreq"])
        if abs(have - want) <= slack:
            return slice(0, want)
        start = round(((self.tmin or 0.0) - (windows.tmin or 0.0)) * windows.sfreq)
        timed = (self.tmin is None) == (windows.tmin is None) and self.tmin is not None
        cropped = windows.tmin is None and self.tmin is not None and have > want
        if not (timed or cropped) or start < 0 or start + want > have + slack:
            raise ValueError(
                f"The decoder takes windows of {self.duration:.4g} s from "
                f"{self.tmin or 0:.4g} s, but got {have / windows.sfreq:.4g} s from "
                f"{windows.tmin or 0:.4g} s. Cut the epochs as for training."
            )
        return slice(start, start + want)

    def _at_own_rate(self, block: np.ndarray, sfreq: float) -> np.ndarray:
        if sfreq != self.info["sfreq"]:
            mean = block.mean(axis=-1, keepdims=True)
            block = mean + filter_windows(block, sfreq, new_sfreq=self.info["sfreq"])
        if (short := self.n_times - block.shape[-1]) > 0:
            block = np.pad(block, [(0, 0), (0, 0), (0, short)], mode="edge")
        return block[..., : self.n_times]

    def _filter(self, block: np.ndarray, recipe: Recipe) -> np.ndarray:
        sfreq, band = self.info["sfreq"], recipe.band
        if band == (None, None) and not recipe.is_network and self.out_sfreq == sfreq:
            return block  # someone's own pipeline gets the signal as it is
        if recipe.filter == "sst" and band != (None, None):
            from ..time_frequency import sst_filter  # loads numba

            low, high = band
            if low is None or high is None:
                raise ValueError(f"{recipe.name} needs both limits of its band.")
            block, band = sst_filter(block, low, high, sfreq=sfreq), (None, None)
        block = filter_windows(
            block, sfreq, band, order=recipe.filter_order, new_sfreq=self.out_sfreq
        )
        if (
            recipe.baseline
            and (before := round(-(self.tmin or 0) * self.out_sfreq)) > 0
        ):
            block = block - block[..., : before + 1].mean(axis=-1, keepdims=True)
        return block


def _blocks(windows: Windows, rows: list[int], samples: slice) -> Iterator[np.ndarray]:
    for start in range(0, len(windows), _BLOCK):
        yield windows.data[start : start + _BLOCK, rows, samples]


def _amplitude(signal: np.ndarray) -> float:
    return float(np.median(signal[:_SOME].std(axis=-1)))


def _place(windows: Windows, epoch: int) -> str:
    recording = windows.table["recording"].iloc[epoch]
    return f"epoch {epoch}" + ("" if recording == "n/a" else f" ({recording})")


def choose_span(
    windows: Windows, tmin: float | None, tmax: float | None
) -> tuple[float | None, int]:
    """Return the start in seconds, and the samples, of the part that is used."""
    if tmin is None and tmax is None:
        return windows.tmin, windows.data.shape[-1]
    zero, last = windows.tmin or 0.0, windows.data.shape[-1] - 1
    start = 0 if tmin is None else round((tmin - zero) * windows.sfreq)
    stop = last if tmax is None else round((tmax - zero) * windows.sfreq)
    if not 0 <= start < stop <= last + 1:
        raise ValueError(
            f"tmin={tmin} and tmax={tmax} must lie in order within the epochs, which "
            f"run from {zero:g} to {zero + last / windows.sfreq:g} s."
        )
    return zero + start / windows.sfreq, min(stop, last) + 1 - start


def choose_rate(sfreq: float, recipe: Recipe) -> float:
    """Return the rate in Hz at which a recipe's model gets signal of this rate."""
    low, high = recipe.band
    edges = [edge for edge in (0, low, high, sfreq / 2) if edge is not None]
    if not all(np.diff(edges) > 0):
        raise ValueError(
            f"{recipe.name}'s band {recipe.band} must rise from above 0 to below "
            f"{sfreq / 2:g} Hz, half the sampling rate. Set another with band=."
        )
    if recipe.sfreq is None or (high is None and recipe.model_band[1] is None):
        return sfreq
    return float(min(sfreq, max(recipe.sfreq, 2.5 * (high or 0))))
