import numpy as np
import pytest

from mne_hybrid.time_frequency._window_filter import filter_windows


@pytest.mark.parametrize("seconds", [4, 30], ids=["matrix", "direct"])
def test_keeps_the_band_and_resamples(seconds):
    def tone(freq, sfreq):
        return np.sin(2 * np.pi * freq * np.arange(seconds * sfreq) / sfreq)

    x = 1e4 + tone(1, 160) + tone(16, 160) + tone(60, 160)
    y = filter_windows(x[None], 160.0, (8.0, 30.0), new_sfreq=80.0)[0]
    np.testing.assert_allclose(y[40:-40], tone(16, 80)[40:-40], atol=0.01)
