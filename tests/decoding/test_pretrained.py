"""The decoder that ships with the package, on signal that it has never seen."""

import mne
import numpy as np
import pytest
from sklearn.base import clone

import mne_hybrid as mh
from mne_hybrid.datasets._signal import simulate_raw
from mne_hybrid.decoding._pretrained import shipped_file

HANDS = ["left_hand", "right_hand"]
EPOC = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"


@pytest.fixture(scope="module")
def hands():
    return mh.pretrained("hands")


@pytest.fixture(scope="module")
def epochs(simulated):
    return simulated(runs=(1, 2), trial_duration=3.0, effect_size=1.5)[HANDS]


@pytest.fixture(scope="module")
def physionet(physionet_cache, tmp_path_factory):
    root = tmp_path_factory.mktemp("pretrained") / "bids"
    mh.datasets.fetch_physionet(root, subjects=[7], runs=[4, 8], verbose="error")
    return mh.read_epochs_bids(root, classes=HANDS, verbose="error")


def test_the_file_is_small_and_has_both_names(hands, epochs):
    assert shipped_file("hands").stat().st_size < 2e6
    assert hands.align
    assert hands.classes_.tolist() == HANDS
    np.testing.assert_array_equal(
        mh.read_decoder("pretrained:hands").predict_proba(epochs),
        hands.predict_proba(epochs),
    )
    with pytest.raises(ValueError, match="There is: hands"):
        mh.pretrained("feet")


def test_it_decodes_another_headset_with_no_labels(hands, recordings):
    file = np.load(sorted(recordings.glob("bciciv2b/*4*3.npz"))[0])
    info = mne.create_info(["C3", "Cz", "C4"], 250.0, "eeg")
    own = mne.EpochsArray(file["signal"] * 1e-8, info, verbose=False)
    assert hands.score(own, file["label"]) > 0.85
    # It knows left from right, and not just one class from the other.
    own.rename_channels({"C3": "C4", "C4": "C3"})
    assert hands.score(own, file["label"]) < 0.15


def test_gain_order_and_spelling_change_nothing(hands, epochs):
    other = epochs.copy().reorder_channels(epochs.ch_names[::-1])
    other.rename_channels(str.upper).apply_function(lambda x: 70 * x)
    np.testing.assert_allclose(
        hands.predict_proba(other), hands.predict_proba(epochs), atol=2e-3
    )


@pytest.mark.parametrize("sfreq", [65.0, 100.0, 125.0, 199.7, 512.0])
def test_any_rate_gives_much_the_same(hands, epochs, sfreq):
    other = epochs.copy().resample(sfreq, verbose=False)
    a, b = (hands.predict_proba(x)[:, 0] for x in (epochs, other))
    assert np.corrcoef(a, b)[0, 1] > 0.95


@pytest.mark.parametrize("seconds", [1.0, 1.3, 2.45])
def test_short_windows_and_three_channels(hands, epochs, seconds):
    own = epochs.copy().pick(["C3", "Cz", "C4"]).crop(2.9 - seconds, 2.9)
    assert hands.score(own) > 0.7


def test_what_it_cannot_read_is_refused(hands, epochs):
    with pytest.raises(ValueError, match="at least 1 s"):
        hands.predict(epochs.copy().crop(0, 0.5))
    with pytest.raises(ValueError, match="above 64 Hz"):
        hands.predict(epochs.copy().resample(64, verbose=False))
    info = mne.create_info(["a", "b", "c"], epochs.info["sfreq"], "eeg")
    nameless = mne.EpochsArray(epochs.get_data()[:, :3], info, verbose=False)
    with pytest.raises(ValueError, match="known electrodes"):
        hands.predict(nameless)


@pytest.mark.parametrize("names", ["TP9 AF7 AF8 TP10", EPOC])
def test_a_montage_off_the_motor_cortex_is_warned_of(hands, names):
    names = names.split()
    noise = np.random.default_rng(0).normal(0, 1e-5, (8, len(names), 256))
    own = mne.EpochsArray(noise, mne.create_info(names, 128.0, "eeg"), verbose=False)
    with pytest.warns(RuntimeWarning, match="little over the motor cortex"):
        assert len(hands.predict(own)) == 8


def test_a_channel_that_is_dead_bad_or_unwanted_is_left_out(hands, epochs):
    expected = hands.predict_proba(epochs.copy().drop_channels(["Cz"]))
    dead = epochs.copy().apply_function(lambda x: 0 * x, picks="Cz")
    with pytest.warns(RuntimeWarning, match="left out: Cz"):
        np.testing.assert_allclose(hands.predict_proba(dead), expected)
    np.testing.assert_allclose(
        hands.without_channels("Cz").predict_proba(dead), expected
    )
    dead.info["bads"] = ["Cz"]
    np.testing.assert_allclose(hands.predict_proba(dead), expected)


def test_calibrated_and_tuned_copies_can_be_saved(hands, epochs, tmp_path):
    copies = [hands.calibrate(epochs), hands.fine_tune(epochs)]
    for number, decoder in enumerate(copies):
        path = decoder.save(tmp_path / f"{number}.decoder")
        proba = mh.read_decoder(path).predict_proba(epochs)
        np.testing.assert_allclose(proba, decoder.predict_proba(epochs), atol=1e-6)
        assert decoder.score(epochs) > 0.8
    np.testing.assert_allclose(
        copies[0].predict_proba(epochs[:1]), hands.predict_proba(epochs)[:1], atol=1e-4
    )


def test_to_fit_it_is_to_fine_tune_it(hands, epochs):
    np.testing.assert_allclose(
        clone(hands).fit(epochs).predict_proba(epochs),
        hands.fine_tune(epochs).predict_proba(epochs),
        atol=1e-6,
    )


def test_it_slides_along_a_recording(hands):
    events = hands.predict_raw(simulate_raw(subject=1, run=1, n_trials=4), stride=2.0)
    assert set(events["trial_type"]) == set(HANDS)


def test_evaluate_starts_from_it(hands, epochs):
    result = mh.evaluate(
        epochs, ["pretrained:hands", "csp_lda"], n_calibration=[0], importance=False
    )
    (row,) = result.calibration.itertuples()
    runs = [epochs[f"run == '{run}'"] for run in "12"]
    expected = np.average([hands.score(r) for r in runs], weights=list(map(len, runs)))
    assert (row.recipe, row.n_trials) == ("pretrained:hands", 0)
    assert row.accuracy == pytest.approx(expected)
    assert result.settings["aligned"] == ["pretrained:hands"]


@pytest.mark.parametrize("disguised", [False, True])
def test_evaluate_warns_of_the_people_it_was_trained_on(physionet, disguised):
    own = physionet.copy()
    if disguised:
        own.resample(128, verbose=False).set_eeg_reference(verbose=False)
        own.metadata = own.metadata.assign(subject="new")
    with pytest.warns(RuntimeWarning, match="trained on PhysioNet people"):
        result = mh.evaluate(own, mh.pretrained("hands"), importance=False)
    assert result.settings["trained_on"] == {
        "pretrained:hands": [own.metadata["subject"].iloc[0]]
    }
