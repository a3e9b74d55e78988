"""The score of a fitted decoder on one labelled recording."""

import mne
import numpy as np
import pandas as pd

from .._utils.provenance import complete
from ..decoding import Decoder
from ..decoding._continuous import predict_at
from ._chance import chance_test, independent_units


def score_recording(decoder: Decoder, raw: mne.io.BaseRaw) -> pd.Series | None:
    """Score a window at each labelled event, and more along a long one."""
    front, sfreq, rows = decoder._fitted.front, raw.info["sfreq"], []
    lead = front.tmin or 0.0
    for trial, note in enumerate(raw.annotations):
        tags = set(note["description"].split("/"))
        names = [c for c in map(str, decoder.classes_) if set(c.split("/")) <= tags]
        count = max(1, int((note["duration"] - lead) / front.duration))
        first = note["onset"] - raw.first_time + lead
        if len(names) == 1:
            rows += [
                (trial, first + k * front.duration, names[0]) for k in range(count)
            ]
    if not rows:
        return None
    table = pd.DataFrame(rows, columns=["trial", "onset", "label"])
    table = complete(table, front.duration, sfreq)
    starts = np.rint(table["onset"].to_numpy() * sfreq).astype(int)
    predicted = predict_at(decoder._fitted, raw, starts)["trial_type"]
    table = table.assign(
        unit=independent_units(table),
        true=table["label"],
        predicted=predicted.map(str),
        fold=0,
    )[predicted.notna()]
    if table.empty:
        return None
    score = chance_test(table, 0)[1]
    score["accuracy"] = (table["true"] == table["predicted"]).mean()
    return score
