import numpy as np
import pytest
from pyriemann.estimation import Covariances
from scipy.linalg import fractional_matrix_power

from mne_hybrid.preprocessing import EuclideanAligner


def test_is_the_inverse_square_root_of_the_mean_covariance(simulated):
    epochs = simulated(runs=(1,)).apply_function(
        lambda x: x - x.mean(-1, keepdims=True)
    )
    mean = Covariances("scm").transform(epochs.get_data()).mean(axis=0)
    aligner = EuclideanAligner().fit(epochs)
    expected = fractional_matrix_power(mean, -0.5) @ epochs.get_data()
    reordered = epochs.copy().reorder_channels(epochs.ch_names[::-1])
    np.testing.assert_allclose(aligner.transform(reordered), expected, atol=1e-6)


def test_does_not_blow_up_what_a_reference_removed():
    data = np.random.default_rng(0).normal(size=(10, 5, 100)).astype("f4")
    data -= data.mean(axis=1, keepdims=True)
    aligned = np.hstack(EuclideanAligner().fit_transform(data))
    values = np.linalg.eigvalsh(aligned @ aligned.T / 1000)
    np.testing.assert_allclose(values, [0, 1, 1, 1, 1], atol=1e-4)
    with pytest.raises(ValueError, match="flat"):
        EuclideanAligner().fit(0 * data)
