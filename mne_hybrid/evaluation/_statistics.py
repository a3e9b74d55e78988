"""Tests between recipes, with the subject as the unit."""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from ._chance import holm


def compare_recipes(
    scores: pd.DataFrame,
    *,
    metric: str = "balanced_accuracy",
    chance: float | None = None,
) -> pd.DataFrame:
    """Test recipes against each other and against chance, across subjects.

    Parameters
    ----------
    scores : pandas.DataFrame
        A row for each ``recipe`` and ``subject``, as in ``result.scores``. Only
        subjects that every recipe has are used.
    metric : str
        The column to test.
    chance : float | None
        The chance level, in the metric's unit; by default the ``chance`` column's.

    Returns
    -------
    tests : pandas.DataFrame
        By ``test``: a one-way ``anova`` over all recipes, a ``paired_t`` test for
        each ``recipe`` and ``other``, and a ``chance_t`` test for each recipe. The
        t-tests are two-sided; ``p_corrected`` is by Holm's method within each kind.
    """
    needed = ["recipe", "subject", metric] + (["chance"] if chance is None else [])
    if missing := [name for name in needed if name not in scores]:
        raise ValueError(f"scores lacks the column {', '.join(missing)}.")
    names = list(scores["recipe"].unique())
    wide = scores.pivot(index="subject", columns="recipe", values=metric).dropna()
    if (n := len(wide)) < 2:
        raise ValueError("Tests across subjects need two subjects with every score.")
    level = (
        scores.groupby("subject")["chance"].mean()[wide.index]
        if chance is None
        else chance
    )
    rows: list[tuple] = []
    with warnings.catch_warnings(
        action="ignore", category=RuntimeWarning
    ):  # equal scores give NaN
        if (k := len(names)) > 1:
            anova = stats.f_oneway(*(wide[name] for name in names))
            rows.append(("anova", "all", "", np.nan, k - 1, k * (n - 1), *anova))
        pairs = [
            ("paired_t", a, b, wide[a] - wide[b]) for a, b in combinations(names, 2)
        ]
        pairs += [("chance_t", name, "", wide[name] - level) for name in names]
        for kind, a, b, gain in pairs:
            rows.append(
                (kind, a, b, gain.mean(), np.nan, n - 1, *stats.ttest_1samp(gain, 0))
            )
    columns = ["test", "recipe", "other", "difference", "df_between", "df", "statistic"]
    table = pd.DataFrame(rows, columns=[*columns, "p_value"])
    table["p_corrected"] = table.groupby("test")["p_value"].transform(
        lambda p: holm(p.to_numpy())
    )
    return table
