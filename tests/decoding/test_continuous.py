import mne
import numpy as np
import pandas as pd
import pytest

import mne_hybrid as mh
from mne_hybrid.datasets._signal import simulate_raw
from mne_hybrid.evaluation._score_raw import score_raw


@pytest.fixture(scope="module")
def decoder(simulated):
    return mh.Decoder("ts_lr").fit(simulated(runs=(1, 2), effect_size=1.5))


@pytest.fixture
def raw():
    return simulate_raw(run=3, effect_size=1.5, trial_duration=2.0)


def test_equals_predicting_mne_epochs(decoder, raw):
    raw.crop(3.0, 40)  # first_samp is not zero
    events = decoder.predict_raw(raw, stride=0.5)
    epochs = mne.make_fixed_length_epochs(raw, 2.0, overlap=1.5, preload=True)
    np.testing.assert_allclose(events["onset"], np.arange(len(epochs)) / 2)
    np.testing.assert_allclose(events.iloc[:, 3:], decoder.predict_proba(epochs))
    assert events["trial_type"].tolist() == decoder.predict(epochs).tolist()


def test_no_answer_without_signal(decoder, raw):
    data = raw.get_data()
    data[7, 128 * 20] = np.nan
    data[7, 128 * 30 : 128 * 33] = 0
    raw = mne.io.RawArray(data, raw.info, first_samp=500)
    raw.set_annotations(
        mne.Annotations([10.2, 40.5], [0.5, 0], ["bad_blink", "BAD_break"])
    )
    events = decoder.predict_raw(raw, stride=1)
    assert events.loc[events["trial_type"].isna(), "onset"].tolist() == [
        *(9, 10, 19, 20, 30, 31, 39, 40)
    ]


def test_scores_at_another_rate_and_when_aligned(decoder, simulated, raw):
    assert score_raw(decoder, raw.copy().resample(200))["accuracy"] > 0.8
    others = simulated(subjects=(2, 3), runs=(1, 2), effect_size=1.5)
    aligned = mh.Decoder(align=True, random_state=0).fit(others)
    assert score_raw(aligned, raw)["accuracy"] > 0.8
    pd.testing.assert_frame_equal(
        aligned.predict_raw(raw), aligned.calibrate(raw).predict_raw(raw)
    )
    assert score_raw(decoder, raw.set_annotations(None)) is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda raw: raw.drop_channels("C4"), "lack: C4"),
        (lambda raw: raw.apply_function(lambda x: x * 1e3), "Check the unit"),
        (lambda raw: raw.apply_function(lambda x: x * 0, picks="Cz"), "flat: Cz"),
        (lambda raw: raw.crop(0, 1), "less than the decoder's window"),
    ],
)
def test_bad_recordings(decoder, raw, change, message):
    with pytest.raises(ValueError, match=message):
        decoder.predict_raw(change(raw))


def test_annotations():
    events = pd.DataFrame(
        {
            "onset": np.arange(5.0),
            "duration": 3.0,
            "trial_type": ["a", "a", None, "b", "a"],
            "probability_a": [0.9, 0.8, np.nan, 0.1, 0.55],
            "probability_b": [0.1, 0.2, np.nan, 0.9, 0.45],
        }
    )
    notes = mh.decoding.predictions_to_annotations(events, threshold=0.6)
    assert list(zip(notes.onset, notes.duration, notes.description, strict=True)) == [
        (1, 2, "a"),
        (4, 1, "b"),
    ]
