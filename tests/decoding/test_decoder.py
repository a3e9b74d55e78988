import mne
import numpy as np
import pytest
import torch
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

from mne_hybrid import Decoder
from mne_hybrid.decoding import _training
from mne_hybrid.features import CSPPower


@pytest.fixture
def epochs(simulated):
    return simulated(effect_size=1.5)


@pytest.fixture(scope="module")
def fitted(simulated):
    return Decoder("ts_lr").fit(simulated(effect_size=1.5)["run != '3'"])


def test_is_a_classifier(epochs):
    decoder = Decoder("csp_lda", band=(8, 25), info=epochs.info)
    assert is_classifier(decoder)
    assert clone(decoder).band == (8, 25)
    with pytest.raises(NotFittedError):
        decoder.predict(epochs)
    y = epochs.events[:, 2]
    on_epochs = cross_val_score(decoder, epochs, y, cv=3, scoring="roc_auc")
    on_array = cross_val_score(decoder, epochs.get_data(), y, cv=3, scoring="roc_auc")
    np.testing.assert_allclose(on_epochs, on_array)
    assert on_epochs.mean() > 0.85
    assert cross_val_score(decoder, epochs, cv=3).mean() > 0.75


@pytest.mark.parametrize("recipe", ["csp_lda", "hybrid"])
def test_names_whatever_the_codes(epochs, recipe):
    codes = np.where(epochs.metadata["label"] == "left_hand", 770, 769)
    own = mne.EpochsArray(
        epochs.get_data(),
        epochs.info,
        np.column_stack([np.arange(60), np.zeros(60, int), codes]),
        event_id={"left": 770, "right": 769},
    )
    predicted = Decoder(recipe, random_state=0).fit(own[:40]).predict(own[40:])
    assert np.mean(predicted == np.where(codes[40:] == 770, "left", "right")) > 0.8


@pytest.mark.parametrize("count", [4, 17])
def test_trains_on_less_than_a_batch_or_one_more(epochs, count):
    few = epochs[
        np.sort(np.argsort(epochs.metadata.groupby("label").cumcount())[:count])
    ]
    history = Decoder("li2022", max_epochs=15, random_state=0).fit(few).history_
    assert history["train_loss"].iloc[-1] < history["train_loss"].iloc[0] / 2


@pytest.mark.parametrize("recipe", ["ts_lr", "hybrid"])
def test_ignores_stim_and_bad_channels_and_changes_nothing(epochs, recipe):
    data = epochs.get_data()
    data[:, :2] = epochs.events[:, 2, None, None]
    info = epochs.info.copy()
    info["bads"] = [info.ch_names[1]]
    own = mne.EpochsArray(data, info, epochs.events)
    own.set_channel_types({info.ch_names[0]: "stim"}, on_unit_change="ignore")
    before = own.get_data()
    decoder = Decoder(recipe, align=True, max_epochs=1).fit(own)
    decoder.predict(own)
    assert not set(info.ch_names[:2]) & set(decoder.info_.ch_names)
    np.testing.assert_array_equal(own.get_data(), before)


def test_seed(epochs):
    def probabilities(seed):
        decoder = Decoder(max_epochs=2, random_state=seed).fit(epochs)
        return decoder.predict_proba(epochs)

    state = torch.get_rng_state()
    np.testing.assert_array_equal(probabilities(1), probabilities(1))
    assert not np.allclose(probabilities(1), probabilities(2))
    assert torch.equal(state, torch.get_rng_state())


@pytest.mark.parametrize("recipe", ["hybrid", "li2022", "uyulan2021"])
def test_is_a_function_of_one_window(epochs, recipe):
    decoder = Decoder(recipe, max_epochs=2, random_state=0).fit(epochs)
    together = decoder.predict_proba(epochs[:5])
    np.testing.assert_allclose(
        decoder.predict_proba(epochs[3]), together[[3]], atol=1e-5
    )
    offset = epochs[:5].apply_function(lambda x: x + 0.05)
    np.testing.assert_allclose(decoder.predict_proba(offset), together, atol=1e-4)


def test_channels_go_by_name(fitted, epochs):
    other = epochs.copy().reorder_channels(epochs.ch_names[::-1])
    other.rename_channels(str.upper)
    np.testing.assert_allclose(
        fitted.predict_proba(other), fitted.predict_proba(epochs)
    )
    with pytest.raises(ValueError, match="lack: C3"):
        fitted.predict(epochs.drop_channels("C3"))


def test_other_rate_and_span(fitted, epochs):
    expected = fitted.predict_proba(epochs)
    faster = epochs.copy().resample(250)
    np.testing.assert_allclose(fitted.predict_proba(faster), expected, atol=0.02)
    padded = np.pad(epochs.get_data(), [(0, 0), (0, 0), (64, 32)], mode="wrap")
    longer = mne.EpochsArray(padded, epochs.info, tmin=-0.5)
    np.testing.assert_allclose(fitted.predict_proba(longer), expected)
    with pytest.raises(ValueError, match="windows of 2 s"):
        fitted.predict(epochs.crop(0, 1))


def test_cropping_inside_equals_cropping_outside(epochs):
    inside = Decoder("ts_lr", tmin=0.5, tmax=1.5).fit(epochs).predict_proba(epochs)
    epochs.crop(0.5, 1.5)
    np.testing.assert_allclose(
        inside, Decoder("ts_lr").fit(epochs).predict_proba(epochs)
    )


