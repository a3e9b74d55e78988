"""Checks that come before any download."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._utils.checks import as_names, listing
from ..io._internal import read_json, recover, subject_labels


def check_numbers(
    values: Any, known: Sequence[int], kind: str, source: str
) -> list[int]:
    """Return the subject or run numbers asked for, or all of them for None."""
    names = as_names(values, f"{kind}s")
    if names is None:
        return list(known)
    for name in names:
        if not name.isdecimal() or int(name) not in known:
            unbroken = list(known) == list(range(known[0], known[-1] + 1))
            there = f"{known[0]} to {known[-1]}" if unbroken else listing(known)
            raise ValueError(
                f"{source} has no {kind} {name!r}. Its {kind}s are {there}."
            )
    return list(dict.fromkeys(int(name) for name in names))


def check_folder(root: Path, name: str) -> None:
    """Refuse a folder of another data set, whose subjects are other people."""
    recover(root)
    found = read_json(root / "dataset_description.json").get("Name")
    if found != name and (found or (root.is_dir() and subject_labels(root))):
        raise FileExistsError(
            f"{root} holds another data set ({found or 'unnamed'}), not {name}. "
            "Choose another folder."
        )
