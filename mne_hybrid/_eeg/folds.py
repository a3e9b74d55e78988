"""Dealing whole subjects, sessions, runs or trials into folds."""

import numpy as np
import pandas as pd

from .provenance import shares_signal

#: The column that each split keeps whole, from the strictest split down.
LEVELS = {"subject": "subject", "session": "session", "run": "source", "trial": "group"}
MAX_FOLDS = 5

Fold = tuple[np.ndarray, np.ndarray]


def group_folds(
    table: pd.DataFrame, level: str, n_folds: int | None, seed: int | None
) -> list[Fold]:
    """Return (train, test) rows, with no group or sample on both sides."""
    groups, names = pd.factorize(table[LEVELS[level]])
    labels, classes = pd.factorize(table["label"])
    holds = np.zeros((len(names), len(classes)), dtype=int)
    holds[groups, labels] = 1
    most = int(holds.sum(axis=0).min())
    if level == "subject" and most >= 2 and n_folds is not None:
        most = len(names)  # a person may lack a class, if others teach it
    if most < (n_folds or 2):
        rarest = classes[holds.sum(axis=0).argmin()]
        raise ValueError(
            f"split={level!r} with {n_folds or 'at least 2'} folds needs every class "
            f"in as many {level}s, but '{rarest}' is in {holds.sum(axis=0).min()} of "
            f"the {len(names)} there are"
        )
    order = np.arange(len(names))
    if level == "trial":
        order = np.random.default_rng(seed).permutation(order)
    for count in [n_folds] if n_folds else range(min(most, MAX_FOLDS), 1, -1):
        assignment, held = _deal(holds, order, count, level in ("trial", "subject"))
        if held.all() or (level == "subject" and ((held > 0).sum(axis=0) > 1).all()):
            break
    else:
        raise ValueError(f"the {level}s cannot be dealt into folds with every class")

    folds = []
    for fold in range(count):
        test = np.flatnonzero(assignment[groups] == fold)
        train = np.flatnonzero(assignment[groups] != fold)
        train = train[~shares_signal(table, train, test)]
        if len(set(labels[train])) < len(classes):
            raise ValueError(
                f"with split={level!r}, a class has no training epoch left once those "
                "that overlap the test epochs are dropped"
            )
        folds.append((train, test))
    return folds


def inner_folds(table: pd.DataFrame, n_folds: int, seed: int | None) -> list[Fold]:
    """Split a training set by the largest groups that give ``n_folds`` folds."""
    whole = table.assign(session=table["subject"] + "|" + table["session"])
    attempts = [(level, n_folds) for level in LEVELS]
    attempts += [("trial", fewer) for fewer in range(n_folds - 1, 1, -1)]
    for level, count in attempts:
        try:
            return group_folds(whole, level, count, seed)
        except ValueError:
            continue
    raise ValueError(
        "Early stopping and grid search hold out whole trials, so they need two "
        "separate training trials of every class. Pass patience=0 and no param_grid."
    )


def _deal(
    holds: np.ndarray, order: np.ndarray, n_folds: int, even: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Give each group to the fold that most lacks its classes.

    Among equals, take the smallest fold if ``even``, else the first. That keeps
    neighbouring runs of different classes together: apart, drift would make a test
    run resemble the training run next to it, whose classes are the wrong ones.
    """
    assignment = np.zeros(len(holds), dtype=int)
    held = np.zeros((n_folds, holds.shape[1]), dtype=int)
    # Groups with more classes go first, so that the others can fill the gaps.
    for group in order[np.argsort(-holds[order].sum(axis=1), kind="stable")]:
        fold = np.lexsort((even * held.sum(axis=1), held @ holds[group]))[0]
        assignment[group] = fold
        held[fold] += holds[group]
    return assignment, held
