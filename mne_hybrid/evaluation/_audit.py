"""The controls, for anyone's splitter."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.model_selection import check_cv

from .._eeg.windows import Windows, as_windows
from .._utils.logs import Verbose, progress, verbose
from ..decoding._internal import plan_fit
from ._chance import independent_units
from ._controls.artefacts import ANY_DECODER
from ._controls.probes import class_scores
from ._controls.signals import View
from ._controls.table import Controls
from ._cross_validation.named_decoders import named_decoders
from ._overall import Overall
from ._overlaps import with_overlaps
from ._splits import HeldOutSplit


@verbose
def audit(
    epochs: Any,
    cv: Any,
    *,
    y: Any = None,
    groups: Any = None,
    recipe: Any = None,
    random_state: int = 0,
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Run the controls of :func:`~mne_hybrid.evaluate` on your own folds.

    Parameters
    ----------
    epochs : mne.Epochs
        The epochs. Without our metadata, trials and overlaps come from the events.
    cv : int | splitter | iterable of (train, test)
        The folds, as scikit-learn's ``cross_val_score`` takes them.
    y : array-like, shape (n_epochs,) | None
        The classes; by default those of the epochs.
    groups : array-like, shape (n_epochs,) | None
        Passed to the splitter. One that needs groups gets the trials by default.
    recipe : str | Decoder | estimator | None
        The decoder in question. By default ``ts_lr`` is scored, and ``eyes`` and
        ``muscle`` are flagged if any decoder could find them in these epochs.
    random_state : int
        Seed of the permutations.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    controls : pandas.DataFrame
        A row each for ``chance``, ``overlap``, ``eyes``, ``muscle`` and ``time``,
        with the columns of an evaluation's ``controls``.
    """
    windows = with_overlaps(as_windows(epochs, y))
    ((name, decoder),) = named_decoders(
        ["ts_lr" if recipe is None else recipe], False, random_state
    ).items()
    view = View.of(decoder, *plan_fit(decoder, windows), windows)
    folds = _folds(cv, windows, groups)
    table = windows.table.assign(
        unit=independent_units(windows.table), epoch=range(len(windows))
    )
    parts, scores = [], []
    for fold, (train, test) in enumerate(progress(folds, "Auditing folds")):
        fitted = clone(decoder).set_params(verbose="warning").fit(windows[train])
        proba = pd.DataFrame(fitted.predict_proba(windows[test]), None, fitted.classes_)
        part = table.iloc[test].assign(
            recipe=name, fold=fold, true=windows.labels[test]
        )
        parts.append(part.assign(predicted=proba.idxmax(axis=1).to_numpy()))
        scores.append(class_scores(part, proba))
    subject = table["subject"].to_numpy()
    strangers = all(set(subject[a]).isdisjoint(subject[b]) for a, b in folds)
    overall = Overall.of(pd.concat(parts, ignore_index=True), strangers, random_state)
    if recipe is None:
        name, view = ANY_DECODER, View.whole(windows)
    controls = Controls(random_state)
    controls.add(replace(windows, table=table), folds, {name: view})
    return controls.table(overall, {name: pd.concat(scores).fillna(0.0)})


def _folds(cv: Any, windows: Windows, groups: Any) -> list[Any]:
    y = windows.labels
    splitter = check_cv(cv, y, classifier=True)
    if isinstance(splitter, HeldOutSplit):
        return list(splitter.split(windows))
    try:
        folds = list(splitter.split(windows.data, y, groups))
    except ValueError as error:
        if groups is not None or "groups" not in str(error):
            raise
        folds = list(splitter.split(windows.data, y, windows.table["group"]))
    if not folds:
        raise ValueError("cv gave no folds. Was it a generator that is used up?")
    rows = np.arange(len(y))
    return [(rows[train], rows[test]) for train, test in folds]
