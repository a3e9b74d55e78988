import mne
import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def raw():
    """Twenty seconds of simulated noise, with channels that are not EEG among them."""
    names = ["C3", "STI", "Cz", "EOG", "C4", "count"]
    kinds = ["eeg", "stim", "eeg", "eog", "eeg", "misc"]
    data = 1e-5 * np.random.default_rng(0).standard_normal((6, 2560))
    data[1] = 0
    data[1, 256:2200:320] = [1, 2, 1, 2, 1, 2, 1]
    info = mne.create_info(names, 128.0, kinds)
    return mne.io.RawArray(data, info, first_samp=1000, verbose="error")


@pytest.fixture
def epochs(raw):
    """Seven epochs of ``raw``, not loaded."""
    events = mne.find_events(raw, verbose="error")
    return mne.Epochs(
        raw,
        events,
        {"left": 1, "right": 2},
        tmin=-0.5,
        tmax=1.5,
        baseline=None,
        metadata=pd.DataFrame({"trial": range(len(events))}),
        verbose="error",
    )
