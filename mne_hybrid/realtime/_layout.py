"""The channels of a stream: which they are, and in what unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import mne
import numpy as np

from .._eeg.devices import is_unicorn_stream, unicorn_names
from .._eeg.electrodes import electrode_of, place_electrodes
from .._eeg.settle import check_choices, report, settle_types, settle_units, user_types
from .._eeg.units import Unit, check_unit, volts_per
from .._utils.terminal import printable

if TYPE_CHECKING:
    from ..decoding._internal import Preprocessor

# MNE-LSL writes a unit as its power of ten.
_POWERS = {"0": 1.0, "-3": 1e-3, "-6": 1e-6, "-9": 1e-9}
_TYPES = {kind: kind for kind in ("eog", "ecg", "emg", "misc", "stim", "resp", "gsr")}
_TYPES |= dict.fromkeys(("trigger", "marker", "markers"), "stim")
_TYPES |= dict.fromkeys(("aux", "accelerometer", "gyroscope", "ppg"), "misc")


class Description(NamedTuple):
    """What a stream says of itself; ``""`` where it is silent about a channel."""

    name: str
    sfreq: float
    labels: list[str]
    units: list[str]
    types: list[str]


@dataclass(frozen=True)
class ChannelOptions:
    """What the user says of a stream's channels."""

    ch_names: Sequence[str] | None = None
    ch_types: Mapping[str, str] | None = None
    exclude: Sequence[str] | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.ch_names, str):
            raise TypeError(f"ch_names must be a list of names, got {self.ch_names!r}.")
        check_unit(self.unit)


class Layout:
    """A stream's channels, settled as those of a file are.

    ``info`` holds those that are not excluded and have a name of their own.
    ``recorded`` describes the recording that a replay plays, which is settled already.
    """

    def __init__(
        self,
        stream: Description,
        options: ChannelOptions,
        recorded: mne.Info | None = None,
    ) -> None:
        self._stream, self._unit = stream, options.unit
        self.origin = f"The stream {stream.name!r}"
        self._names = names = _names(stream, options.ch_names)
        types = self._types(options, recorded)
        kept = [name for name, kind in zip(names, types, strict=True) if kind]
        self._repeated = {name for name in kept if kept.count(name) > 1}
        self._columns = [
            column
            for column, name in enumerate(names)
            if name and types[column] and name not in self._repeated
        ]
        self._refuse_repeats([] if self._columns else names)
        self.info = mne.create_info(
            [names[column] for column in self._columns],
            stream.sfreq,
            [types[column] for column in self._columns],
        )
        place_electrodes(self.info)
        if recorded is not None:
            self._take_over(recorded)

    def match(self, preprocessor: "Preprocessor") -> tuple[list[int], np.ndarray]:
        """Return the stream's column for each needed channel, and the volts in a 1."""
        self._refuse_repeats(preprocessor.needed)
        try:
            columns = [
                self._columns[row] for row in preprocessor.rows(self.info.ch_names)
            ]
        except ValueError as error:
            raise ValueError(
                f"{printable(error)} To name the stream's channels, use ch_names= "
                "(--ch-names)."
            ) from None
        units = [Unit(self._stated(column)) for column in columns]
        unknown, types = np.full(len(columns), np.nan), ["eeg"] * len(columns)
        volts, remarks = settle_units(unknown, types, units, unit=self._unit)
        report(remarks, self.origin)
        return columns, volts

    def _types(
        self, options: ChannelOptions, recorded: mne.Info | None
    ) -> list[str | None]:
        """Return each channel's type, or None for one that is left out."""
        origin = f"the stream {self._stream.name!r}"
        if recorded is not None and self._names == recorded["ch_names"]:
            wishes = check_choices(options.ch_types, options.exclude)
            chosen = user_types(self._names, wishes, origin)
            kinds = recorded.get_channel_types()
            return [chosen.get(index, kind) for index, kind in enumerate(kinds)]
        types, remarks = settle_types(
            self._names,
            [_TYPES.get(kind.lower(), "eeg") for kind in self._stream.types],
            origin,
            ch_types=options.ch_types,
            exclude=options.exclude,
        )
        report([r._replace(text=printable(r.text)) for r in remarks], self.origin)
        return types

    def _take_over(self, recorded: mne.Info) -> None:
        """Add what a replay cannot send: positions, and which channels are bad."""
        for ch, column in zip(self.info["chs"], self._columns, strict=True):
            own = recorded["chs"][column]
            if own["ch_name"] == ch["ch_name"]:
                ch["loc"][:] = own["loc"]
            if own["ch_name"] in recorded["bads"]:
                self.info["bads"].append(ch["ch_name"])

    def _stated(self, column: int) -> float | None:
        text = self._stream.units[column]
        volts = _POWERS.get(text) or volts_per(text)
        if text and not volts and not self._unit:
            raise ValueError(
                f"The unit {text!r} is not known. Give unit= (--unit) as V, mV, uV or "
                "nV, or as a step such as 0.02uV."
            )
        return volts

    def _refuse_repeats(self, needed: Sequence[str]) -> None:
        repeated = {(electrode_of(name) or name).lower() for name in self._repeated}
        for name in needed:
            if (electrode_of(name) or name).lower() in repeated:
                raise ValueError(
                    f"Several channels of the stream {self._stream.name!r} are named "
                    f"{name!r}. Tell them apart with ch_names= (--ch-names)."
                )


def _names(stream: Description, ch_names: Sequence[str] | None) -> list[str]:
    count = len(stream.labels)
    if ch_names is None and is_unicorn_stream(stream.name, count):
        return unicorn_names(stream.labels)
    if ch_names is None and not any(stream.labels):
        raise ValueError(
            f"The stream {stream.name!r} does not name its {count} channels. Give "
            "their electrodes in order with ch_names= (--ch-names)."
        )
    names = list(stream.labels if ch_names is None else ch_names)
    if len(names) != count:
        raise ValueError(
            f"The stream {stream.name!r} has {count} channels, but ch_names "
            f"(--ch-names) has {len(names)}. Name them all, also those that the "
            "decoder does not use."
        )
    return names
