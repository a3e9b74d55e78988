"""Shared signal is found by its content, whatever the metadata say."""

import mne
import numpy as np
import pytest
from mne_bids import BIDSPath
from sklearn.model_selection import GroupKFold, KFold

import mne_hybrid as mh
from mne_hybrid._eeg.overlap import locate
from mne_hybrid._eeg.provenance import shares_signal
from mne_hybrid._eeg.windows import as_windows
from mne_hybrid.datasets._signal import simulate_raw
from mne_hybrid.evaluation._overlaps import with_overlaps

SHUFFLED = KFold(4, shuffle=True, random_state=0)
DISGUISES = {
    "none": lambda x, rng: x,
    "rescaled": lambda x, rng: 1e-4 - 24 * x,
    "float16": lambda x, rng: (1e6 * x).astype("f2") * np.float64(1e-6),
    "rounded": lambda x, rng: np.round(x, 6),
    "referenced": lambda x, rng: x - x.mean(axis=1, keepdims=True),
    "filtered": lambda x, rng: mne.filter.filter_data(x, 128, 1, 40, method="iir"),
    "noisy": lambda x, rng: x + 0.3 * x.std() * rng.normal(size=x.shape),
    "reversed": lambda x, rng: x[..., ::-1],
}


def bare(data, labels, sfreq=128.0):
    """Make Epochs as from an array: no metadata, and events that only count."""
    events = np.c_[np.arange(len(data)), np.zeros(len(data), int), labels]
    return mne.EpochsArray(data, mne.create_info(data.shape[1], sfreq, "eeg"), events)


def overlap(controls):
    return controls.set_index("control").loc["overlap"]


@pytest.fixture(scope="module")
def noise(simulated):
    return simulated(effect_size=0.0)


@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_copy_is_found_and_nothing_else(noise, disguise):
    data = noise.get_data()
    data = np.r_[data, DISGUISES[disguise](data[:20], np.random.default_rng(0))]
    table = with_overlaps(as_windows(bare(data, np.ones(80, int)))).table
    assert table["stretch"].nunique() == 60
    assert shares_signal(table, np.arange(60, 80), np.arange(20)).all()


@pytest.mark.parametrize("seed", range(6))
def test_windows_are_placed_where_they_were_cut(seed):
    rng = np.random.default_rng(seed)
    sfreq, n_channels = rng.choice([100, 125, 250, 512]), rng.choice([1, 3, 16])
    signal = simulate_raw(sfreq=sfreq, random_state=seed).get_data()[:n_channels]
    length = int(rng.uniform(1, 3) * sfreq)
    starts = rng.choice(signal.shape[1] - length, 40, replace=False)
    data = np.stack([signal[:, start : start + length] for start in starts])
    stretch, start = locate(data, sfreq, range(n_channels))
    lags, together = starts[:, None] - starts, stretch[:, None] == stretch
    assert together[abs(lags) < length - sfreq / 2].all()
    assert ((start[:, None] - start) == lags)[together].all()


def test_what_all_trials_hold_is_no_overlap(noise):
    times = noise.times
    hum = 200e-6 * np.sin(2 * np.pi * 50 * times)
    flicker = 10e-6 * (np.sin(2 * np.pi * 12 * times) + np.sin(2 * np.pi * 24 * times))
    pulse = 500e-6 * np.exp(-(((times - 0.3) / 0.01) ** 2))
    data = noise.get_data()
    for some in slice(None), slice(0, 10):
        mixed = data.copy()
        mixed[some] += hum + flicker + pulse
        table = with_overlaps(as_windows(bare(mixed, np.ones(60, int)))).table
        assert table["stretch"].nunique() == 60


def test_shifted_windows_with_made_up_events(simulated):
    source = simulated(window=1.0, stride=0.25, effect_size=0.0, runs=(1, 2))
    order = np.random.default_rng(0).permutation(len(source))
    epochs = bare(source.get_data()[order], source.events[order, 2])
    assert overlap(mh.audit(epochs, SHUFFLED, recipe="csp_lda"))["flagged"]
    result = mh.evaluate(epochs, "csp_lda", importance=False)
    assert result.scores.at[0, "n_trials"] == 40
    assert overlap(result.controls)["state"] == "avoided"
    assert "No help was found from overlapping" not in result.verdict


def test_pieces_of_a_trial_that_only_touch(simulated):
    source = simulated(window=0.5, effect_size=0.0)
    epochs = bare(source.get_data(), source.events[:, 2])
    assert overlap(mh.audit(epochs, SHUFFLED, recipe="csp_lda"))["flagged"]
    trials = source.metadata["run"] + source.metadata["trial"].astype(str)
    whole = mh.audit(epochs, GroupKFold(4), groups=trials, recipe="csp_lda")
    assert overlap(whole)["state"] == "clear"


def test_a_file_converted_twice(tmp_path):
    def convert(source, run):
        path = BIDSPath(root=tmp_path, subject="01", task="arms", run=run)
        options = {"effect_size": 0.0, "trial_duration": 2.0}
        mh.convert_to_bids(simulate_raw(run=source, **options), path)

    for run in 1, 2, 3:
        convert(run, run)
    with pytest.warns(RuntimeWarning, match="same signal as sub-01_task-arms_run-0?1"):
        convert(1, 4)
    with pytest.warns(RuntimeWarning, match=r"same signal: \S+1 and \S+4"):
        result = mh.evaluate(tmp_path, "ts_lr", split="run", importance=False)
    assert sorted(result.folds["n_train"]) == [40, 40, 60, 60]
    assert result.scores.at[0, "n_trials"] == 60
    assert result.scores.at[0, "p_value"] > 0.01
    assert "These recordings hold the same signal" in result.verdict
    assert "No help was found from overlapping" not in result.verdict
    with pytest.raises(ValueError, match=r"Cannot split.*same signal"):
        mh.evaluate(tmp_path, "ts_lr", split="run", runs=[1, 4])


def test_epochs_too_short_to_compare_are_not_cleared(simulated):
    epochs = simulated(window=0.25, runs=(1,))
    result = mh.evaluate(epochs, "csp_lda", importance=False)
    assert overlap(result.controls)["state"] == "blind"
