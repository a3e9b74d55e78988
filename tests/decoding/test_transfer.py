from dataclasses import replace

import mne
import numpy as np
import pytest

from mne_hybrid import Decoder
from mne_hybrid.decoding._mirror import mirror_channels, mirror_classes
from mne_hybrid.recipes import get_recipe


@pytest.fixture(scope="module")
def others(simulated):
    return simulated(subjects=(1, 2, 3), runs=(1, 2), effect_size=1.5)


@pytest.fixture(scope="module")
def pretrained(others):
    return Decoder(align=True, random_state=0).fit(others)


@pytest.fixture
def newcomer(simulated):
    return simulated(subjects=(9,), effect_size=1.5)


def with_gains(epochs):
    gains = np.exp(np.random.default_rng(0).normal(0, 0.7, (len(epochs.ch_names), 1)))
    return epochs.copy().apply_function(lambda x: gains * x, channel_wise=False)


def test_alignment_undoes_a_new_headset(others, pretrained, newcomer):
    newcomer = with_gains(newcomer)
    plain, aligned = (Decoder("ts_lr", align=a).fit(others) for a in (False, True))
    assert aligned.score(newcomer) > max(0.8, plain.score(newcomer) + 0.1)
    assert pretrained.score(newcomer) > 0.8


def test_a_known_person_keeps_their_reference_and_a_namesake_does_not(
    others, pretrained, newcomer
):
    own = others["subject == '01'"]
    one_class = pretrained.predict_proba(own["left_hand"])
    mixed = pretrained.predict_proba(own)[own.metadata["label"] == "left_hand"]
    np.testing.assert_allclose(one_class, mixed, atol=1e-5)
    stranger = with_gains(newcomer)
    expected = pretrained.predict_proba(stranger)
    stranger.metadata = stranger.metadata.assign(subject="01")
    np.testing.assert_allclose(pretrained.predict_proba(stranger), expected)


def test_calibration(pretrained, newcomer):
    with pytest.raises(ValueError, match="calibrate"):
        pretrained.predict(newcomer[0])
    calibrated = pretrained.calibrate(newcomer)
    expected = pretrained.predict_proba(newcomer)[[0]]
    np.testing.assert_allclose(
        calibrated.predict_proba(newcomer[0]), expected, atol=1e-5
    )
    with pytest.raises(ValueError, match="align=True"):
        Decoder("csp_lda").fit(newcomer).calibrate(newcomer)


def test_fine_tuning_starts_from_what_was_learnt(pretrained, newcomer):
    before = pretrained.predict_proba(newcomer)
    barely = pretrained.fine_tune(newcomer, max_epochs=1, lr=1e-9)
    np.testing.assert_allclose(barely.predict_proba(newcomer), before, atol=0.02)
    # A person whose classes are the other way round is learnt all the same.
    swapped = (
        newcomer.metadata["label"].map({"left_hand": "right_hand"}).fillna("left_hand")
    )
    tuned = pretrained.fine_tune(newcomer[:40], swapped[:40])
    assert tuned.score(newcomer[40:], swapped[40:]) > 0.7
    np.testing.assert_array_equal(pretrained.predict_proba(newcomer), before)


@pytest.mark.parametrize("recipe", ["hybrid", "ts_lr", "EEGNet"])
def test_fine_tuning_to_other_classes(simulated, others, recipe):
    classes = ("feet", "left_hand", "right_hand")
    new = simulated(subjects=(9,), classes=classes, n_trials=24, effect_size=2.5)
    start = Decoder(recipe, align=True, max_epochs=4, random_state=0).fit(others)
    tuned = start.fine_tune(new["run != '3'"], max_epochs=40, lr=0.01)
    assert tuple(tuned.classes_) == classes
    assert tuned.score(new["run == '3'"]) > 0.6


@pytest.mark.parametrize(
    "names", [["C3", "Cz", "C4"], ["AF3", "F3", "FC5", "T7", "T8", "FC6", "F4", "AF4"]]
)
def test_hybrid_takes_small_montages(simulated, names):
    epochs = simulated(ch_names=tuple(names), effect_size=2.0)
    for rename in ({}, {name: f"E{k}" for k, name in enumerate(names)}):
        mne.rename_channels(epochs.info, rename)
        decoder = Decoder(random_state=0).fit(epochs[:40])
        assert decoder.info_["nchan"] == len(names)
        assert decoder.score(epochs[40:]) >= 0.7


def test_hybrid_cannot_see_slow_eye_movements(simulated):
    epochs = simulated(runs=range(1, 7), effect_size=0.0, eye_movements=2.0)
    assert Decoder(random_state=0).fit(epochs[:60]).score(epochs[60:]) < 0.67
    broad = Decoder("li2022_cnn", picks=["F7", "F8"], max_epochs=15, random_state=0)
    assert broad.fit(epochs[:60]).score(epochs[60:]) > 0.85


def test_mirrors_only_what_is_certain():
    assert mirror_channels(["C3", "Cz", "c4", "FT9", "FT10"]).tolist() == [
        2,
        1,
        0,
        4,
        3,
    ]
    assert mirror_channels(["C3", "Cz", "C2"]) is None
    assert mirror_channels(["Ch1", "Ch2"]) is None
    assert mirror_classes(["feet", "move/left_hand", "move/right_hand"]).tolist() == [
        0,
        2,
        1,
    ]
    for unsure in (
        ["left", "right"],
        ["left_hand", "feet"],
        [769, 770],
        ["feet", "music"],
    ):
        assert mirror_classes(unsure) is None


def test_the_penalty_holds_fine_tuning_near_what_was_learnt(others, newcomer):
    swapped = np.where(newcomer.metadata["label"] == "left_hand", "right", "left")
    swapped = np.char.add(swapped, "_hand")

    def change(penalty):
        hybrid = get_recipe("hybrid")
        recipe = replace(hybrid, tuning=replace(hybrid.tuning, penalty=penalty))
        start = Decoder(recipe, align=True, max_epochs=5, random_state=0).fit(others)
        before = start.predict_proba(newcomer)
        return abs(start.fine_tune(newcomer, swapped).predict_proba(newcomer) - before)

    assert change(1000.0).mean() < change(0.0).mean() / 3


def test_alignment_undoes_a_gain_that_changed_between_runs(pretrained, newcomer):
    gains = np.where(newcomer.metadata["run"] == "2", 12.0, 1.0)[:, None, None]
    louder = newcomer.copy().apply_function(lambda x: gains * x, channel_wise=False)
    change = pretrained.predict_proba(louder) - pretrained.predict_proba(newcomer)
    assert abs(change).mean() < 0.02
