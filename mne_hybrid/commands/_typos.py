"""Refusing mistyped names without the seconds that importing the library takes.

Only a name that is surely wrong is refused here. The library checks the others.
"""

import ast
import difflib
import importlib.util
import re
from collections.abc import Iterable
from pathlib import Path

from .._utils.checks import listing


def check_recipe_names(names: Iterable[str]) -> None:
    """Refuse a name that is no recipe, network or pretrained decoder."""
    from ..recipes import list_recipes
    from ..recipes._internal import PRETRAINED, PRETRAINED_PREFIX

    recipes = [*list_recipes(), *(PRETRAINED_PREFIX + name for name in PRETRAINED)]
    for name in names:
        if name in recipes or (networks := _networks()) is None or name in networks:
            continue
        known = {other.lower(): other for other in [*networks, *recipes]}
        close = difflib.get_close_matches(name.lower(), known, 1)
        hint = f" Did you mean {known[close[0]]!r}?" if close else ""
        raise ValueError(
            f"Unknown recipe {name!r}.{hint} The recipes are: {', '.join(recipes)}. "
            "The name of a braindecode model, such as EEGNet, is taken too."
        )


def check_class_names(root: Path, classes: Iterable[str], column: str | None) -> None:
    """Refuse a class with a tag that stands in no table of events."""
    tables = set()
    for folder in "sub-*/eeg", "sub-*/ses-*/eeg":
        for path in root.glob(f"{folder}/sub-*_eeg.*"):
            stem = path.name.rpartition("_eeg.")[0]
            tables.add(path.with_name(f"{stem}_events.tsv"))
    events, words = set(), set()
    try:
        for table in tables:
            text = table.read_text(encoding="utf-8-sig")
            headings, *rows = (line.split("\t") for line in text.strip().splitlines())
            place = headings.index(column or "trial_type")
            events |= {row[place] for row in rows}
            words |= set(re.findall(r"\w+", text))
    except (OSError, ValueError, IndexError):  # no table of its own, or no plain one
        return
    events -= {"", "n/a"}
    for name in classes if len(events) > 1 else ():
        # Numbers and "na" can be tags that the reader makes from the column "value".
        tags = [t for t in name.split("/") if re.fullmatch(r"[A-Za-z]\w{2,}", t, re.A)]
        if not words.issuperset(tags):
            raise ValueError(
                f"No event matches the class {name!r} in {root}. The events there "
                f"are: {listing(sorted(events))}."
            )


def _networks() -> list[str] | None:
    """Read what our modules of networks and braindecode's export; None if unknown."""
    braindecode = importlib.util.find_spec("braindecode")
    if braindecode is None or braindecode.origin is None:
        return None
    sources = [
        Path(braindecode.origin).parent / "models" / "__init__.py",
        *(Path(__file__).parents[1] / "models").glob("[!_]*.py"),
    ]
    try:
        return [name for source in sources for name in _exports(source)]
    except (OSError, ValueError):  # the library will check the name, more slowly
        return None


def _exports(source: Path) -> list[str]:
    for node in ast.parse(source.read_bytes()).body:
        match node:
            case ast.Assign(targets=[ast.Name(id="__all__")], value=names):
                return ast.literal_eval(names)
    raise ValueError(f"{source} has no __all__.")
