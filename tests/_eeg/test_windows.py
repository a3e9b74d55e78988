import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_hybrid import Decoder
from mne_hybrid._eeg.windows import as_windows


@pytest.mark.parametrize("recipe", ["hybrid", "csp_lda"])
def test_a_view_trains_the_same_decoder_as_a_copy(simulated, recipe):
    windows = as_windows(simulated())
    rows = np.sort(np.random.default_rng(0).permutation(len(windows))[:30])
    a, b = (
        Decoder(recipe, max_epochs=2, random_state=0).fit(part).predict_proba(windows)
        for part in (windows.view(rows), windows[rows])
    )
    assert_array_equal(a, b)
