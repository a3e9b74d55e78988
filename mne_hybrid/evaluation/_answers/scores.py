"""Whether it works, for whom, and which recipe is better."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..._utils.checks import listing
from .._chance import ALPHA
from .._overall import USEFUL, Overall
from .._wording import counted, series
from .answer import BAD, GOOD, NEUTRAL, UNSURE, Answer


def leading_recipe(overall: Overall, suspects: Collection[str]) -> str:
    """Choose the recipe that the answers speak of: the best that works unflagged."""

    def merit(name: str) -> tuple[bool, bool, bool, float]:
        outcome, score = overall.tests.loc[name, ["outcome", "balanced_accuracy"]]
        above = outcome == "above"
        return above and name not in suspects, above, outcome == "below", score

    return max(overall.tests.index, key=merit)


def does_it_work(
    overall: Overall, settings: Mapping[str, Any], suspects: Collection[str]
) -> Answer:
    """Answer with the leading recipe, and name what each one was given."""
    tests, inputs = overall.tests, defaultdict(list)
    for name in tests.index:
        inputs[describe_input(settings["recipes"][name])].append(name)
    details = [
        " ".join(overall.sentences()),
        *(f"{series(names)} got {given}." for given, names in inputs.items()),
    ]
    if settings.get("simulated"):
        details.append("The data are simulated.")
    best = tests.loc[name := leading_recipe(overall, suspects)]
    score = (
        f"{100 * best['balanced_accuracy']:.0f} %{f' with {name}' * (len(tests) > 1)}, "
        f"where chance is {100 * best['chance']:.0f} %"
    )
    if best["outcome"] == "above" and name in suspects:
        return Answer(f"Maybe by a shortcut: {score}", UNSURE, details)
    if best["outcome"] == "above":
        return Answer(f"Yes: {score}", GOOD, details)
    if best["outcome"] == "below":
        return Answer(f"No, it is below chance: {score}", BAD, details)
    if (tests["outcome"] == "not above").all():
        return Answer(f"No: {score}", BAD, details)
    return Answer("Too little data to tell", UNSURE, details)


def describe_input(recipe: Mapping[str, str]) -> str:
    """Name the window, band and channels in a recipe's settings."""
    length, _, _, start = recipe["window"].split()[:4]  # "4.006 s from 0 s at 80 Hz"
    end = float(start) + float(length)
    if abs(end - round(20 * end) / 20) < 0.017:  # the last sample's own duration
        end = round(20 * end) / 20
    channels, band = recipe["channels"].split(", "), recipe["band"].split(",")[0]
    named = listing(channels, len(channels) if len(channels) <= 8 else 4)
    return (
        f"epochs of {start} to {end:.4g} s, {band}, "
        f"{counted(len(channels), 'channel')} ({named})"
    )


def for_whom(overall: Overall, suspects: Collection[str]) -> Answer:
    """Count the people who are above chance, and above the score asked for control."""
    details, counts = [], {}
    for name, table in overall.subjects.items():
        table = table.drop(index=list(overall.lacking), errors="ignore")
        if not len(table):
            continue
        above = table[table["p_value"] < ALPHA]
        useful = table[table["balanced_accuracy"] >= USEFUL - 1e-9]
        below = table[table["p_below"] < ALPHA / len(table)]
        line = (
            f"{name}: {len(above)} of {len(table)} above chance{_who(above, table)}; "
            f"{len(useful)} at {100 * USEFUL:.0f} % or more{_who(useful, table)}"
        )
        if len(below):
            line += (
                f"; {len(below)} well below chance{_who(below, table)}, whose labels "
                "or sides may be swapped"
            )
        if len(overall.subjects) > 1 or len(below) or _who(above, table):
            details.append(f"{line}.")
        testable = (table["p_least"] < ALPHA).any()
        counts[name] = len(above), len(useful), len(table), testable
    if (best := leading_recipe(overall, suspects)) not in counts:
        return Answer("Cannot tell", UNSURE, ["No subject has every class."])
    n_above, n_useful, n_people, testable = counts[best]
    if not testable:
        reason = f"Nobody has enough {overall.unit}s for a test of their own."
        return Answer("Too little data to tell", UNSURE, [reason])
    method = (
        f"Each person is tested alone, at p < {ALPHA}, which takes many trials. "
        f"{100 * USEFUL:.0f} % is what is usually asked of two classes for control."
    )
    answer = (
        f"{n_above} of {counted(n_people, 'person')} above chance, {n_useful} at "
        f"{100 * USEFUL:.0f} % or more"
    )
    answer += f", with {best}" * (len(counts) > 1)
    answer += ", maybe by a shortcut" * bool(best in suspects and n_above + n_useful)
    return Answer(answer, NEUTRAL, [*details, method])


