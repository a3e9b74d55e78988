"""What a release offered keeps working.

Run as a script, this prints the list of a release, which goes into tests/files.
"""

import argparse
import copy
import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import mne_hybrid as mh
from mne_hybrid.commands._main import build_parser


def arguments(function):
    """List the positional arguments in order, the keywords, and the required ones."""
    given = inspect.signature(function).parameters.values()
    starred = {inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD}
    return {
        "positional": [p.name for p in given if p.kind <= p.POSITIONAL_OR_KEYWORD],
        "options": sorted(p.name for p in given if p.kind > p.POSITIONAL_OR_KEYWORD),
        "required": sorted(
            p.name for p in given if p.default is p.empty and p.kind not in starred
        ),
    }


def members(kind):
    """Name the public attributes that our own code gives a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("mne_hybrid")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(n for n in names if not n.startswith(("_", "set_")))


def python_names(module, prefix):
    for name in module.__all__:
        item, path = getattr(module, name), f"{prefix}.{name}"
        yield path, arguments(item) if callable(item) else {}
        if inspect.ismodule(item):
            yield from python_names(item, path)
        for member in members(item) if inspect.isclass(item) else ():
            value = getattr(item, member, None)
            yield (
                f"{path}.{member}",
                arguments(value) if inspect.isfunction(value) else {},
            )


def commands(parser, prefix):
    actions = parser._actions
    yield (
        prefix,
        {
            "positional": [a.dest for a in actions if not a.option_strings],
            "options": sorted(
                [flag for a in actions for flag in a.option_strings]
                + [f"{a.dest}={choice}" for a in actions for choice in a.choices or ()]
            ),
            "required": sorted(a.dest for a in actions if a.required),
        },
    )
    for action in actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                yield from commands(command, f"{prefix} {name}")


def surface():
    found = dict(python_names(mh, "mh")) | dict(commands(build_parser(), "mne-hybrid"))
    return found | {f"recipe {name}": {} for name in mh.list_recipes()}


def breaks(released, today):
    for name, old in released.items():
        if name not in today:
            yield f"{name} is gone"
        elif old:
            new = today[name] or {"positional": [], "options": [], "required": []}
            if new["positional"][: len(old["positional"])] != old["positional"]:
                yield f"{name} changed its positional arguments"
            for lost in set(old["options"]) - {*new["options"], *new["positional"]}:
                yield f"{name} lost {lost}"
            for added in set(new["required"]) - set(old["required"]):
                yield f"{name} now requires {added}"


@pytest.mark.parametrize("version", ["0.1.0"])
def test_everything_released_is_still_offered(version):
    listed = Path(__file__).parent / "files" / f"release-{version}.json"
    assert list(breaks(json.loads(listed.read_text()), surface())) == []


def test_each_kind_of_break_is_found():
    released = surface()
    today = copy.deepcopy(released)
    del today["mh.Decoder.save"]
    today["mh.evaluate"]["positional"].reverse()
    today["mne-hybrid evaluate"]["options"].remove("--align")
    today["mh.io.read_raw"]["required"].append("unit")
    assert sorted(breaks(released, today)) == [
        "mh.Decoder.save is gone",
        "mh.evaluate changed its positional arguments",
        "mh.io.read_raw now requires unit",
        "mne-hybrid evaluate lost --align",
    ]


if __name__ == "__main__":
    rows = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(surface().items())]
    print("{\n" + ",\n".join(rows) + "\n}")
