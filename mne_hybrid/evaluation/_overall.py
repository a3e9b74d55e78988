"""Each recipe's score over all subjects, and what may be said of it."""

import math
from dataclasses import dataclass

import pandas as pd
from scipy import stats

from .._utils.checks import listing
from ._chance import ALPHA, chance_test, holm, lacking_classes
from ._wording import counted, series

#: The balanced accuracy that is usually asked of two classes for control.
USEFUL = 0.7
_POWER = 0.8
_LONG = 8.0  # seconds from the first window of a block to its last


@dataclass(frozen=True)
class Overall:
    """The tests of held-out predictions against chance."""

    tests: pd.DataFrame  # a row a recipe
    subjects: dict[str, pd.DataFrame]  # for each recipe, a row a subject
    lacking: dict[str, list[str]]  # the classes that subjects have no epoch of
    unit: str  # what was shuffled: trial, block or person

    @classmethod
    def of(
        cls, predictions: pd.DataFrame, people_held_out: bool, seed: int
    ) -> "Overall":
        """Test predictions that have the columns ``recipe``, ``trial`` and ``unit``."""
        subjects, rows = {}, {}
        for name, own in predictions.groupby("recipe", sort=False):
            subjects[name], rows[name] = chance_test(own, seed, people_held_out)
        tests = pd.DataFrame(rows).T
        tests["p_corrected"] = holm(tests["p_value"].to_numpy(float))
        level = ALPHA / len(tests)
        tests["outcome"] = [_outcome(row, level) for _, row in tests.iterrows()]
        unit = "block" if _has_blocks(predictions) else "trial"
        if not tests["n_subjects"].any():
            unit = "person"
        return cls(tests, subjects, lacking_classes(predictions), unit)

    def sentences(self) -> list[str]:
        """Say of each recipe whether it is above chance, and on what basis."""
        said = []
        for outcome, own in self.tests.groupby("outcome", sort=False):
            names = series([self._score(str(name)) for name in own.index])
            verb = "is" if len(own) == 1 else "are"
            said.append(f"{names}{self._finding(str(outcome), own).format(verb)}")
        n_units, chance = self.tests["n_units"].max(), self.tests["chance"].mean()
        said.append(
            f"These are balanced accuracies on {n_units:.0f} independent "
            f"{counted(2, self.unit).split()[1]}, where chance is {100 * chance:.1f} %."
        )
        return [*said, *self._lacking()]

    def _score(self, name: str) -> str:
        row = self.tests.loc[name]
        over = " over people" if row["over_people"] else ""
        below = row["outcome"] == "below"
        p = row["p_below"] if below else row["p_corrected"]
        return (
            f"{name} ({100 * row['balanced_accuracy']:.1f} %, 95 % interval{over} "
            f"{100 * row['ci_low']:.0f}-{100 * row['ci_high']:.0f}, "
            + ("p < 0.001)" if p < 0.001 else f"p = {p:.2g})")
        )

    def _finding(self, outcome: str, own: pd.DataFrame) -> str:
        """Word an outcome, with {} for "is" or "are"."""
        if outcome == "above":
            doubt = own["over_people"].astype(bool) & (own["ci_low"] <= own["chance"])
            return " {} above chance" + (
                " in these people, who are too few or too unlike to speak for others."
                if doubt.any()
                else "."
            )
        if outcome == "below":
            return (
                " {} well below chance. Labels or sides may be swapped in some "
                "recordings, or the signal drifts between them."
            )
        if outcome == "not above":
            return " {} not above chance."
        best = own.loc[own["balanced_accuracy"].idxmax()]
        score, count = _enough(best, ALPHA / len(self.tests))
        units = counted(count, self.unit)
        opening = ":" if outcome == "high" else " {} not above chance, but there are"
        return (
            f"{opening} too few {units.split()[1]} to tell. About {units} would show "
            f"a true score of {100 * score:.0f} %."
        )

    def _lacking(self) -> list[str]:
        if not self.lacking:
            return []
        who = listing((f"{s} ({', '.join(c)})" for s, c in self.lacking.items()), 6)
        consequence = (
            "With so few people who have every class, a decoder may only be telling "
            "people apart, so each person counts once for each of their classes."
            if self.unit == "person"
            else "Their scores do not compare with chance, and are left out of these."
        )
        return [f"These subjects lack a class: {who}. {consequence}"]


def _has_blocks(predictions: pd.DataFrame) -> bool:
    """Tell whether the usual unit holds several trials of a run, or is a long one."""
    units = predictions.groupby(["subject", "unit", "session", "run"])
    seconds = (units["onset"].max() - units["onset"].min()).fillna(0)
    several = (units["trial"].nunique() > 1) & (seconds > 0)
    return bool((several | (seconds >= _LONG)).mean() > 0.5)


def _useful(chance: float) -> float:
    """Carry the useful score over to any number of classes."""
    return chance + (1 - chance) * (2 * USEFUL - 1)


def _outcome(test: pd.Series, level: float) -> str:
    """Name a result. "Not above" needs an interval that rules out a useful score."""
    score, chance = test["balanced_accuracy"], test["chance"]
    if test["p_corrected"] < ALPHA:
        return "above"
    if test["p_below"] < level and test["ci_high"] < chance:
        return "below"
    if test["trials_high"] < _useful(chance) and test["p_least"] < level:
        return "not above"
    return "high" if score >= _useful(chance) else "low"


def _enough(test: pd.Series, level: float) -> tuple[float, int]:
    """Return a score worth finding, and the units that find it four times in five."""
    chance = test["chance"]
    score = min(max(test["balanced_accuracy"], _useful(chance)), 0.9)
    spreads = [math.sqrt(p * (1 - p)) for p in (chance, score)]
    count = (stats.norm.ppf([1 - level, _POWER]) @ spreads / (score - chance)) ** 2
    if count <= test["n_units"]:  # unequal classes or small folds carry less
        count = 2 * test["n_units"]
    n_classes = round(1 / chance)
    return score, n_classes * math.ceil(count / n_classes)
