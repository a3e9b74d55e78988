"""The control for time: whether the moment of recording gives the label away."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from sklearn.neighbors import KNeighborsClassifier

from ..._eeg.folds import Fold
from .._chance import ALPHA, chance_test
from .probes import MARGIN
from .rows import CLEAR, FLAGGED, Row, blind

Guesses = dict[str, pd.DataFrame]  # held-out predictions, by what they were made from
_CLOCK, _ORDER = "The time into the recording", "The run and the time of recording"
_PERSON = "Who was recorded, and when,"


def guess_from_time(table: pd.DataFrame, folds: Sequence[Fold]) -> Guesses:
    """Predict each held-out label from those of its neighbours in time."""
    y = table["label"].to_numpy(str)
    if any(len(set(y[train])) < 2 for train, _ in folds):
        return {}
    k = 3 * int(table.groupby("group").size().median())
    runs = table.groupby("subject")["source"].transform(lambda s: pd.factorize(s)[0])
    onset = table["onset"].fillna(0).to_numpy(float)[:, None]
    times = {_CLOCK: onset} if table["onset"].notna().all() else {}
    if times or runs.any():
        times[_ORDER] = runs.to_numpy(float)[:, None] * 4 * (np.ptp(onset) + 1) + onset
    people = pd.factorize(table["subject"])[0]
    if people.any() and any(np.isin(people[b], people[a]).any() for a, b in folds):
        order = times.get(_ORDER, onset)
        times[_PERSON] = people[:, None] * 4 * (np.ptp(order) + 1) + order
    tested = table.iloc[np.concatenate([test for _, test in folds])]
    rows = tested[["subject"]].assign(
        unit=tested["group"],
        true=tested["label"].map(str),
        fold=np.repeat(range(len(folds)), [len(test) for _, test in folds]),
    )

    def guess(X: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
        neighbours = KNeighborsClassifier(max(1, min(k, len(train) // 4)))
        return neighbours.fit(X[train], y[train]).predict(X[test])

    return {
        name: rows.assign(predicted=np.concatenate([guess(X, *f) for f in folds]))
        for name, X in times.items()
    }


def time_row(guesses: Sequence[Guesses], timed: bool, seed: int) -> Row:
    """Judge the guesses of every set of folds. Runs alone can flag, but not clear."""
    tests = {
        name: chance_test(pd.concat(parts, ignore_index=True), seed)[1]
        for name in (_CLOCK, _ORDER, _PERSON)
        if (parts := [own[name] for own in guesses if name in own])
    }
    untimed = blind("the epochs have no real event times")
    if not tests:
        return blind("a fold has one class to train on") if timed else untimed
    name = max(tests, key=lambda name: tests[name]["balanced_accuracy"])
    score, p = tests[name]["balanced_accuracy"], tests[name]["p_value"] * len(tests)
    result = f"({100 * score:.1f} %, p = {min(p, 1):.2g})"
    if p < ALPHA and score - tests[name]["chance"] > MARGIN:
        message = f"{name} can predict the label {result}: so could any slow drift."
        return Row(score, FLAGGED, message)
    if not timed:
        return untimed
    if tests[name]["p_least"] * len(tests) >= ALPHA:
        return blind("there are too few trials")
    message = f"Neither the time nor the run predicts the label {result}."
    return Row(score, CLEAR, message)
