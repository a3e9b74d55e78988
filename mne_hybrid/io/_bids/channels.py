"""The types, units, status and filters of channels, from channels.tsv."""

import re
from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np

from ..._eeg.channel_types import CHOSEN_EEG, channel_type, choose_eeg
from ..._eeg.common_channels import set_passband
from ..._eeg.electrodes import electrode_of, standard_name
from ..._eeg.settle import Remark, set_types
from ..._eeg.units import EEG_RANGE, Unit, amplitude, volts_per
from ..._utils.checks import listing
from .._delimited.events import keyword
from .._delimited.text import to_number
from .sidecars import Table, read_table

_TYPES = {
    **{kind: kind for kind in ("eeg", "eog", "ecg", "emg", "ecog", "seeg", "dbs")},
    **{kind: kind for kind in ("resp", "gsr", "stim", "misc")},
    **dict.fromkeys(("ref", "audio", "ppg", "sysclock", "eyegaze", "pupil"), "misc"),
    **dict.fromkeys(("adc", "dac", "pd", "other", "bio"), "misc"),
    **{"veog": "eog", "heog": "eog", "ekg": "ecg"},
    **{"trig": "stim", "temp": "temperature"},
}
_NO_TYPE = {"unknown", "none", "na", "undefined"}
_YES = ("1", "true", "yes", "y", "x", "bad")
_CORRECT = "Correct channels.tsv if that is wrong."


def apply_channels(
    raw: mne.io.BaseRaw, path: Path, units: list[Unit]
) -> tuple[list[Unit], list[Remark]]:
    """Give a Raw what its channels.tsv says, and complete the file's ``units``."""
    table = read_table(path, "name", lambda cells: "type" in map(str.lower, cells))
    if table.rows and table.find("name", "channel", "channel_name", "label") is None:
        raise ValueError(
            f"{path} has no column 'name', which BIDS requires. It has: "
            f"{listing(table.headings)}."
        )
    rows, remarks = _match_rows(raw, table)

    def cells(*headings: str) -> list[str]:
        column = table.column(*headings)
        return ["" if row is None else column[row] for row in rows]

    remarks += _set_types(raw, cells("type"), [row is not None for row in rows])
    notes = zip(raw.ch_names, cells("description"), strict=True)
    chosen = (name for name, note in notes if keyword(CHOSEN_EEG) in keyword(note))
    choose_eeg(raw.info, chosen)
    remarks += _set_bads(raw, table, rows)
    _set_filters(raw, cells("low_cutoff"), cells("high_cutoff"))
    units, more = _complete_units(raw, units, cells("units", "unit"))
    return units, remarks + more


def _match_rows(
    raw: mne.io.BaseRaw, table: Table
) -> tuple[list[int | None], list[Remark]]:
    """Find each channel's row: by name, by electrode, or else by its place."""
    position = table.find("name", "channel", "channel_name", "label") or 0
    listed = [row.cells[position] for row in table.rows]
    rows: list[int | None] = [None] * len(raw.ch_names)
    spellings: list[Callable[[str], str | None]] = [
        str,
        lambda name: " ".join(name.lower().split()).rstrip("."),
        electrode_of,
    ]
    for spell in spellings:
        free = [(spell(name), i) for i, name in enumerate(listed) if i not in rows]
        unused = dict(reversed(free))
        for index, name in enumerate(raw.ch_names):
            if rows[index] is None and (key := spell(name)) is not None:
                rows[index] = unused.pop(key, None)

    remarks = []
    lost = [index for index, row in enumerate(rows) if row is None]
    in_order = all(row in (None, index) for index, row in enumerate(rows))
    # The table spells a standard name rightly, where the file has "CZ".
    names = {
        name: listed[row]
        for name, row in zip(raw.ch_names, rows, strict=True)
        if row is not None and listed[row] == standard_name(name) != name
    }
    if lost and in_order and len(set(listed) - {""}) == len(listed) == len(rows):
        rows = list(range(len(rows)))
        pairs = {raw.ch_names[index]: listed[index] for index in lost}
        found = listing((f"{old} with {new}" for old, new in pairs.items()), 8)
        text = f"channels.tsv has other names than the file. By order, matched {found}."
        remarks.append(Remark(text, _CORRECT))
        # The table's name is taken only where it says more.
        names |= {old: new for old, new in pairs.items() if not electrode_of(old)}
    else:
        if absent := [raw.ch_names[index] for index in lost]:
            text = f"channels.tsv does not list {listing(absent, 8)}."
            remarks.append(Remark(text, "Their types are taken from their names."))
        taken = [table.rows[row].cells for row in rows if row is not None]
        if extra := [r.cells[position] for r in table.rows if r.cells not in taken]:
            text = f"channels.tsv has rows for {listing(extra, 8)} that fit no channel."
            remarks.append(Remark(text, "These rows were not read."))
    if names:
        raw.rename_channels(names, verbose="warning")
    return rows, remarks


