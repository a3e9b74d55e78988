"""Which events of the opened recordings are which class, and what is left out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..._eeg.annotations import is_event
from ..._utils.checks import as_names, listing
from ..._utils.logs import logger, warn
from .._epoching import MISSING, has_tags, match_classes
from .open import Run


def choose_classes(
    runs: Sequence[Run], classes: Any, class_column: str | None, where: str
) -> tuple[list[str], dict[str, str]]:
    """Return the classes, and the label of each event name that is accounted for."""
    tag_with_values(runs, classes)
    hint = ""
    if headings := list(dict.fromkeys(h for run in runs for h in run.headings if h)):
        hint = (
            f"The classes are read from the column {class_column or 'trial_type'!r} of "
            f"events.tsv. Its columns are: {listing(headings)}. Choose one with "
            "class_column= (--class-column)."
        )
    events = (name for run in runs for name in run.events["name"].unique())
    names, labels = match_classes(events, classes, where, hint)
    # A blank cell may hide any class. "n/a" says that the row is not a trial.
    return names, labels | dict.fromkeys(["", MISSING] if classes is None else [""], "")


def warn_of_pooling(labels: Mapping[str, str]) -> None:
    """Warn where the name of an imagined class also selects its real movement."""
    if pooled := [name for name in labels if labels.get(f"move/{name}") == name]:
        warn(
            f"The class {pooled[0]!r} takes in real movement, 'move/{pooled[0]}', with "
            "imagery. Choose with tasks= (--tasks), which may name both."
        )


def tag_with_values(runs: Sequence[Run], classes: Any) -> None:
    """Name events ``stimulus/1`` and ``stimulus/2``, where their type is not enough.

    That is so if a class asks for a value, or if all events are of one type.
    """
    found = [set(map(tuple, run.trials[["name", "value"]].to_numpy())) for run in runs]
    types = {name for pairs in found for name, _ in pairs}
    # Values may count anew in each recording, as ours do.
    counts = [Counter(name for name, _ in pairs) for pairs in found]
    mixed = {name for each in counts for name, count in each.items() if count > 1}
    tagged = {
        (name, value): f"{name}/{value or 'na'}"
        for pairs in found
        for name, value in pairs
        if name in mixed
    }
    if (asked := as_names(classes, "classes")) is None:
        needed = len(types) == 1
    else:
        unmatched = [c for c in asked if not any(has_tags(name, c) for name in types)]
        needed = any(has_tags(n, c) for n in tagged.values() for c in unmatched)
    if needed and tagged:
        for run in runs:
            rows = run.events[["name", "value"]].to_numpy()
            run.events["name"] = [tagged.get((n, v), n) for n, v in rows]
    elif tagged and asked is None:
        logger.info(
            f"Events such as {min(mixed)!r} come with several values, and are one "
            "class each. class_column='value' would tell them apart."
        )


def runs_with_classes(runs: Sequence[Run], labels: Mapping[str, str]) -> list[Run]:
    """Return the recordings that have these classes, and account for the others."""
    chosen = [name for name, label in labels.items() if label]
    used = {run.name: run for run in runs if run.events["name"].isin(chosen).any()}
    tasks = {run.entities["task"] for run in used.values()}
    unused = [run for run in runs if run.name not in used]
    # A task without events, such as rest, is no fault. One such run among others is.
    empty = [r.name for r in unused if r.trials.empty and r.entities["task"] in tasks]
    if empty:
        warn(
            f"No events in {len(empty)} of {len(runs)} recordings, which are left out: "
            f"{listing(empty, 8)}. Check their events.tsv and its column of classes."
        )
    if others := [run.name for run in unused if run.name not in empty]:
        logger.info(
            f"{len(others)} of {len(runs)} recordings have none of these classes: "
            f"{listing(others, 4)}"
        )
    names = (name for run in used.values() for name in run.events["name"])
    ignored = Counter(name for name in names if name not in labels and is_event(name))
    if ignored:
        counts = (f"{count} {name}" for name, count in ignored.most_common())
        logger.info(f"Events that were not asked for: {listing(counts, 8)}")
    return list(used.values())