def test_units(fitted, epochs):
    X, y = epochs.get_data(), epochs.metadata["label"]
    volts = Decoder("ts_lr", info=epochs.info).fit(X, y).predict_proba(X)
    micro = Decoder("ts_lr", info=epochs.info).fit(X * 1e6, y)
    np.testing.assert_allclose(micro.predict_proba(X * 1e6), volts, atol=1e-4)
    np.testing.assert_allclose(micro.predict_proba(epochs), volts, atol=1e-4)
    for factor in (1e3, 1e-3):
        with pytest.raises(ValueError, match="Check the unit"):
            fitted.predict(X * factor)


def test_other_peoples_models(epochs):
    from braindecode.models import EEGNet

    by_name, by_class = (
        Decoder(model, max_epochs=2, random_state=0).fit(epochs).predict_proba(epochs)
        for model in ("EEGNet", EEGNet)
    )
    np.testing.assert_array_equal(by_name, by_class)
    pipeline = Decoder(make_pipeline(CSPPower(), LinearSVC()), band=(8, 30))
    assert pipeline.fit(epochs[:40]).score(epochs[40:]) > 0.75
    flat = Decoder(LogisticRegression(), picks=["C3"], band=(8, 30)).fit(epochs)
    np.testing.assert_allclose(flat.predict_proba(epochs).sum(axis=1), 1)


def test_early_stopping_holds_out_whole_trials(simulated, monkeypatch):
    epochs = simulated(window=1.0, stride=0.25, effect_size=0.0)
    seen, train = {}, _training.train

    def spy(model, examples, valid, *args):
        seen.update(learn=examples[0], valid=valid[0])
        return train(model, examples, valid, *args)

    monkeypatch.setattr(_training, "train", spy)
    decoder = Decoder("li2022_cnn", patience=2, random_state=0).fit(epochs)
    assert len(decoder.history_) < 60
    assert len(seen["learn"]) + len(seen["valid"]) == len(epochs)
    # Overlapping windows would have stretches of equal differences.
    steps = {key: np.diff(x[:, 0]).round(3) for key, x in seen.items()}
    starts = {tuple(row[:6]) for row in steps["valid"]}
    assert not any(
        tuple(row[k : k + 6]) in starts for row in steps["learn"] for k in (32, 64)
    )


def test_grid_search_finds_the_band(epochs):
    decoder = Decoder("ts_lr", param_grid={"band": [(40, 60), (8, 14)]}).fit(epochs)
    assert decoder.best_params_ == {"band": (8, 14)}
    direct = Decoder("ts_lr", band=(8, 14)).fit(epochs)
    np.testing.assert_allclose(
        decoder.predict_proba(epochs), direct.predict_proba(epochs)
    )


def test_ctrl_c_leaves_no_half_trained_decoder(epochs, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    monkeypatch.setattr(_training._Watch, "on_batch_end", interrupt)
    decoder = Decoder("li2022_cnn")
    with pytest.raises(KeyboardInterrupt):
        decoder.fit(epochs)
    with pytest.raises(NotFittedError):
        decoder.predict(epochs)


@pytest.mark.parametrize(
    ("decoder", "message"),
    [
        (Decoder("hybird"), "Unknown recipe 'hybird'.*hybrid.*EEGNet"),
        (Decoder(picks=["C3", "Nose"]), "Nose are missing.*Fp1"),
        (Decoder(band=(8, 70)), "below 64 Hz"),
        (Decoder(band=(30, 8)), "must rise"),
        (Decoder(band=8), "band must be"),
        (Decoder(max_epochs=0), "max_epochs must be"),
        (Decoder(tmax=9), "within the epochs"),
        (Decoder(tmax=0.3), "at least 40 samples"),
        (Decoder("ShallowFBCSPNet", tmax=0.2), "too short"),
    ],
)
def test_bad_settings(epochs, decoder, message):
    with pytest.raises(ValueError, match=message):
        decoder.fit(epochs)


@pytest.mark.parametrize(
    ("where", "value", "message"),
    [
        ((3, 7, 5), np.nan, "NaN.*epoch 3"),
        ((slice(None), 7), 1e-3, "channels are flat"),
        ((4,), 0, "flat in every channel, first epoch 4"),
    ],
)
def test_bad_signal(epochs, fitted, where, value, message):
    data = epochs.get_data()
    data[where] = value
    broken = mne.EpochsArray(data, epochs.info, epochs.events)
    for call in (Decoder("ts_lr").fit, fitted.predict):
        with pytest.raises(ValueError, match=message):
            call(broken)


def test_bad_labels(epochs, fitted):
    with pytest.raises(ValueError, match="only 'left_hand'"):
        Decoder().fit(epochs["left_hand"])
    with pytest.raises(ValueError, match="Pass info="):
        Decoder().fit(epochs.get_data(), epochs.events[:, 2])
    with pytest.raises(ValueError, match="each of the 60"):
        Decoder().fit(epochs, [0, 1])
    with pytest.raises(ValueError, match="none of the decoder's classes"):
        fitted.score(epochs, epochs.events[:, 2])
