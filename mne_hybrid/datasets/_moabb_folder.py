"""Which variant of a MOABB data set a folder holds, and which of its sessions."""

import inspect
import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from .._utils.checks import listing
from .._utils.logs import warn
from ..io._internal import read_json, subject_labels, subject_recordings

# The field of each recording's JSON file that says how it was loaded.
FIELD = "MOABBArguments"
# Arguments that choose among recordings, or have no bearing on them.
_NO_VARIANT = re.compile(r".*(subject|session).*|accept|doi|self|verbose")


def describe_arguments(dataset: Any) -> dict[str, Any]:
    """Return the constructor's arguments, as far as the instance keeps them."""
    names = {"interval", "event_id"}
    for kind in type(dataset).__mro__[:-1]:
        if constructor := vars(kind).get("__init__"):
            names |= set(inspect.signature(constructor).parameters)
    own = vars(dataset)
    values = {
        name: own.get(name, own.get(f"_{name}"))
        for name in sorted(names)
        if not _NO_VARIANT.fullmatch(name) and {name, f"_{name}"} & set(own)
    }
    sessions = own.get("_selected_sessions")
    values["sessions"] = None if sessions is None else [str(s) for s in sessions]

    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else type(value).__name__

    return dict(json.loads(json.dumps(values, default=plain)))


def check_variant(
    root: Path, code: str, arguments: dict[str, Any], replaced: Collection[str]
) -> None:
    """Refuse to mix two variants of a data set, but for the ``replaced`` subjects."""
    unknown = []
    for label in subject_labels(root) if root.is_dir() else []:
        if label in replaced:
            continue
        for stored in _stored(root, label)[:1]:
            unknown += [] if stored else [label]
            changed = [
                f"{name}={stored[name]!r}, not {value!r}"
                for name, value in arguments.items()
                if name != "sessions" and stored.get(name, value) != value
            ]
            if changed:
                raise FileExistsError(
                    f"Subject {label} in {root} is of {code} with other arguments "
                    f"({'; '.join(changed)}). Choose another folder, or fetch all of "
                    "its subjects again with overwrite=True."
                )
    if unknown:
        warn(
            f"{root} does not say how subject {listing(unknown, 8)} of {code} was "
            "loaded, as mne-hybrid 0.1.0 did not record it. It may be another variant, "
            "and lacks later corrections to scale, timeline and task. To write it "
            "again, pass overwrite=True (--overwrite)."
        )


def has_sessions(root: Path, label: str, asked: list[str] | None, n_all: int) -> bool:
    """Tell whether a subject has the sessions asked for; None stands for all."""
    there = {r.entities["session"] for r in subject_recordings(root, label)}
    selections = [stored["sessions"] for stored in _stored(root, label) if stored]
    if None in selections:
        return True
    if asked is None:
        return not selections and len(there) >= max(n_all, 1)
    # MOABB takes "0" for the session "0train" too.
    known = there | {re.split(r"\D", session)[0] for session in there}
    return set(asked) <= known.union(*selections)


def _stored(root: Path, label: str) -> list[dict[str, Any]]:
    recordings = subject_recordings(root, label)
    return [read_json(r.path.with_suffix(".json")).get(FIELD, {}) for r in recordings]
