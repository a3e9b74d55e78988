"""The one step that settles each channel's type and unit, for every source.

The functions return remarks in place of logging them, so that a caller with many
recordings can say each thing once.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import mne
import numpy as np

from .._utils.checks import as_names, listing
from .._utils.logs import logger, warn
from .channel_types import VOLTAGE_TYPES, channel_type, choose_eeg, chosen_eeg
from .electrodes import electrode_of, is_placed
from .seams import mark_seams
from .units import EEG_RANGE, Unit, amplitude, check_unit, unit_name

_SETTABLE_TYPES = (*VOLTAGE_TYPES, "misc", "stim", "resp", "gsr", "temperature")
RETYPE_ADVICE = "Use ch_types= (--ch-types NAME=TYPE) or exclude= (--exclude)."
_GIVE_UNIT = "To state the unit, pass unit= (--unit)."
_UNIT_STEP = 500  # units lie a thousandfold apart, and channels differ about twofold


class Remark(NamedTuple):
    """What was done with a source's channels, in words that follow its name.

    A remark with ``advice``, the option that settles the matter, is a warning.
    """

    text: str
    advice: str = ""


def report(remarks: Iterable[Remark], origin: object) -> None:
    """Log what is sure, and warn of what is not."""
    for text, advice in remarks:
        if advice:
            warn(f"{origin}: {text} {advice}")
        else:
            logger.info(f"{origin}: {text}")


def find_channels(names: Sequence[str], wanted: str) -> list[int]:
    """Return the channels that a user means by a name, in any case or spelling."""
    wanted = str(wanted).strip()
    site = electrode_of(wanted)
    return (
        [i for i, name in enumerate(names) if name == wanted]
        or [i for i, name in enumerate(names) if name.lower() == wanted.lower()]
        or [i for i, n in enumerate(names) if site and electrode_of(n) == site]
    )


def settle_types(
    names: Sequence[str],
    types: Sequence[str],
    origin: object,
    *,
    ch_types: Mapping[str, str] | None = None,
    exclude: Sequence[str] | None = None,
    placed: Collection[str] = (),
) -> tuple[list[str | None], list[Remark]]:
    """Return each channel's MNE type, or None for one that is left out.

    ``types`` are those of the source, which calls a channel EEG when it knows no
    better. The name overrules that, and the user's ``ch_types`` overrules both.
    Channels that are ``placed`` on the head are electrodes, whatever their names.
    """
    chosen = user_types(names, check_choices(ch_types, exclude), origin)
    settled: list[str | None] = list(types)
    retyped: dict[str, list[str]] = {}
    for index, name in enumerate(names):
        if index in chosen:
            settled[index] = chosen[index]
        elif types[index] == "eeg" and (kind := channel_type(name) or "eeg") != "eeg":
            settled[index] = kind
            retyped.setdefault(kind, []).append(name)
    remarks = []
    if "eeg" not in settled and set(retyped) == {"misc"}:  # such as Analog 1 to 8
        kept = retyped.pop("misc")
        settled = [
            "eeg" if n in kept else k for n, k in zip(names, settled, strict=True)
        ]
        text = f"kept {listing(kept, 12)} as EEG, since no name suggests any EEG."
        remarks.append(Remark(text, RETYPE_ADVICE))
    if retyped:
        found = (f"{listing(group, 12)} as {kind}" for kind, group in retyped.items())
        remarks.append(Remark(f"by their names, typed {'; '.join(found)}."))
    eeg = [i for i, kind in enumerate(settled) if kind == "eeg"]
    strange = [names[i] for i in eeg if i not in chosen and _is_strange(names[i])]
    strange = [name for name in strange if name not in placed]
    if 2 * sum(bool(electrode_of(names[i])) for i in eeg) <= len(eeg):
        # Among numbered or bipolar channels, only a name of another kind stands out.
        usual = [names[i] for i in eeg if channel_type(names[i])]
        strange = [n for n in strange if n not in usual and 2 * len(usual) > len(eeg)]
    if strange:
        text = (
            f"kept {listing(strange, 12)} as EEG, but unlike the other channels they "
            "are not named as EEG. A decoder would use any muscle or eye signal in "
            "them."
        )
        remarks.append(Remark(text, RETYPE_ADVICE))
    if {"A3", "B3", "C3"} <= {names[i] for i in eeg} - set(placed):
        text = (
            "the channels are numbered A1, A2, A3 and so on, as on a BioSemi cap, so "
            "those named C1 to C6 are not the 10-05 electrodes that they are taken for."
        )
        remarks.append(Remark(text, "Give the electrodes with ch_names= (--ch-names)."))
    return settled, remarks


def _is_strange(name: str) -> bool:
    """Tell a name that has nothing of an electrode or a reference in it."""
    known = re.compile(r"(?i)eeg|[a-z]{1,4}z|(cb|t|sp|oi|po|ff?t|tt?p)\d+h?|ref|[lr]pa")
    parts = re.split(r"[\W_]+", name)
    return not any(electrode_of(part) or known.fullmatch(part) for part in parts)


def check_choices(
    ch_types: Mapping[str, str] | None, exclude: Sequence[str] | None
) -> dict[str, str | None]:
    """Return the type that the user gives each name, or None to leave it out."""
    if ch_types is not None and not isinstance(ch_types, Mapping):
        raise ValueError(
            "ch_types must be a dict of names and types, such as {'EXG1': 'eog'}, got "
            f"{ch_types!r}."
        )
    wishes: dict[str, str | None] = {}
    for name, kind in (ch_types or {}).items():
        wishes[str(name)] = str(kind).strip().lower()
        if wishes[str(name)] not in _SETTABLE_TYPES:
            raise ValueError(
                f"ch_types gives {name!r} the type {kind!r}. The types are: "
                f"{listing(_SETTABLE_TYPES)}."
            )
    if exclude is not None and np.size(exclude):
        wishes |= dict.fromkeys(as_names(exclude, "exclude") or ())
    return wishes


def user_types(
    names: Sequence[str], wishes: Mapping[str, str | None], origin: object
) -> dict[int, str | None]:
    """Return the wishes of `check_choices` by the index of the channel."""
    chosen: dict[int, str | None] = {}
    for name, kind in wishes.items():
        if not (found := find_channels(names, name)):
            raise ValueError(
                f"{'ch_types' if kind else 'exclude'} names {name!r}, which is not a "
                f"channel of {origin}. Its channels are: {listing(names)}."
            )
        chosen |= dict.fromkeys(found, kind)
    if len(chosen) == len(names) and not any(chosen.values()):
        raise ValueError(f"exclude leaves out every channel of {origin}.")
    return chosen


def settle_units(
    sizes: np.ndarray,
    types: Sequence[str | None],
    units: Sequence[Unit],
    *,
    unit: str | None = None,
) -> tuple[np.ndarray, list[Remark]]:
    """Return the factor that brings each channel, as it was read, to volts.

    ``sizes`` is the `amplitude` of the channels as read, NaN if it is not known yet.
    Channels that hold no voltage stay as read, and triggers as stored.
    """
    given = check_unit(unit)
    applied = np.array([each.applied for each in units])
    stored = sizes / applied
    is_eeg = np.array([kind == "eeg" for kind in types])
    is_voltage = np.array([kind in VOLTAGE_TYPES for kind in types])
    volts = np.array([each.stated or np.nan for each in units])
    remarks = []
    if given:  # a sensor with a unit of its own keeps it
        volts[np.isnan(volts) | np.isin(volts, volts[is_eeg])] = given
    elif (silent := is_voltage & np.isnan(volts)).any():
        judged = silent & is_eeg if (silent & is_eeg).any() else silent
        volts[silent], remark = _assume_unit(_median(stored[judged]))
        remarks.append(remark)
    if not any(remark.advice for remark in remarks):
        remarks += check_amplitude((stored * volts)[is_eeg], volts[is_eeg])
    is_trigger = np.array([kind == "stim" for kind in types])
    volts = np.where(is_voltage, volts, np.where(is_trigger, 1.0, applied))
    return volts / applied, remarks


def _median(sizes: np.ndarray) -> float:
    """Return the median on a logarithmic scale, of the sizes that are known."""
    known = sizes[sizes > 0]
    return float(np.exp(np.median(np.log(known)))) if len(known) else np.nan


def _assume_unit(size: float) -> tuple[float, Remark]:
    """Choose the unit of numbers that deviate by ``size``."""
    if size < 1e-3:  # as microvolts, this is far below any amplifier's noise
        text = "no unit is stated: assumed volts, as the values are so small."
        return 1.0, Remark(text, "If that is wrong, pass unit= (--unit).")
    text = "no unit is stated: assumed microvolts"
    if size * 1e-6 < EEG_RANGE[0]:
        advice = "If it is in millivolts, pass unit='mV' (--unit mV)."
        return 1e-6, Remark(f"{text}, but the signal is small for EEG.", advice)
    return 1e-6, Remark(f"{text} (unit=).")


def check_amplitude(sizes: np.ndarray, volts: np.ndarray) -> list[Remark]:
    """Doubt EEG whose `amplitude` is ``sizes``, read at ``volts`` a stored 1."""
    size, (low, high) = _median(sizes), EEG_RANGE
    if not (size < low or size > high):
        return []
    text = (
        f"the EEG varies by about {unit_name(size)} within a second, where scalp EEG "
        "varies by 2 to 100 µV. The unit or the gain is wrong, or the electrodes had "
        "no contact."
    )
    for name, other in (("uV", 1e-6), ("mV", 1e-3), ("V", 1.0)):
        if 1e-6 <= (resized := size / _median(volts) * other) < 5e-4:
            text += f" Read as {name}, the stored numbers give {unit_name(resized)}."
    return [Remark(text, _GIVE_UNIT)]


def _check_outliers(
    raw: mne.io.BaseRaw, types: Sequence[str | None], sizes: np.ndarray
) -> list[Remark]:
    """Doubt single EEG channels whose `amplitude` in volts suggests another unit."""
    good = [
        row
        for row, name in enumerate(raw.ch_names)
        if types[row] == "eeg" and name not in raw.info["bads"]
    ]
    usual = _median(sizes[good])
    odd = [
        f"{raw.ch_names[row]} ({unit_name(sizes[row])})"
        for row in good
        if abs(np.log(sizes[row] / usual)) > np.log(_UNIT_STEP)
        and not EEG_RANGE[0] <= sizes[row] <= EEG_RANGE[1]
    ]
    if not odd:
        return []
    text = (
        f"most of the EEG varies by about {unit_name(usual)}, but not "
        f"{listing(odd, 8)}: that is another unit or sensor, or a loose electrode."
    )
    return [Remark(text, RETYPE_ADVICE)]


def set_types(info: mne.Info, types: Sequence[str | None]) -> None:
    """Give channels these types, in place; None changes nothing."""
    # MNE's own method refuses a channel that is part of a projector.
    for ch, old, new in zip(info["chs"], info.get_channel_types(), types, strict=True):
        if new not in (None, old):
            model = mne.create_info(1, 1.0, new)["chs"][0]
            ch.update({key: model[key] for key in ("kind", "coil_type", "unit", "loc")})


def retype_channels(info: mne.Info, origin: object) -> mne.Info:
    """Return ``info``, or a copy in which EEG channels such as ``EMG1`` are retyped."""
    types = info.get_channel_types()
    chosen = dict.fromkeys(chosen_eeg(info), "eeg")
    settled, remarks = settle_types(info["ch_names"], types, origin, ch_types=chosen)
    if settled == types:
        return info
    report([remark for remark in remarks if not remark.advice], origin)
    info = info.copy()
    set_types(info, settled)
    return info


def settle_raw(
    raw: mne.io.BaseRaw,
    origin: object,
    *,
    units: Sequence[Unit] | None = None,
    ch_types: Mapping[str, str] | None = None,
    exclude: Sequence[str] | None = None,
    unit: str | None = None,
) -> list[Remark]:
    """Settle a Raw's types and units and mark its seams, in place.

    Without ``units``, the Raw is taken to state volts. A Raw that is not loaded stays
    so, unless a channel must be rescaled.
    """
    units = units or [Unit(1.0)] * len(raw.ch_names)
    stated = raw.get_channel_types()
    wishes = user_types(raw.ch_names, check_choices(ch_types, exclude), origin)
    chosen = dict.fromkeys(chosen_eeg(raw.info), "eeg")
    chosen |= {raw.ch_names[row]: kind for row, kind in wishes.items() if kind}
    sensors = [
        row
        for row, name in enumerate(raw.ch_names)
        if units[row].foreign and stated[row] == "eeg" and channel_type(name) is None
    ]
    notes = []
    if sensors and any(each.stated for each in units):
        stated = ["misc" if row in sensors else k for row, k in enumerate(stated)]
        found = listing([raw.ch_names[row] for row in sensors], 12)
        notes.append(Remark(f"typed {found} as misc, as their unit is no voltage."))
    types, remarks = settle_types(
        raw.ch_names,
        stated,
        origin,
        ch_types=chosen,
        exclude=exclude,
        placed=[ch["ch_name"] for ch in raw.info["chs"] if is_placed(ch)],
    )
    sizes = amplitude(raw, raw.info["sfreq"])
    factors, more = settle_units(sizes, types, units, unit=unit)
    set_types(raw.info, types)
    choose_eeg(raw.info, (name for name, kind in chosen.items() if kind == "eeg"))
    more += _check_outliers(raw, types, sizes * factors)
    for index in np.flatnonzero(~np.isclose(factors, 1, rtol=1e-6, atol=0)):
        values = raw.load_data(verbose="warning")[index][0] * factors[index]
        raw[index] = values.round() if types[index] == "stim" else values
    if None in types:
        raw.pick([i for i, kind in enumerate(types) if kind], verbose="warning")
    if count := mark_seams(raw):
        more.append(Remark(f"pauses marked as BAD_segment_break: {count}."))
    return notes + remarks + more
