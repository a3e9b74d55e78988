"""A paper's classes, windows and split, fitted to the data at hand."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold, train_test_split

from ..._eeg.folds import Fold
from ...recipes import Paper, Protocol
from .._splits import plan_folds

Units = list[tuple[np.ndarray, list[Fold]]]
_USUAL_TRIAL = 4.0  # seconds, where events have no length


def choose_classes(
    paper: Paper, events: pd.DataFrame, asked: Any
) -> tuple[list[str], pd.DataFrame]:
    """Return the classes nearest the paper's, and the events of who has them all."""
    names = list(events["name"].unique())
    others = [name for name in names if name.lower() != "rest"]
    tags = events["name"].map(lambda name: set(name.split("/")))
    mixed = {"imagine", "move"} <= set().union(*tags)
    prefixes = [f"{paper.action}/", ""] if mixed and paper.action else [""]
    candidates = [[p + c for c in own] for own in paper.classes for p in prefixes]
    candidates.append(sorted(others if len(others) > 1 else names))
    for classes in candidates if asked is None else [np.atleast_1d(asked).tolist()]:
        has = pd.DataFrame({c: tags.map(set(c.split("/")).issubset) for c in classes})
        whole = has.groupby(events["subject"]).transform("any").all(axis=1)
        if len(classes) > 1 and whole.any():
            return list(classes), events[whole & has.any(axis=1)]
    raise ValueError(
        f"No subject has two or more classes, or all of those asked for. The events "
        f"are: {', '.join(sorted(names)) or 'none'}."
    )


def choose_window(
    paper: Paper, events: pd.DataFrame
) -> tuple[dict[str, Any], float, str]:
    """Return the arguments that cut epochs, a trial's length, and both in words."""
    usual = float(events["duration"].median())
    length = min(paper.duration, np.floor(2 * usual + 1e-6) / 2 or _USUAL_TRIAL)
    if paper.window is None:
        note = f"Epochs last {length:g} s (in the paper {paper.duration:g} s)."
        return {"tmax": length}, length, note
    size, stride, offset = paper.window
    if length < 2 * size:  # keep the overlap, with windows that fit a trial
        size, stride, offset = length / 2, length / 2 * round(stride / size, 1), 0.0
    note = (
        f"Windows of {size:.3g} s start every {stride:.3g} s (in the paper "
        f"{paper.window[0]:.3g} s, every {paper.window[1]:.3g} s)."
    )
    cut = {"chunk": size, "stride": stride, "tmin": offset, "overrun": offset != 0}
    return cut, length, note


def paper_units(table: pd.DataFrame, protocol: Protocol, seed: int) -> dict[str, Units]:
    """Split epochs at random, as the paper did, whatever they share."""
    subjects = table.groupby("subject", sort=False).indices.values()
    splits: dict[str, Units] = {}
    for rows in [np.arange(len(table))] if protocol.pooled else subjects:
        y, rest = table["label"].to_numpy(str)[rows], np.arange(len(rows))
        needed = 2 * (protocol.n_folds or 2) if protocol.test_size else protocol.n_folds
        if (fewest := np.unique(y, return_counts=True)[1].min()) < (needed or 0):
            raise ValueError(
                f"The paper's split needs {needed} epochs of each class, but subject "
                f"{table['subject'].iloc[rows[0]]} has {fewest} of one."
            )
        if protocol.test_size:
            rest, test = train_test_split(
                rest, test_size=protocol.test_size, stratify=y, random_state=seed
            )
            name = "paper_test" if protocol.n_folds else "paper"
            splits.setdefault(name, []).append((rows, [(np.sort(rest), np.sort(test))]))
        if protocol.n_folds:
            dealer = StratifiedKFold(protocol.n_folds, shuffle=True, random_state=seed)
            folds = [(rest[a], rest[b]) for a, b in dealer.split(rest, y[rest])]
            splits.setdefault("paper", []).append((rows, folds))
    return dict(sorted(splits.items()))


def held_out_units(table: pd.DataFrame, pooled: bool, seed: int) -> tuple[str, Units]:
    """Hold out whole sessions or runs, in each subject or in all at once."""
    split, units = plan_folds(table, None, None, seed, within=True)
    if not pooled:
        return split, units
    count = min(len(folds) for _, folds in units)
    units = plan_folds(table, split, count, seed)[1]

    def joined(fold: int, side: int) -> np.ndarray:
        return np.concatenate([rows[folds[fold][side]] for rows, folds in units])

    together = [(joined(fold, 0), joined(fold, 1)) for fold in range(count)]
    return split, [(np.arange(len(table)), together)]
