import mne
import numpy as np
import pytest

import mne_hybrid as mh
from mne_hybrid.datasets._signal import simulate_raw

NAMES = ["F3", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]


@pytest.fixture(scope="session")
def simulated():
    """Simulated epochs of 2 s, and a later run of the same person."""
    first, second = (simulate_raw(run=run, ch_names=NAMES) for run in (1, 2))
    events, ids = mne.events_from_annotations(first, regexp=".*hand", verbose="error")
    ids = {str(name).rpartition("/")[2]: code for name, code in ids.items()}
    epochs = mne.Epochs(
        first, events, ids, 1, 3 - 1 / 128, None, preload=True, verbose="error"
    )
    return epochs, second.set_annotations(None).crop(0, 30, include_tmax=False)


@pytest.fixture(scope="session")
def decoder(simulated):
    return mh.Decoder("csp_lda", verbose="error").fit(simulated[0])


@pytest.fixture
def raw(simulated):
    return simulated[1].copy()


def _run(run):
    raw = simulate_raw(run=run, ch_names=NAMES, n_trials=20, effect_size=1.5)
    notes = raw.annotations
    ends = (notes.onset + notes.duration)[:-1]
    notes.append(ends, notes.onset[1:] - ends, "rest")
    return raw


@pytest.fixture(scope="session")
def labelled():
    """A simulated run with its annotations of trials and rest. Do not change it."""
    return _run(2)


@pytest.fixture(scope="session")
def with_rest():
    """An aligned decoder of 2 s windows that knows rest."""
    epochs = mh.preprocessing.chunk_annotations(_run(1), 2, stride=0.5, verbose="error")
    y = [name.rpartition("/")[2] for name in epochs.metadata["label"]]
    return mh.Decoder("ts_lr", align=True, verbose="error").fit(epochs, y)


@pytest.fixture(scope="session")
def in_long_chunks():
    """Send 128 Hz signal as EmotivPRO can, to an engine that polls meanwhile."""

    def send(engine, data, chunk, backdated):
        results = []
        for start in range(0, data.shape[1], chunk):
            rows = np.arange(start, start + chunk)
            now = rows[-1] / 128
            stamps = rows / 128 if backdated else np.full(chunk, now)
            results += engine.step(data[:, rows], stamps, now)
            for idle in np.arange(0.05, chunk / 128, 0.05):
                results += engine.step(data[:, :0], stamps[:0], now + idle)
        return results

    return send
