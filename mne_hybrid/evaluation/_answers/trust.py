"""Whether the scores can be trusted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ..._utils.checks import listing
from .._controls import rows
from .._wording import series
from .answer import BAD, GOOD, UNSURE, Answer

_SHORTCUTS = {
    "overlap": "overlapping epochs",
    "eyes": "eye movements",
    "muscle": "muscle",
    "time": "the time of recording",
}
_EARLIER = (
    "This control could not run: the result is from an earlier release, which did not "
    "test this on the signal."
)


@dataclass(frozen=True)
class Shortcut:
    """What is known of one way to a score without decoding anything."""

    name: str
    state: str
    message: str
    flagged: list[str]  # recipes
    cleared: list[str]


def find_shortcuts(
    controls: pd.DataFrame, recipes: Sequence[str], trained_on: Mapping[str, list[str]]
) -> list[Shortcut]:
    """Read the table of controls, and add the people whom a decoder already knew."""
    table, found = controls.set_index("control").to_dict("index"), []
    for control, name in _SHORTCUTS.items():
        row = table.get(control, {})
        if "state" not in row:
            row = _from_first_release(control, row)
        flagged, cleared = (
            [r for r in recipes if rows.is_named(r, row[column])]
            if column in row
            else list(recipes) * (row["state"] == state)
            for column, state in (
                ("flagged_for", rows.FLAGGED),
                ("clear_for", rows.CLEAR),
            )
        )
        found.append(Shortcut(name, row["state"], row["message"], flagged, cleared))
    if known := [name for name in recipes if trained_on.get(name)]:
        message = " ".join(
            f"{name} was trained on people who may be among those tested here "
            f"({listing(trained_on[name], 8)}): its score says nothing of new people."
            for name in known
        )
        others = [name for name in recipes if name not in known]
        name = "training on the test people"
        found.append(Shortcut(name, rows.FLAGGED, message, known, others))
    return found


def _from_first_release(control: str, row: Mapping) -> dict[str, str]:
    """Give a state to a row of release 0.1.0, which stored none.

    What it flagged stands. But it knew overlaps only by their metadata, eyes only below
    4 Hz, and muscle not at all, so it cleared none of those.
    """
    if row.get("flagged"):
        return {"state": rows.FLAGGED, "message": row["message"]}
    if control == "time" and row:
        state = rows.CLEAR if pd.notna(row["value"]) else rows.BLIND
        return {"state": state, "message": row["message"]}
    return {"state": rows.BLIND, "message": _EARLIER}


def named(shortcuts: Sequence[Shortcut], *states: str) -> str:
    """Name the shortcuts in these states, as in "eye movements or muscle"."""
    names = [shortcut.name for shortcut in shortcuts if shortcut.state in states]
    return series(names, "or") if names else ""


def can_i_trust_it(
    shortcuts: Sequence[Shortcut],
    recipes: Sequence[str],
    leading: str,
    notes: list[str],
) -> Answer:
    """Say what the controls flagged, what they cleared, and what they could not see."""
    details = [
        shortcut.message
        for state in (rows.FLAGGED, rows.UNSURE, rows.AVOIDED)
        for shortcut in shortcuts
        if shortcut.state == state
    ]
    if clear := named(shortcuts, rows.CLEAR):
        details.append(f"No help was found from {clear}.")
    blind = [shortcut for shortcut in shortcuts if shortcut.state == rows.BLIND]
    for message in dict.fromkeys(shortcut.message for shortcut in blind):
        names = series([s.name for s in blind if s.message == message])
        details.append(message.replace("This control", f"The control for {names}", 1))
    details += notes

    doubts = []
    if flagged := named(shortcuts, rows.FLAGGED):
        suspects = [r for r in recipes if any(r in s.flagged for s in shortcuts)]
        if len(suspects) in (0, len(recipes)):
            return Answer(f"No: it may come from {flagged}", BAD, details)
        doubts.append(
            f"not for {series(suspects, 'or')}, which may gain from {flagged}"
        )
    if unsure := named(shortcuts, rows.UNSURE):
        doubts.append(f"cannot rule out {unsure}")
    if blind:
        doubts.append(f"not tested for {named(blind, rows.BLIND)}")
    if not doubts:
        return Answer("No shortcut was found", GOOD, details)
    if clean := [r for r in recipes if all(r in s.cleared for s in shortcuts)]:
        doubts.append(f"no shortcut was found for {series(clean, 'or')}")
    answer = "; ".join(doubts)
    state = BAD if any(leading in s.flagged for s in shortcuts) else UNSURE
    return Answer(answer[0].upper() + answer[1:], state, details)
