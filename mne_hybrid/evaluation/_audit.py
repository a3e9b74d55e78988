"""The controls, for anyone's splitter."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.model_selection import check_cv

from .._eeg.windows import Windows, as_windows
from .._utils.logs import Verbose, progress, verbose
from ..decoding._internal import plan_fit
from ._chance import chance_test, independent_units
from ._controls.probes import EYE_BAND, held_out_rows, probe
from ._controls.table import controls_table, sees_eyes
from ._cross_validation.named_decoders import named_decoders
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
        The decoder in question. By default ``ts_lr`` is scored, and ``eyes`` is
        flagged if any decoder could find them in these epochs.
    random_state : int
        Seed of the permutations.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    controls : pandas.DataFrame
        A row each for ``chance``, ``overlap``, ``eyes`` and ``time``, with the
        columns ``control``, ``value``, ``flagged`` and ``message``.
    """
    windows = as_windows(epochs, y)
    ((name, decoder),) = named_decoders(
        ["ts_lr" if recipe is None else recipe], False, random_state
    ).items()
    resolved, preprocessor = plan_fit(decoder, windows)
    folds = _folds(cv, windows, groups)
    table = windows.table.assign(unit=independent_units(windows.table))
    parts = []
    for fold, (train, test) in enumerate(progress(folds, "Auditing folds")):
        fitted = clone(decoder).set_params(verbose="warning").fit(windows[train])
        parts.append(held_out_rows(table, test, fold, fitted.predict(windows[test])))
    overall = chance_test(pd.concat(parts, ignore_index=True), random_state)[1]
    highpass = windows.info["highpass"]
    sees = {name: sees_eyes(resolved, preprocessor.info, highpass)}
    if recipe is None:
        sees = {"a decoder of these epochs": highpass < EYE_BAND[1]}
    scores = overall.to_frame(name).T
    return controls_table(scores, [probe(windows, folds)], sees, random_state)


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
