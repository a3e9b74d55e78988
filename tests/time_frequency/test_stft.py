import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hybrid.time_frequency import stft_array


def test_shapes_of_the_papers():
    assert stft_array(np.zeros(1536), 256, duration=0.25)[0].shape == (33, 47)
    coefs, freqs, times = stft_array(
        np.zeros((2, 3, 1500)), 250, duration=1, overlap=0.5, fmin=8, fmax=30
    )
    assert coefs.shape == (2, 3, 23, 11)
    assert_allclose(freqs, np.arange(8, 31))
    assert_allclose(times, np.arange(1, 12) / 2)


@pytest.mark.parametrize(("length", "hop"), [(64, 64), (65, 13), (300, 1)])
def test_is_the_fft_of_each_window(length, hop):
    x = np.random.default_rng(0).standard_normal((2, 300))
    coefs, _, _ = stft_array(
        x, 100, duration=length / 100, overlap=(length - hop) / 100
    )
    taper = np.hanning(length + 1)[:-1]
    windows = np.lib.stride_tricks.sliding_window_view(x, length, -1)[:, ::hop]
    expected = 2 * np.fft.rfft(windows * taper).swapaxes(1, 2) / taper.sum()
    assert_allclose(coefs[:, 1:-1], expected[:, 1:-1], atol=1e-12)


def test_tone_gives_its_amplitude():
    coefs, freqs, _ = stft_array(3 * np.sin(2 * np.pi * np.arange(500) / 10), 100)
    assert_allclose(np.abs(coefs[freqs == 10]), 3)


@pytest.mark.parametrize(
    ("fill", "options", "message"),
    [
        (np.nan, {}, "NaN"),
        (0, {"duration": 4}, "at most the signal's 300"),
        (0, {"overlap": 1}, "less than duration"),
        (0, {"overlap": -1}, "0 or more"),
        (0, {"fmax": 60}, "Nyquist"),
        (0, {"fmin": 8.2, "fmax": 8.4}, "Widen the band"),
    ],
)
def test_bad_input(fill, options, message):
    with pytest.raises(ValueError, match=message):
        stft_array(np.full(300, fill), 100, **options)
