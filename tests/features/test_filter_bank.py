import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.tangentspace import tangent_space
from scipy import signal

from mne_hybrid.features import FilterBankCSP, FilterBankTangentSpace

SFREQ = 100


@pytest.fixture
def trials():
    """Mixed noise, with a 22 Hz rhythm in one source of the second class."""
    rng = np.random.default_rng(0)
    y, times = np.arange(60) % 2, np.arange(4 * SFREQ) / SFREQ
    sources = rng.normal(size=(60, 5, len(times)))
    phases = rng.uniform(0, 2 * np.pi, (60, 1))
    sources[:, 0] += y[:, None] * np.sin(2 * np.pi * 22 * times + phases)
    mixing = np.eye(5) + 0.3 * rng.normal(size=(5, 5))
    return 1e-5 * mixing @ sources, y, mixing


def test_fbcsp_finds_the_band_and_the_source(trials):
    X, y, mixing = trials
    csp = FilterBankCSP(n_best=1, sfreq=SFREQ).fit(X, y)
    bands, rows = np.divmod(csp.selected_, csp.filters_.shape[1])
    assert bands.tolist() == [3, 3]  # 20-24 Hz
    assert rows.tolist() == [0, 3]  # a filter and its partner
    unmixed = csp.filters_[3, 0] @ mixing
    assert abs(unmixed[0]) > 0.95 * np.linalg.norm(unmixed)
    share = csp.transform(X)[:, 0]
    assert share[y == 1].min() > share[y == 0].max()


def test_tangent_space_equals_pyriemann(trials):
    X = trials[0]
    ours = FilterBankTangentSpace(edges=(18, 26), sfreq=SFREQ).fit_transform(X)
    sos = signal.butter(4, (18, 26), "bandpass", fs=SFREQ, output="sos")
    narrow = signal.sosfiltfilt(sos, X)
    parts = [narrow[..., a:b] for a, b in [(50, 150), (150, 250), (250, 400)]]
    covariances = np.stack([x @ x.mT / x.shape[-1] for x in parts], axis=1)
    peer = tangent_space(covariances.reshape(-1, 5, 5), covariances.mean(axis=(0, 1)))
    peer = peer.reshape(len(X), -1)
    # Ours shrinks each covariance a little.
    assert np.corrcoef(ours.ravel(), (peer - peer.mean(axis=0)).ravel())[0, 1] > 0.99


@pytest.mark.parametrize("kind", [FilterBankCSP, FilterBankTangentSpace])
def test_gain_changes_nothing_and_an_average_reference_is_taken(trials, kind):
    X, y, _ = trials
    features = kind(sfreq=SFREQ).fit_transform(X, y)
    assert_allclose(kind(sfreq=SFREQ).fit_transform(30 * X, y), features, atol=1e-6)
    referenced = X - X.mean(axis=1, keepdims=True)
    assert np.isfinite(kind(sfreq=SFREQ).fit_transform(referenced, y)).all()


@pytest.mark.parametrize("kind", [FilterBankCSP, FilterBankTangentSpace])
def test_says_what_is_wrong_with_the_rate(trials, kind):
    X, y, _ = trials
    with pytest.raises(ValueError, match="Pass sfreq="):
        kind().fit(X, y)
    with pytest.raises(ValueError, match="below 25 Hz"):
        kind(sfreq=50).fit(X, y)
