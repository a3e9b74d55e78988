"""The score of a fitted decoder on one labelled recording."""

import mne
import numpy as np
import pandas as pd

from .._eeg.provenance import complete
from ..decoding import Decoder
from ..decoding._internal import pipeline_for_raw, predict_at
from ._chance import chance_test, independent_units


def score_raw(decoder: Decoder, raw: mne.io.BaseRaw) -> pd.Series | None:
    """Score a window at each labelled event, and more along a long one."""
    trials = []
    for trial, note in enumerate(raw.annotations):
        tags = set(note["description"].split("/"))
        names = [c for c in map(str, decoder.classes_) if set(c.split("/")) <= tags]
        if len(names) == 1:
            trials.append((trial, note["onset"], note["duration"], names[0]))
    if not trials:
        return None
    # A pretrained decoder, which takes any window, stays within shorter trials.
    usual = float(np.median([length for _, _, length, _ in trials]))
    duration = usual if 1 <= usual < decoder.duration_ else None
    pipeline = pipeline_for_raw(decoder, raw, duration)
    preprocessor, sfreq = pipeline.preprocessor, raw.info["sfreq"]
    lead = preprocessor.tmin or 0.0
    rows = [
        (trial, onset - raw.first_time + lead + k * preprocessor.duration, name)
        for trial, onset, length, name in trials
        for k in range(max(1, int((length - lead) / preprocessor.duration)))
    ]
    table = pd.DataFrame(rows, columns=["trial", "onset", "label"])
    table = complete(table, preprocessor.duration, sfreq)
    starts = np.rint(table["onset"].to_numpy() * sfreq).astype(int)
    predicted = predict_at(pipeline, raw, starts)["trial_type"]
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
