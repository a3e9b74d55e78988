"""The score of a fitted decoder on one labelled recording."""

import mne
import numpy as np
import pandas as pd

from .._eeg.provenance import complete
from ..decoding import Decoder
from ..decoding._internal import fitted_pipeline, predict_at
from ._chance import chance_test, independent_units


def score_raw(decoder: Decoder, raw: mne.io.BaseRaw) -> pd.Series | None:
    """Score a window at each labelled event, and more along a long one."""
    preprocessor, sfreq, rows = (
        fitted_pipeline(decoder).preprocessor,
        raw.info["sfreq"],
        [],
    )
    lead = preprocessor.tmin or 0.0
    for trial, note in enumerate(raw.annotations):
        tags = set(note["description"].split("/"))
        names = [c for c in map(str, decoder.classes_) if set(c.split("/")) <= tags]
        count = max(1, int((note["duration"] - lead) / preprocessor.duration))
        first = note["onset"] - raw.first_time + lead
        if len(names) == 1:
            rows += [
                (trial, first + k * preprocessor.duration, names[0])
                for k in range(count)
            ]
    if not rows:
        return None
    table = pd.DataFrame(rows, columns=["trial", "onset", "label"])
    table = complete(table, preprocessor.duration, sfreq)
    starts = np.rint(table["onset"].to_numpy() * sfreq).astype(int)
    predicted = predict_at(fitted_pipeline(decoder), raw, starts)["trial_type"]
    table = table.assign(
        unit=independent_units(table),
        true=table["label"],
        predicted=predicted.map(str),
        fold=0,
    )[predicted.notna()]
    if table.empty:
        return None
    score = chance_test(table, 0, n_classes=len(decoder.classes_))[1]
    score["accuracy"] = (table["true"] == table["predicted"]).mean()
    return score
