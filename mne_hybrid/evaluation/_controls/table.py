"""The table of controls, and the verdict in plain sentences."""

from collections.abc import Mapping, Sequence

import mne
import numpy as np
import pandas as pd

from ...recipes import Recipe
from .._chance import ALPHA, chance_test, holm
from .probes import EYE_BAND, Probes, eye_channels

# With enough trials anything is significant; a shortcut must also be worth taking.
_MARGIN = 0.05

Row = tuple[float, bool, str]


def sees_eyes(recipe: Recipe, used: mne.Info, highpass: float) -> bool:
    """Tell whether slow signal from frontal or EOG channels reaches the model."""
    lowest = max(recipe.band[0] or 0, recipe.model_band[0] or 0, highpass)
    return lowest < EYE_BAND[1] and bool(eye_channels(used))


def controls_table(
    overall: pd.DataFrame, probes: Sequence[Probes], sees: Mapping[str, bool], seed: int
) -> pd.DataFrame:
    """Judge the scores (a row a recipe) and the probes of every set of folds."""
    rows = {
        "chance": _chance(overall),
        "overlap": _overlap(probes),
        "eyes": _eyes(probes, sees, seed),
        "time": _time(probes, seed),
    }
    table = pd.DataFrame(rows.values(), columns=["value", "flagged", "message"])
    table.insert(0, "control", list(rows))
    return table


def verdict(controls: pd.DataFrame) -> str:
    """Say what the scores are worth."""
    table = controls.set_index("control")
    sentences = [str(table.loc["chance", "message"])]
    others = table.drop(index="chance")
    sentences += others.loc[others["flagged"], "message"].tolist()
    names = {"overlap": "overlapping epochs", "eyes": "slow eye movements"}
    names["time"] = "the time of recording"
    ran = others["value"].notna()
    if clean := [names[name] for name in others.index[ran & ~others["flagged"]]]:
        sentences.append(f"No help was found from {_listing(clean, 'or')}.")
    if idle := list(others.index[~ran]):
        sentences.append(f"The control for {_listing(idle)} could not run.")
    return " ".join(sentences)


def _chance(overall: pd.DataFrame) -> Row:
    p_values = holm(overall["p_value"].to_numpy(float))
    above: list[str] = []
    rest: list[str] = []
    for (name, row), p in zip(overall.iterrows(), p_values, strict=True):
        (above if p < ALPHA else rest).append(
            f"{name} ({100 * row['balanced_accuracy']:.1f} %, 95 % interval "
            f"{100 * row['ci_low']:.0f}-{100 * row['ci_high']:.0f}, p = {p:.2g})"
        )
    basis = (
        f"These are balanced accuracies on {overall['n_units'].max():.0f} independent "
        f"trials or blocks, where chance is {100 * overall['chance'].mean():.1f} %."
    )
    parts = [
        f"{_listing(names)} {'is' if len(names) == 1 else 'are'} {finding}"
        for names, finding in ((above, "above chance"), (rest, "not above chance"))
        if names
    ]
    return float(p_values.max()), bool(rest), f"{'; '.join(parts)}. {basis}"


def _overlap(probes: Sequence[Probes]) -> Row:
    shared, total = sum(p.n_shared for p in probes), sum(p.n_test for p in probes)
    if shared:
        message = (
            f"{shared} of {total} test epochs share samples or a trial with a training "
            "epoch, so the score may only show that they were memorised."
        )
        return shared, True, message
    if not all(p.timed for p in probes):
        return _cannot("the epochs have no real event times")
    return 0, False, "No test epoch shares a sample or a trial with a training epoch."


def _eyes(probes: Sequence[Probes], sees: Mapping[str, bool], seed: int) -> Row:
    if isinstance(test := _test(probes, "eyes", seed), str):
        return _cannot(test)
    channels = list(dict.fromkeys(name for p in probes for name in p.eye_channels))
    place = ", ".join(channels[:4]) + (" and others" if len(channels) > 4 else "")
    score = test["balanced_accuracy"]
    if not _predicts(test):
        return (
            score,
            False,
            f"Slow signals at {place} do not predict the label {_at(test)}.",
        )
    found = f"Slow signals by the eyes ({place}) predict the label {_at(test)}"
    if exposed := [name for name, can in sees.items() if can]:
        message = f"{found}, and {_listing(exposed)} can see them: this may be gaze."
        return score, True, message
    return score, False, f"{found}, but they are outside the band or channels in use."


def _time(probes: Sequence[Probes], seed: int) -> Row:
    tests = {
        "The time into the recording": _test(probes, "clock", seed),
        "The run and the time of recording": _test(probes, "order", seed),
    }
    ran = {name: test for name, test in tests.items() if not isinstance(test, str)}
    if not ran:
        return _cannot(str(next(iter(tests.values()))))
    name = max(ran, key=lambda name: ran[name]["balanced_accuracy"])
    test = ran[name].copy()
    test["p_value"] = min(1.0, test["p_value"] * len(ran))
    if _predicts(test):
        message = f"{name} can predict the label {_at(test)}: so could any slow drift."
    else:
        message = f"Neither the time nor the run predicts the label {_at(test)}."
    return test["balanced_accuracy"], _predicts(test), message


def _test(probes: Sequence[Probes], name: str, seed: int) -> pd.Series | str:
    found = [p.held_out[name] for p in probes]
    if tables := [table for table in found if not isinstance(table, str)]:
        return chance_test(pd.concat(tables, ignore_index=True), seed)[1]
    return str(found[0])


def _predicts(test: pd.Series) -> bool:
    gain = test["balanced_accuracy"] - test["chance"]
    return bool(test["p_value"] < ALPHA and gain > _MARGIN)


def _at(test: pd.Series) -> str:
    return f"({100 * test['balanced_accuracy']:.1f} %, p = {test['p_value']:.2g})"


def _cannot(reason: str) -> Row:
    return np.nan, False, f"This control could not run: {reason}."


def _listing(items: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
