import datetime

import mne
import numpy as np
import pytest

from mne_hybrid.preprocessing._chunk import chunk_annotations


def make_raw(notes, *, seconds=130, sfreq=250.0, first_samp=0, dated=False, seed=0):
    """Channel 0 counts samples, so that a window shows where it came from."""
    n_times = round(seconds * sfreq)
    data = [np.arange(n_times), np.random.default_rng(seed).normal(size=n_times)]
    info = mne.create_info(["C3", "C4"], sfreq, "eeg")
    raw = mne.io.RawArray(data, info, first_samp=first_samp, verbose="error")
    if dated:
        raw.set_meas_date(datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
    return raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)))


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("first_samp", [0, 1234])
def test_windows_and_metadata(first_samp, dated):
    raw = make_raw([(5, 120, "imagine/left")], first_samp=first_samp, dated=dated)
    epochs = chunk_annotations(raw, 2, stride=1, classes="left", subject="01", run=3)
    starts = 1250 + 250 * np.arange(119)
    np.testing.assert_array_equal(
        epochs.get_data("C3")[:, 0], starts[:, None] + np.arange(500)
    )
    np.testing.assert_array_equal(epochs.events[:, 0], starts + first_samp)
    np.testing.assert_allclose(epochs.metadata["onset"], starts / 250)
    assert epochs.event_id == {"left": 1}
    rows = epochs.metadata[["subject", "session", "run", "label"]].drop_duplicates()
    assert rows.to_numpy().tolist() == [["01", "n/a", "3", "left"]]
    assert epochs.metadata["trial"].nunique() == 1


@pytest.mark.parametrize("sfreq", [125.0, 128.0, 160.0, 333.3])
def test_one_window_at_any_onset(sfreq):
    rng = np.random.default_rng(0)
    for length in (0.5, 0.7, 2.0):
        onsets = 3 * np.arange(40) + rng.uniform(0, 0.9, 40)
        raw = make_raw([(t, length, "a") for t in onsets], sfreq=sfreq, dated=True)
        epochs = chunk_annotations(raw, length, stride=0.1)
        assert epochs.get_data().shape == (40, 2, round(length * sfreq))


def test_stride_between_samples_does_not_drift():
    epochs = chunk_annotations(make_raw([(0, 100, "a")], sfreq=128.0), 1, stride=0.1)
    assert len(epochs) == 991
    error = epochs.metadata["onset"] - 0.1 * np.arange(991)
    assert np.abs(error).max() <= 0.5 / 128


def test_overrun_gives_the_epochs_of_yu2023():
    raw = make_raw([(1 + 120 * k, 120, "abcd"[k]) for k in range(4)], seconds=495)
    options = {"stride": 1, "offset": -0.5}
    epochs = chunk_annotations(raw, 2626 / 250, overrun=True, **options)
    assert epochs.get_data().shape == (480, 2, 2626)
    assert (epochs.tmin, epochs.get_data()[0, 0, 0]) == (-0.5, 125)
    assert len(chunk_annotations(raw, 2626 / 250, **options)) == 4 * 110


def test_bad_annotations_drop_what_mne_drops():
    notes = [(0, 60, "a"), (10, 2, "BAD_x"), (20.5, 0, "bad_y"), (30, 0, "BAD_z")]
    raw = make_raw([*notes, (40.5, 0, "counter_jump")])
    epochs = chunk_annotations(raw, 2, stride=1)
    events = mne.make_fixed_length_events(raw, stop=59.5, duration=1)[:59]
    peer = mne.Epochs(raw, events, tmin=0, tmax=1.996, baseline=None, preload=True)
    assert epochs.drop_log == peer.drop_log
    assert len(epochs) == 53
    np.testing.assert_array_equal(epochs.get_data(), peer.get_data())


def test_recordings_stay_apart():
    parts = [
        chunk_annotations(make_raw([(0, 10, "a")], seed=seed), 2) for seed in (0, 1, 0)
    ]
    first, other, again = (part.metadata["trial"][0] for part in parts)
    assert first == again != other
    assert mne.concatenate_epochs(parts[:2]).metadata["recording"].nunique() == 2


@pytest.mark.parametrize(
    ("duration", "options", "message"),
    [
        (11, {}, "No annotation of a/x, b/x is long enough"),
        (0, {}, "duration must be a number above 0"),
        (1, {"stride": 1e-4}, "at least one sample"),
        (1, {"classes": ["c"]}, "are: a/x, b/x"),
        (1, {"classes": ["a", "x"]}, "belongs to two classes"),
        (1, {"offset": -500}, "dropped .* OUTSIDE_RECORDING"),
    ],
)
def test_bad_input(duration, options, message):
    raw = make_raw([(0, 10, "a/x"), (10, 10, "b/x")])
    with pytest.raises(ValueError, match=message):
        chunk_annotations(raw, duration, **options)


def test_coinciding_events():
    epochs = chunk_annotations(make_raw([(0, 4, "a"), (0, 4, "a")]), 2)
    assert epochs.drop_log == ((), ("DUPLICATE",), (), ("DUPLICATE",))
    with pytest.raises(ValueError, match="is both 'a' and 'b'"):
        chunk_annotations(make_raw([(0, 4, "a"), (0, 4, "b")]), 2)
