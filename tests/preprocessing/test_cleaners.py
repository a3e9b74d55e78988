"""PCA, ICA and trial rejection, on simulated trials with known sources."""

import pickle

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kurtosis
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.preprocessing import StandardScaler

from mne_hybrid.features import ScalpImages, STFTMaps, WaveletPacketEnergy
from mne_hybrid.preprocessing import ICACleaner, PCACleaner, TrialRejector

NAMES = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "Cz", "P3", "P4", "Oz"]
BLINK_MAP = np.array([1, 1, 0.4, 0.4, 0.15, 0.15, 0.15, 0.07, 0.07, 0.02])
MU_MAP = np.array([0.1, 0.1, 0.6, 0.2, 1, 0.1, 0.4, 0.5, 0.1, 0.1])
TIMES = np.arange(256) / 128


def simulate(seed=0, n_trials=30):
    """Return (trials, channels, times) brain signal, and (trials, 1, times) blinks."""
    rng = np.random.default_rng(seed)
    shape = (n_trials, 1, 1)
    mu = 15e-6 * np.sin(2 * np.pi * 10 * TIMES + rng.uniform(0, 7, shape))
    brain = MU_MAP[:, None] * mu + rng.laplace(0, 2e-6, (n_trials, 10, 256))
    blinks = 200e-6 * np.exp(-(((TIMES - rng.uniform(0.3, 1.7, shape)) / 0.1) ** 2))
    return brain, blinks


def as_epochs(data, names=NAMES, types="eeg"):
    return mne.EpochsArray(data, mne.create_info(names, 128, types), verbose="error")


def centred(data):
    return data - data.mean(axis=(0, 2), keepdims=True)


def rhythm(data):
    return np.abs(data @ np.exp(2j * np.pi * 10 * TIMES)).mean(axis=0)


@pytest.fixture
def epochs():
    brain, blinks = simulate()
    return as_epochs(brain + BLINK_MAP[:, None] * blinks)


