"""Whether the scores can be trusted."""

import pandas as pd

from .._controls.rows import BLIND, CLEAR, FLAGGED
from .._wording import series
from .answer import BAD, GOOD, UNSURE, Answer

SHORTCUTS = {
    "overlap": "overlapping epochs",
    "eyes": "eye movements",
    "muscle": "muscle",
    "time": "the time of recording",
}


def control_states(controls: pd.DataFrame) -> pd.DataFrame:
    """Give the ``state`` and ``message`` of each shortcut's control.

    Release 0.1.0 stored no state. What it flagged stands; but it knew overlaps only by
    their metadata, eyes only below 4 Hz, and muscle not at all, so it cleared none.
    """
    table = controls.set_index("control").reindex(list(SHORTCUTS))
    if "state" not in table:
        flagged = table["flagged"].eq(True)
        table["state"] = BLIND
        if pd.notna(table.at["time", "value"]):
            table.at["time", "state"] = CLEAR
        table.loc[flagged, "state"] = FLAGGED
        table.loc[~flagged & (table.index != "time"), "message"] = (
            "This control could not run: the result is from an earlier release, which "
            "did not test this on the signal."
        )
    return table[["state", "message"]]


def can_i_trust_it(controls: pd.DataFrame, notes: list[str]) -> Answer:
    """Say what the controls flagged, what they cleared, and what they could not see."""
    table = control_states(controls).rename(index=SHORTCUTS)
    flagged, clear, blind = (
        table[table["state"] == state] for state in (FLAGGED, CLEAR, BLIND)
    )
    avoided = table[~table["state"].isin([FLAGGED, CLEAR, BLIND])]
    details = [*flagged["message"], *avoided["message"]]
    if len(clear):
        details.append(f"No help was found from {series(list(clear.index), 'or')}.")
    for message, own in blind.groupby("message", sort=False):
        control = f"The control for {series(list(own.index))}"
        details.append(str(message).replace("This control", control, 1))
    details += notes
    if len(flagged):
        answer = f"No: it may come from {series(list(flagged.index), 'or')}"
        return Answer(answer, BAD, details)
    if len(blind):
        answer = f"Not tested for {series(list(blind.index), 'or')}"
        return Answer(answer, UNSURE, details)
    return Answer("No shortcut was found", GOOD, details)
