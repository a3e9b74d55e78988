"""A fitted decoder on other data. A warning that no test expects is an error."""

from unittest.mock import Mock

import mne
import numpy as np
import pandas as pd
import pytest
import torch

import mne_hybrid as mh
from mne_hybrid import Decoder
from mne_hybrid.decoding._device import seeded
from mne_hybrid.decoding._internal import fitted_pipeline


@pytest.fixture(scope="module")
def people(physionet_cache):
    """Real Epochs by subject and run, on the central rows, with no metadata."""
    picks = list(mh.recipes.get_recipe("hybrid").channels)
    files = physionet_cache / "MNE-eegbci-data/files/eegmmidb/1.0.0"

    def read(subject, run):
        raw = mne.io.read_raw_edf(files / f"S00{subject}/S00{subject}R{run:02}.edf")
        mne.datasets.eegbci.standardize(raw)
        events = mne.events_from_annotations(raw, {"T1": 2, "T2": 3})[0]
        codes = {"left_hand": 2, "right_hand": 3}
        return mne.Epochs(raw, events, codes, 0, 4, None, picks, preload=True)

    with mne.use_log_level("error"):
        return {s: [read(s, run) for run in (4, 8, 12)] for s in (1, 2, 7)}


@pytest.fixture(scope="module")
def epochs(simulated):
    return simulated(runs=(1,), effect_size=1.5)


def amplified(epochs, gain):
    return epochs.copy().apply_function(lambda x: gain * x, channel_wise=False)


@pytest.mark.parametrize("others", [(), (1, 2)])
def test_one_class_of_a_person_known_by_their_signal(people, others):
    train = [run.copy() for s in (7, *others) for run in people[s][:2]]
    if others:
        names = np.repeat([7, *others], 2)
        for run, name in zip(train, names, strict=True):
            run.metadata = pd.DataFrame({"subject": [name] * len(run)})
    decoder, test = Decoder("csp_lda", align=True).fit(train), people[7][2]
    stored = decoder.calibrate(people[7][:2])
    for name in test.event_id:
        expected = stored.predict_proba(test[name])
        for X in (test[name], test[name].get_data()):
            np.testing.assert_allclose(decoder.predict_proba(X), expected, atol=1e-5)
    assert np.mean([decoder.score(test[name]) for name in test.event_id]) > 0.85
    np.testing.assert_allclose(  # a fair mix is still aligned by itself
        decoder.predict_proba(test), decoder.calibrate(test).predict_proba(test)
    )


def test_one_class_of_a_stranger(people):
    decoder, test = Decoder("csp_lda", align=True).fit(people[7]), people[2][0]
    np.testing.assert_allclose(
        decoder.predict_proba(test), decoder.calibrate(test).predict_proba(test)
    )
    for call in (decoder.predict, decoder.calibrate):
        with pytest.warns(RuntimeWarning, match="one class, 'left_hand'.*calibrate"):
            call(test["left_hand"])
    decoder.calibrate(test).predict(test["left_hand"])
    decoder.predict(mne.EpochsArray(test.get_data(), test.info))  # no labels at all


def test_other_times(epochs):
    decoder = Decoder("csp_lda").fit(epochs)
    early = epochs.copy().shift_time(-2)
    for call in (decoder.predict, decoder.fine_tune):
        with pytest.warns(RuntimeWarning, match="0 to 1.99 s .* -2 to -0.01 s"):
            call(early)
    with pytest.warns(RuntimeWarning, match="start at different times"):
        decoder.predict([epochs, early])
    decoder.predict(epochs.copy().shift_time(0.05))
    Decoder("csp_lda").fit(epochs.copy().shift_time(0.5)).predict(epochs)


@pytest.mark.parametrize("gain", [6, 1 / 6])
def test_another_gain_is_told_from_another_person(people, gain):
    decoder = Decoder("csp_lda").fit(people[7][:2])
    for runs in people.values():
        decoder.predict(runs[2])
    test = amplified(people[7][2], gain)
    raw = mne.io.RawArray(np.hstack(test.get_data()), test.info)
    for call, X in ((decoder.predict, test), (decoder.predict_raw, raw)):
        with pytest.warns(RuntimeWarning, match="times the .* gain"):
            call(X)


def test_gain_of_an_aligned_decoder(epochs):
    decoder, loud = Decoder("csp_lda", align=True).fit(epochs), amplified(epochs, 6)
    np.testing.assert_allclose(
        decoder.predict_proba(loud), decoder.predict_proba(epochs), atol=1e-4
    )
    with pytest.warns(RuntimeWarning, match="6 times that .* calibrated on"):
        decoder.calibrate(epochs).predict(loud)


def test_a_broken_cuda_driver_is_not_touched(epochs, monkeypatch):
    error = RuntimeError("The NVIDIA driver on your system is too old")
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    for name in ("_lazy_init", "get_rng_state", "manual_seed_all"):
        monkeypatch.setattr(torch.cuda, name, Mock(side_effect=error))
    for device in ("cpu", None):
        assert len(Decoder(max_epochs=1, device=device).fit(epochs).history_) == 1
    with pytest.raises(ValueError, match="device must be"):
        Decoder(device="gpu").fit(epochs)


def test_only_the_device_in_use_is_seeded(monkeypatch):
    calls = []
    monkeypatch.setattr(torch.mps, "get_rng_state", lambda device: "before")
    monkeypatch.setattr(
        torch.mps, "set_rng_state", lambda state, _: calls.append(state)
    )
    monkeypatch.setattr(torch.mps, "manual_seed", calls.append)
    with seeded(5, torch.device("mps")):
        assert torch.initial_seed() == 5
    assert calls == [5, "before"]


def test_eigh_stays_on_the_cpu_where_a_device_may_lack_it(epochs):
    model = fitted_pipeline(Decoder(max_epochs=1).fit(epochs)).model
    shape = (2, model.arguments["n_chans"], model.arguments["n_times"])
    signal = np.random.default_rng(0).normal(size=shape)
    expected = model.features(signal)
    model.move_to(torch.device("meta"))  # stands in for "mps"
    assert all(weights.is_meta for weights in model.module.parameters())
    np.testing.assert_array_equal(model.features(signal), expected)


@pytest.mark.parametrize(("recipe", "align"), [("csp_lda", False), ("ts_lr", True)])
def test_a_bad_channel_is_filled_in(people, recipe, align):
    decoder, test = Decoder(recipe, align=align).fit(people[7][:2]), people[7][2]
    decoder = decoder.calibrate(test) if align else decoder
    expected = decoder.predict_proba(test)
    broken = test.copy().apply_function(lambda x: x * np.nan, picks="C3")
    broken.info["bads"] = ["C3"]
    with pytest.warns(RuntimeWarning, match="bad: C3. They are filled in"):
        filled = decoder.predict_proba(broken)
    assert np.abs(filled - expected).mean() < 0.08
    with pytest.warns(RuntimeWarning, match="bad: C3"):
        np.testing.assert_allclose(decoder.predict_proba([test, broken])[15:], filled)