def _who(some: pd.DataFrame, everyone: pd.DataFrame) -> str:
    named = 0 < len(some) < len(everyone) and len(some) <= 8
    return f" ({', '.join(sorted(some.index))})" if named else ""


def which_is_better(
    overall: Overall, predictions: pd.DataFrame, suspects: Collection[str]
) -> Answer:
    """Set the best recipe against each other one, on the same people or trials."""
    ranked = overall.tests["balanced_accuracy"].sort_values(
        ascending=False, kind="stable"
    )
    best, *others = ranked.index
    if not others:
        advice = "Name several recipes to compare them on the same folds."
        return Answer("Only one was run", NEUTRAL, [advice])
    # The best is known only afterwards, so every pair counts as a comparison.
    n_pairs = len(ranked) * len(others) // 2
    people = overall.tests["n_subjects"].min() > 1
    scores = _by_subject(overall) if people else _by_unit(predictions)
    details, beaten = [], []
    for other in others:
        gains = (scores[best] - scores[other]).dropna()
        strata = gains.groupby(level="stratum")
        mean, free = strata.mean().mean(), len(gains) - strata.ngroups
        error = np.sqrt((strata.sem() ** 2).sum(skipna=False)) / strata.ngroups
        half = stats.t.ppf(1 - 0.025 / n_pairs, free) * error if error > 0 else np.nan
        interval = (
            f"95 % interval {100 * max(mean - half, -1):+.1f} to "
            f"{100 * min(mean + half, 1):+.1f}"
            if np.isfinite(half)
            else "with no spread to make an interval from"
        )
        details.append(f"{best} minus {other}: {100 * mean:+.1f} points ({interval}).")
        beaten += [other] * bool(mean > half)
    details.append(
        f"Paired over {counted(len(scores), 'person' if people else overall.unit)}"
        + (f"; widened for {n_pairs} comparisons." if n_pairs > 1 else ".")
    )
    if not beaten or overall.tests.at[best, "outcome"] != "above":
        return Answer("Cannot tell", UNSURE, details)
    rest = [other for other in others if other not in beaten]
    unsure = f"; cannot tell it from {series(rest, 'or')}" if rest else ""
    if best in suspects:
        answer = f"{best} scores above {series(beaten)}, maybe by a shortcut{unsure}"
        return Answer(answer, UNSURE, details)
    return Answer(f"{best} is better than {series(beaten)}{unsure}", NEUTRAL, details)


def _by_subject(overall: Overall) -> pd.DataFrame:
    scores = pd.DataFrame(
        {n: t["balanced_accuracy"] for n, t in overall.subjects.items()}
    )
    scores = scores.drop(index=list(overall.lacking))
    return scores.assign(stratum=0).set_index("stratum", append=True)


def _by_unit(predictions: pd.DataFrame) -> pd.DataFrame:
    """Give each recipe's share of hits in each trial or block, by class."""
    table = predictions.assign(
        hit=predictions["true"] == predictions["predicted"], stratum=predictions["true"]
    )
    return table.pivot_table("hit", ["subject", "unit", "stratum"], "recipe")