def _set_types(
    raw: mne.io.BaseRaw, cells: list[str], listed: list[bool]
) -> list[Remark]:
    """Set the stated types. Without one, the name decides, and then the file."""
    types, untyped = [], []
    for name, own, cell, has_row in zip(
        raw.ch_names, raw.get_channel_types(), cells, listed, strict=True
    ):
        words = re.findall("[a-z]+", keyword(cell))
        kind = _TYPES.get(words[0]) if words else None
        if kind is None and set(words) - _NO_TYPE and not electrode_of(name):
            kind = "misc"  # a sensor that BIDS has no word for
        elif kind is None:
            kind = own if own == "stim" else channel_type(name) or own
            untyped += [name] if has_row and kind == "eeg" else []
        types.append(kind)
    set_types(raw.info, types)
    if not untyped:
        return []
    text = f"channels.tsv gives no known type for {listing(untyped, 8)}: read as EEG."
    return [Remark(text, _CORRECT)]


def _set_bads(
    raw: mne.io.BaseRaw, table: Table, rows: list[int | None]
) -> list[Remark]:
    heading = "status"
    if table.find(heading) is None:
        # Under whatever heading, "bad" must not be overlooked.
        holds = (h for h in table.headings if "bad" in map(str.lower, table.column(h)))
        heading = next(holds, "")
    if heading:
        status = [keyword(cell) for cell in table.column(heading)]
    elif table.find("bad", "is_bad") is not None:
        status = ["bad" * (keyword(c) in _YES) for c in table.column("bad", "is_bad")]
    else:
        return []
    raw.info["bads"] = [
        name
        for name, row in zip(raw.ch_names, rows, strict=True)
        if (name in raw.info["bads"] if row is None else status[row].startswith("bad"))
    ]
    if odd := sorted({s for s in status if s not in ("", "good") and s[:3] != "bad"}):
        text = (
            f"channels.tsv has the status {listing(map(repr, odd), 5)}: read as good."
        )
        return [Remark(text, "BIDS knows only 'good' and 'bad'.")]
    return []


def _set_filters(raw: mne.io.BaseRaw, lows: list[str], highs: list[str]) -> None:
    """Narrow the file's pass band to that of the table's EEG channels."""
    highpass, lowpass = raw.info["highpass"], raw.info["lowpass"]
    for kind, *cells in zip(raw.get_channel_types(), lows, highs, strict=True):
        low, high = (to_number(cell.lower().removesuffix("hz")) for cell in cells)
        if low is not None and high is not None and low > high:
            low, high = high, low  # "low" is often taken for the low-pass filter
        if kind == "eeg":
            highpass = max(highpass, low or 0.0)
            lowpass = min(lowpass, high or np.inf)
    if highpass < lowpass:
        set_passband(raw.info, highpass, lowpass)


def _complete_units(
    raw: mne.io.BaseRaw, units: list[Unit], cells: list[str]
) -> tuple[list[Unit], list[Remark]]:
    """Use the table's unit where the file has none, or one that cannot be right."""
    listed = [volts_per(cell) for cell in cells]
    pairs = list(zip(units, listed, strict=True))
    by_file = [unit._replace(stated=unit.stated or volts) for unit, volts in pairs]
    by_table = [unit._replace(stated=volts or unit.stated) for unit, volts in pairs]
    eeg = [i for i, kind in enumerate(raw.get_channel_types()) if kind == "eeg"]
    disputed = [i for i in eeg if by_file[i] != by_table[i]]
    if not disputed:
        return by_file, []
    sizes = amplitude(raw, raw.info["sfreq"])

    def is_plausible(choice: list[Unit]) -> bool:
        volts = [
            sizes[i] / units[i].applied * (choice[i].stated or 0) for i in disputed
        ]
        return bool(EEG_RANGE[0] <= np.median(np.nan_to_num(volts)) <= EEG_RANGE[1])

    if is_plausible(by_file) or not is_plausible(by_table):
        return by_file, []
    text = (
        f"the file's unit gives no plausible EEG, so used {cells[disputed[0]]}, as in "
        "channels.tsv."
    )
    return by_table, [Remark(text, _CORRECT)]
