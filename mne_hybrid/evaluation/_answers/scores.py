"""Whether it works, for whom, and which recipe is better."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from ..._utils.checks import listing
from .._chance import ALPHA
from .._overall import USEFUL, Overall
from .._wording import counted, series
from .answer import BAD, GOOD, NEUTRAL, UNSURE, Answer


def does_it_work(
    overall: Overall, recipes: Mapping[str, Mapping[str, str]], flagged: bool
) -> Answer:
    """Answer for the recipes together, and name what each of them was given."""
    inputs: dict[str, list[str]] = {}
    for name in overall.tests.index:
        inputs.setdefault(describe_input(recipes[name]), []).append(name)
    details = [
        " ".join(overall.sentences()),
        *(f"{series(names)} got {given}." for given, names in inputs.items()),
    ]
    outcomes = overall.tests["outcome"]
    if len(above := list(outcomes.index[outcomes == "above"])):
        which = "" if len(above) == len(outcomes) else f", with {series(above)}"
        if flagged:
            return Answer(
                f"Above chance{which}, but maybe by a shortcut", UNSURE, details
            )
        return Answer(f"Yes{which}", GOOD, details)
    if (outcomes == "below").any():
        return Answer("No: it is below chance", BAD, details)
    if (outcomes == "not above").all():
        return Answer("No", BAD, details)
    return Answer("Too little data to tell", UNSURE, details)


def describe_input(recipe: Mapping[str, str]) -> str:
    """Name the window, band and channels in a recipe's settings."""
    channels = recipe["channels"].split(", ")
    window, band = recipe["window"].split(" at ")[0], recipe["band"].split(",")[0]
    named = listing(channels, len(channels) if len(channels) <= 8 else 4)
    return f"{window}, {band}, {counted(len(channels), 'channel')} ({named})"


def for_whom(overall: Overall) -> Answer:
    """Count the people who are above chance, and above the score asked for control."""
    details, counts = [], {}
    for name, table in overall.subjects.items():
        table = table.drop(index=list(overall.lacking), errors="ignore")
        if not len(table):
            continue
        above = table[table["p_value"] < ALPHA]
        useful = table[table["balanced_accuracy"] >= USEFUL - 1e-9]
        below = table[(table["p_below"] < ALPHA / len(table))]
        details.append(
            f"{name}: {len(above)} of {len(table)} above chance{_who(above, table)}; "
            f"{len(useful)} at {100 * USEFUL:.0f} % or more{_who(useful, table)}"
            + (
                f"; {len(below)} well below chance{_who(below, table)}, whose labels "
                "or sides may be swapped."
                if len(below)
                else "."
            )
        )
        counts[name] = (
            len(above),
            len(useful),
            len(table),
            (table["p_least"] < ALPHA).any(),
        )
    if not counts:
        return Answer("Cannot tell", UNSURE, ["No subject has every class."])
    best = max(counts, key=lambda name: counts[name])
    n_above, n_useful, n_people, testable = counts[best]
    if not testable:
        reason = f"Nobody has enough {overall.unit}s for a test of their own."
        return Answer("Too little data to tell", UNSURE, [reason])
    details.append(
        f"Each person is tested alone, at p < {ALPHA}, which takes many trials. "
        f"{100 * USEFUL:.0f} % is what is usually asked of two classes for control."
    )
    answer = (
        f"{n_above} of {counted(n_people, 'person')} above chance, {n_useful} at "
        f"{100 * USEFUL:.0f} % or more" + (f", with {best}" if len(counts) > 1 else "")
    )
    return Answer(answer, NEUTRAL, details)


def _who(some: pd.DataFrame, everyone: pd.DataFrame) -> str:
    named = 0 < len(some) < len(everyone) and len(some) <= 8
    return f" ({', '.join(some.index)})" if named else ""


def which_is_better(overall: Overall, predictions: pd.DataFrame) -> Answer:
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
