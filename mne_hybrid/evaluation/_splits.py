"""Splits that hold out whole trials, runs, sessions or subjects."""

from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator

from .._eeg.folds import LEVELS, Fold, group_folds
from .._eeg.windows import as_windows
from ._overlaps import copies_note, with_overlaps


class HeldOutSplit(BaseCrossValidator):
    """The folds of :func:`~mne_hybrid.evaluate`, as a scikit-learn splitter.

    No sample or trial of a test epoch is in a training epoch: training epochs that
    overlap one, by their metadata or by their signal, are dropped. Every fold holds
    every class.

    Parameters
    ----------
    split_by : "subject" | "session" | "run" | "trial" | None
        What is held out whole. The last three give folds within each subject in
        turn. By default the strictest that the data allow.
    n_folds : int | None
        The number of folds; by default as many as there can be, up to 5.
    random_state : int | None
        Seed of the order in which trials are dealt.
    """

    def __init__(
        self,
        split_by: str | None = None,
        *,
        n_folds: int | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.split_by = split_by
        self.n_folds = n_folds
        self.random_state = random_state

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[Fold]:
        """Yield the indices of each fold.

        Parameters
        ----------
        X : Epochs | list of Epochs | array-like
            The epochs. An array says nothing of where they came from.
        y : array-like, shape (n_epochs,) | None
            The classes; by default those of the epochs.
        groups : Epochs | None
            Where ``X`` is an array, the Epochs that it was taken from.

        Yields
        ------
        train, test : ndarray of int
            Indices into ``X``.
        """
        if groups is None and isinstance(X, np.ndarray | None):
            raise ValueError(
                "HeldOutSplit reads the epochs' metadata. Pass Epochs as X, or pass "
                "them as groups= beside an array."
            )
        table = with_overlaps(as_windows(X if groups is None else groups, y)).table
        _, units = plan_folds(table, self.split_by, self.n_folds, self.random_state)
        for rows, folds in units:
            yield from ((rows[train], rows[test]) for train, test in folds)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Count the folds.

        Parameters
        ----------
        X, y, groups : object
            As in :meth:`split`.

        Returns
        -------
        n_splits : int
            The number of folds, over all subjects.
        """
        return sum(1 for _ in self.split(X, y, groups))


def plan_folds(
    table: pd.DataFrame,
    split: str | None,
    n_folds: int | None,
    seed: int | None,
    *,
    within: bool = False,
) -> tuple[str, list[tuple[np.ndarray, list[Fold]]]]:
    """Return the split, and the rows and folds of each set that is split alone.

    With no ``split``, take the strictest that works; ``within`` skips "subject".
    """
    if split not in (None, *LEVELS):
        raise ValueError(f"Unknown split {split!r}. There are: {', '.join(LEVELS)}.")
    if n_folds is not None and (not isinstance(n_folds, Integral) or n_folds < 2):
        raise ValueError(f"n_folds must be a whole number from 2 up, got {n_folds!r}.")
    if table["label"].nunique() < 2:
        raise ValueError(
            "Decoding needs at least two classes, but there is only "
            f"'{table['label'].iloc[0]}'. Select more classes."
        )
    if split is not None:
        return split, _units(table, split, n_folds, seed)
    for level in list(LEVELS)[within:-1]:
        try:
            return level, _units(table, level, n_folds, seed)
        except ValueError:
            continue
    return "trial", _units(table, "trial", n_folds, seed)


def _units(
    table: pd.DataFrame, level: str, n_folds: int | None, seed: int | None
) -> list[tuple[np.ndarray, list[Fold]]]:
    subjects = table.groupby("subject", sort=False).indices
    sets = {None: np.arange(len(table))} if level == "subject" else subjects
    units = []
    for subject, rows in sets.items():
        whose = "" if subject in (None, "n/a") else f" subject {subject}"
        try:
            if lacking := set(table["label"]) - set(table["label"].iloc[rows]):
                raise ValueError(f"there is no epoch of '{min(lacking)}'")
            units.append((rows, group_folds(table.iloc[rows], level, n_folds, seed)))
        except ValueError as error:
            advice = "Choose another split, fewer folds or other data."
            copies = copies_note(table.iloc[rows])
            raise ValueError(
                f"Cannot split{whose}: {error}. {copies or advice}"
            ) from None
    return units
