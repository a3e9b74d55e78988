import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from mne_hybrid.models import FBHybrid
from mne_hybrid.recipes import get_recipe

TEMPLATE = get_recipe("hybrid").channels


def network(names, sfreq=80, seconds=4, **options):
    chs = [{"ch_name": name, "loc": np.full(12, np.nan)} for name in names]
    size = round(sfreq * seconds)
    return FBHybrid(2, chs_info=chs, n_times=size, sfreq=sfreq, **options).eval()


def rhythm(freq, lag, sfreq=80, seconds=4):
    """Two channels, of which the second lags the first by this angle."""
    angles = 2 * np.pi * freq * np.arange(round(sfreq * seconds)) / sfreq
    return torch.tensor(np.cos([[angles, angles - lag]]), dtype=torch.float32)


@pytest.mark.parametrize("sfreq", [70, 80, 125])
@pytest.mark.parametrize(
    ("band", "freq"), list(enumerate([8.5, 11, 13, 16, 20, 24, 29]))
)
def test_a_rhythm_lands_in_its_band(sfreq, band, freq):
    layer = network("ab", sfreq).input_layer
    power = layer._cross_spectra(rhythm(freq, 0, sfreq))[0, :7, :, 0, 0]
    assert (power.argmax(dim=0) == band).all()


@pytest.mark.parametrize("lag", [0, 0.7, np.pi / 2, -2])
def test_coherency_is_the_cosine_and_sine_of_the_lag(lag):
    matrix = network("ab").input_layer._cross_spectra(rhythm(20, lag))[0, 4, 3]
    matrix = matrix / matrix[0, 0]
    assert_allclose((matrix[0, 1] + matrix[1, 0]) / 2, np.cos(lag), atol=0.01)
    lagging = abs(matrix[0, 1] - matrix[1, 0]) / 2
    assert_allclose(lagging, 0.8 * abs(np.sin(lag)), atol=0.01)


@pytest.mark.parametrize("names", [["C3", "C4"], ["F3", "F4", "C3", "Cz", "C4", "Oz"]])
def test_with_a_template_one_set_of_weights_fits_any_signal(names):
    full = network(TEMPLATE, template=TEMPLATE)
    other = network(names, sfreq=70, seconds=1, template=TEMPLATE)
    other.load_state_dict(full.state_dict())
    assert other(torch.randn(3, len(names), 70)).shape == (3, 2)


def test_with_a_template_the_order_of_channels_does_not_matter():
    torch.manual_seed(0)
    names, x = ["C3", "Cz", "C4", "Pz"], torch.randn(3, 4, 320)
    forwards, backwards = (network(n, template=TEMPLATE) for n in (names, names[::-1]))
    backwards.load_state_dict(forwards.state_dict())
    assert_allclose(forwards(x).detach(), backwards(x.flip(1)).detach(), atol=1e-5)


def test_says_what_it_needs():
    with pytest.raises(ValueError, match="above 64 Hz"):
        network(["C3"], sfreq=64)
    with pytest.raises(ValueError, match="10-05 names"):
        network("ab", template=TEMPLATE)