@pytest.fixture(
    params=[
        PCACleaner(3),
        PCACleaner(output="channels", exclude=[0], standardize=True),
        ICACleaner(random_state=0),
        TrialRejector(threshold=0.1),
        STFTMaps("grid"),
        ScalpImages(),
        WaveletPacketEnergy(),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def estimator(request):
    return clone(request.param)


def apply(estimator, X):
    out = (getattr(estimator, "transform", None) or estimator.predict)(X)
    if isinstance(out, mne.BaseEpochs):
        return out.get_data(NAMES if "C3" in out.ch_names else None)
    return out


def test_every_kind_of_input_agrees(estimator, epochs):
    data = epochs.get_data()
    expected = apply(estimator.fit(epochs), epochs)
    assert_array_equal(epochs.get_data(), data)
    shuffled = epochs.copy().reorder_channels(NAMES[::-1])
    for X in (data, shuffled, [epochs[:10], shuffled[10:]]):
        assert_allclose(apply(estimator, X), expected, rtol=1e-9, atol=1e-15)
    known = {"info": epochs.info, "sfreq": 128}
    twin = clone(estimator)
    twin.set_params(**{k: v for k, v in known.items() if k in twin.get_params()})
    assert_allclose(apply(twin.fit(data), data), expected, rtol=1e-6, atol=1e-12)
    assert_array_equal(apply(pickle.loads(pickle.dumps(estimator)), epochs), expected)


def test_plain_attributes_are_enough(estimator, epochs):
    estimator.fit(epochs)
    twin = clone(estimator)
    for name, value in vars(estimator).items():
        if name.endswith("_") and name not in getattr(estimator, "_unsaved", ()):
            assert isinstance(value, np.ndarray | list | int | float), name
            assert np.asarray(value).dtype != object, name
            setattr(twin, name, value)
    assert_array_equal(apply(twin, epochs), apply(estimator, epochs))


def test_wrong_channels_are_refused(estimator, epochs):
    with pytest.raises(NotFittedError):
        apply(estimator, epochs)
    estimator.fit(epochs)
    with pytest.raises(ValueError, match=r"\['C4'\]"):
        apply(estimator, epochs.copy().drop_channels("C4"))
    with pytest.raises(ValueError, match="10 channels, got 9"):
        apply(estimator, epochs.get_data()[:, 1:])


def test_bad_and_other_channels_are_ignored(estimator, epochs):
    extra = np.full((30, 2, 256), [[np.nan], [5.0]])
    data = np.concatenate([extra, epochs.get_data()], axis=1)
    mixed = as_epochs(data, ["T7", "STI", *NAMES], ["eeg", "stim", *["eeg"] * 10])
    mixed.info["bads"] = ["T7"]
    expected = apply(clone(estimator).fit(epochs), epochs)
    assert_allclose(apply(estimator.fit(mixed), mixed), expected, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("n_components", [None, 4, 0.5, 0.95])
def test_pca_equals_scikit_learn(epochs, n_components):
    data = epochs.get_data() + 0.05
    samples = StandardScaler().fit_transform(np.hstack(data).T)
    expected = PCA(n_components, svd_solver="full").fit_transform(samples)
    actual = PCACleaner(n_components, standardize=True).fit_transform(data)
    assert_allclose(np.hstack(actual).T, expected, atol=1e-7)


def test_pca_projects_back(epochs):
    whole = PCACleaner(output="channels", standardize=True).fit_transform(epochs)
    assert_allclose(whole.get_data(), epochs.get_data(), atol=1e-15)
    cleaned = (
        PCACleaner(output="channels", exclude=[0]).fit_transform(epochs).get_data()
    )
    assert cleaned[:, 0].std() < 0.1 * epochs.get_data("Fp1").std()
    assert rhythm(cleaned)[4] == pytest.approx(rhythm(simulate()[0])[4], rel=0.1)


def test_pca_keeps_events(epochs):
    epochs.drop([1], reason="why", verbose="error")
    out = PCACleaner(3, exclude=[1]).fit_transform(epochs)
    assert out.ch_names == ["PC0", "PC2"]
    assert_array_equal(out.events, epochs.events)
    assert out.drop_log == epochs.drop_log


@pytest.mark.parametrize("date", [None, 1e9])
def test_pca_on_raw_skips_bad_spans_and_nan(epochs, date):
    data = np.hstack(epochs.get_data())
    expected = PCACleaner(2).fit(data[None, :, 129:]).components_
    data[3, :128], data[0, 128] = 1.0, np.nan
    raw = mne.io.RawArray(data, epochs.info, first_samp=500, verbose="error")
    raw.set_meas_date(date)
    raw.set_annotations(mne.Annotations([0, 5], [1, 2], ["BAD_pop", "feet"]))
    pca = PCACleaner(2).fit(raw)
    assert_allclose(pca.components_, expected, atol=1e-9)
    out = pca.transform(raw)
    assert out.get_data().shape == (2, raw.n_times)
    assert_allclose(out.annotations.onset, raw.annotations.onset)
    assert out.first_samp == 500


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_components": 11}, "more than the 10 channels"),
        ({"n_components": 0}, "positive integer"),
        ({"n_components": 2.5}, "fraction"),
        ({"exclude": [10]}, "0 to 9"),
        ({"n_components": 1, "exclude": [0]}, "leaves none"),
        ({"output": "sources"}, "output must be"),
        ({"ch_types": "eog"}, "no good channel of type eog"),
    ],
)
def test_pca_refuses(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        PCACleaner(**options).fit(epochs)


def test_cleaner_in_a_braindecode_preprocessor(epochs):
    from braindecode.preprocessing import Preprocessor

    raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info, verbose="error")
    cleaner = PCACleaner(output="channels", exclude=[0]).fit(raw)
    step = Preprocessor(cleaner.transform, apply_on_array=False)
    assert_array_equal(step.apply(raw).get_data(), cleaner.transform(raw).get_data())


@pytest.mark.parametrize(
    "case", ["frontal", "eog", "average", "cyton", "raw", "infomax"]
)
def test_ica_removes_blinks_and_keeps_the_rhythm(case):
    brain, blinks = simulate()
    artefact, names = BLINK_MAP[:, None] * blinks, NAMES
    if case == "average":  # which lowers the rank
        brain, artefact = (a - a.mean(1, keepdims=True) for a in (brain, artefact))
    elif case == "cyton":
        brain, artefact, names = brain[:, 2:], artefact[:, 2:], NAMES[2:]
    elif case == "eog":  # and no channel known to be frontal
        names = ["a", "b", "c", "d", *NAMES[4:]]
    X = as_epochs(brain + artefact + 0.01, names)
    if case == "eog":
        X.add_channels([as_epochs(blinks, ["VEOG"], "eog")])
    elif case == "raw":
        X = mne.io.RawArray(np.hstack(X.get_data()), X.info, verbose="error")
    method = "infomax" if case == "infomax" else "fastica"
    ica = ICACleaner(method=method, random_state=0).fit(X)
    out = ica.transform(X).get_data("eeg")
    if case == "raw":
        out = np.array(np.split(out, 30, axis=1))
    assert len(ica.exclude_) == 1
    assert centred(out - brain).std() < 0.25 * centred(artefact).std()
    c3 = names.index("C3")
    assert rhythm(out)[c3] == pytest.approx(rhythm(brain)[c3], rel=0.05)
    assert_allclose(
        out.mean(axis=(0, 2)),
        X.get_data("eeg").swapaxes(0, -2).reshape(len(names), -1).mean(1),
    )


def test_ica_cleans_as_mne_does(epochs):
    ica = ICACleaner(n_components=5, random_state=0).fit(epochs)
    theirs = ica.ica_.apply(epochs.copy(), verbose="error").get_data()
    ours = ica.transform(epochs).get_data()
    assert ica.exclude_
    assert_allclose(centred(ours), centred(theirs), atol=1e-12)


def test_ica_spares_a_rhythm_that_frontal_channels_see():
    brain = simulate()[0][:, 2:]
    ica = ICACleaner(random_state=0).fit(as_epochs(brain, NAMES[2:]))
    assert ica.scores_.max() > 0.9
    assert_array_equal(ica.transform(brain), brain)


def test_ica_spares_a_component_that_holds_blinks_and_rhythm():
    brain, blinks = simulate()
    source = blinks + brain[:, 4:5]
    data = np.array([[1.0], [0.3]]) * source + 0.01 * brain[:, 8:]
    ica = ICACleaner(random_state=0).fit(as_epochs(data, ["Fp1", "C3"]))
    assert rhythm(ica.transform(data))[1] == pytest.approx(rhythm(data)[1], rel=0.01)


@pytest.mark.parametrize(
    ("names", "message"),
    [(["C3", "Cz", "C4"], "no frontal"), (["Fp1"], "two independent")],
)
def test_ica_says_when_it_removes_nothing(epochs, names, message):
    with pytest.warns(RuntimeWarning, match=message):
        out = ICACleaner().fit_transform(epochs.pick(names))
    assert_array_equal(out.get_data(), epochs.get_data())


def test_ica_unconverged(epochs):
    ica = ICACleaner(max_iter=2, random_state=0).fit(epochs)
    assert not ica.converged_
    assert np.isfinite(ica.transform(epochs).get_data()).all()


def test_ica_refuses(epochs):
    data = epochs.get_data()
    with pytest.raises(ValueError, match="pass info"):
        ICACleaner().fit(data)
    with pytest.raises(ValueError, match="64 samples"):
        ICACleaner(info=epochs.info).fit(data[..., :20])
    data[3, 4, 5] = np.nan
    with pytest.raises(ValueError, match="trial 3, channel C3"):
        ICACleaner(info=epochs.info).fit(data)


def test_ica_on_physionet(physionet_cache):
    path = physionet_cache / "MNE-eegbci-data/files/eegmmidb/1.0.0/S003/S003R04.edf"
    raw = mne.io.read_raw_edf(path, verbose="error")
    cleaned = ICACleaner(random_state=0).fit_transform(raw)

    def ratio(name, fmin, fmax):
        after, before = (
            inst.compute_psd(fmin=fmin, fmax=fmax, picks=name, verbose="error").data
            for inst in (cleaned, raw)
        )
        return after.sum() / before.sum()

    assert ratio("Fp1.", 1, 4) < 0.2
    assert ratio("C3..", 8, 30) == pytest.approx(1, abs=0.15)


def test_rejects_each_kind_of_fault():
    data = np.random.default_rng(0).normal(0, 1e-5, (60, 10, 256))
    data[:, 9] = 0.0  # a dead channel condemns no trial
    data[1, 2] *= 3
    data[2, 4, 100] += 1.5e-4
    data[3, 5], data[4, 6, 7] = 1e-3, np.nan
    epochs = as_epochs(data)
    rejector = TrialRejector().fit(epochs)
    assert_array_equal(np.flatnonzero(rejector.predict(epochs) == -1), [1, 2, 3, 4])
    kept = rejector.drop(epochs)
    assert (len(kept), len(epochs)) == (56, 60)
    assert [log[0] for log in kept.drop_log[2:5]] == [
        "kurtosis, maximum",
        "flat",
        "NaN",
    ]
    assert kept.drop_log[1][0].startswith("variance")
    clean = kept.get_data()[:, :9]
    assert (clean.var(axis=2) <= rejector.limits_[0, :9]).all()
    assert (kurtosis(clean, axis=2, fisher=False) <= rejector.limits_[1, :9]).all()


@pytest.mark.parametrize("seed", range(5))
def test_rejector_keeps_a_rare_class_and_ignores_gain(seed):
    rng = np.random.default_rng(seed)
    data = rng.normal(0, 1e-5, (60, 64, 320))
    data[:10, 3] *= 1.5
    labels = TrialRejector().fit_predict(data)
    assert (labels == 1).mean() > 0.97
    scaled = data * rng.uniform(0.1, 10, (64, 1)) + 0.1
    assert_array_equal(TrialRejector().fit_predict(scaled), labels)


def test_rejector_refuses(epochs):
    with pytest.raises(ValueError, match="at least 3 trials"):
        TrialRejector().fit(epochs[:2])
    with pytest.raises(TypeError, match="predict"):
        TrialRejector().fit(epochs).drop(epochs.get_data())
