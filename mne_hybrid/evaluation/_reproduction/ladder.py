"""A reproduction's scores as a ladder, from the published one to new people."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats

from ...recipes import Paper, get_paper
from .._result import Evaluation

#: The rung of each evaluation, in the order in which they are run and shown.
RUNGS = {
    **dict.fromkeys(("paper", "paper_test", "paper_baselines"), 2),
    **dict.fromkeys(("assumed", "shuffled", "no_artefact", "new_recording"), 3),
    "held_out": 4,
    "people": 5,
}
_COLUMNS = [
    *("rung", "protocol", "label", "recipe", "accuracy", "ci_low", "ci_high"),
    *("chance", "n_tested", "train_accuracy", "epochs", "flagged", "blind"),
]


def stored_ladder(paper: str) -> pd.DataFrame:
    """Return the ladder that the manual shows, measured once and at full length.

    Nothing is trained. The table is from PhysioNet, ships with the package, and is
    rebuilt by the repository's ``tests/benchmarks/bench_papers.py``.

    Parameters
    ----------
    paper : str
        The paper, as :func:`~mne_hybrid.reproduce` takes it.

    Returns
    -------
    ladder : pandas.DataFrame
        As in :class:`Reproduction`, with a row for each ``seed``.
    """
    name = get_paper(paper).name
    table = pd.read_csv(Path(__file__).with_name("ladders.tsv"), sep="\t")
    table = table[table["paper"] == name].drop(columns="paper")
    return table.fillna({"flagged": "", "blind": ""}).reset_index(drop=True)


def ladder_table(
    paper: Paper, evaluations: Mapping[str, Evaluation], labels: Mapping[str, str]
) -> pd.DataFrame:
    """Give a row for each protocol and recipe, after the published scores."""
    rows = [
        {"rung": RUNGS[key], "protocol": key, "label": labels[key], "recipe": name}
        | _score(result, name)
        | _training(result, name)
        | _findings(result, name)
        for key, result in evaluations.items()
        for name in result.summary.index
    ]
    run = {row["recipe"] for row in rows}
    first = {"rung": 1, "protocol": "published", "label": "Published, on other data"}
    published = [
        first | {"recipe": name, "accuracy": score, "flagged": "", "blind": ""}
        for name, (score, _) in paper.published.items()
        if name in run and score is not None
    ]
    return pd.DataFrame([*published, *rows], columns=_COLUMNS)


def _score(result: Evaluation, name: str) -> dict[str, float]:
    """Give the accuracy, with a 95 % interval over what the split dealt out."""
    scores = result.scores[result.scores["recipe"] == name]
    own = result.predictions[result.predictions["recipe"] == name]
    split, accuracy = result.settings["split"], scores["accuracy"].mean()
    count = len(own) if split == "paper" else own["unit"].nunique()
    z = stats.norm.ppf(0.975) ** 2 / count  # Wilson's interval, for any share of hits
    half = (z * accuracy * (1 - accuracy) + z**2 / 4) ** 0.5 / (1 + z)
    middle = (accuracy + z / 2) / (1 + z)
    low, high = middle - half, middle + half
    if split == "subject" and len(scores) > 1:
        half = stats.t.ppf(0.975, len(scores) - 1) * scores["accuracy"].sem()
        low, high = min(low, accuracy - half), max(high, accuracy + half)
    return {
        "accuracy": accuracy,
        "ci_low": max(low, 0.0),
        "ci_high": min(high, 1.0),
        "chance": scores["chance"].mean(),
        "n_tested": count,
    }


def _training(result: Evaluation, name: str) -> dict[str, float]:
    own = result.curves[result.curves["recipe"] == name]
    last = own.groupby(["subject", "fold"]).tail(1)
    return {
        "train_accuracy": last["train_accuracy"].mean(),
        "epochs": last["epoch"].mean(),
    }


def _findings(result: Evaluation, name: str) -> dict[str, Any]:
    """Name the controls that flag a recipe, and those that could test nothing."""

    def names(message: str, recipe: str) -> bool:
        return re.search(rf"(?<!\w){re.escape(recipe)}(?!\w)", message) is not None

    controls = result.controls[result.controls["control"] != "chance"]
    flagged = [
        control
        for control, message in controls.loc[
            controls["flagged"], ["control", "message"]
        ].to_numpy()
        if names(message, name)
        or not any(names(message, other) for other in result.summary.index)
    ]
    blind = controls.loc[controls["state"] == "blind", "control"]
    return {"flagged": ", ".join(flagged), "blind": ", ".join(blind)}
