import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score

import mne_hybrid as mh
from mne_hybrid._eeg.provenance import complete
from mne_hybrid.datasets._signal import simulate_raw
from mne_hybrid.evaluation import HeldOutSplit
from mne_hybrid.evaluation._splits import plan_folds


def table(runs, subjects="a", sessions="1", trials=4):
    rows = [
        (subject, session, run, trial, 10.0 * trial, labels[trial % len(labels)])
        for subject in subjects
        for session in sessions
        for run, labels in enumerate(runs)
        for trial in range(trials)
    ]
    columns = ["subject", "session", "run", "trial", "onset", "label"]
    return complete(pd.DataFrame(rows, columns=columns), 2.0, 100.0)


@pytest.mark.parametrize("seed", range(12))
def test_no_sample_or_trial_is_on_both_sides(seed):
    """Checked against sets of sample numbers, on windows that overlap at random."""
    rng = np.random.default_rng(seed)
    length, rows = rng.integers(5, 40), []
    for run in range(3):
        starts = np.cumsum(rng.integers(1, 30, 60))
        rows += [
            (run, k // 2, at / 10, "ab"[k // 2 % 2], at) for k, at in enumerate(starts)
        ]
    frame = pd.DataFrame(rows, columns=["run", "trial", "onset", "label", "start"])
    owns = [
        {(r.run, k) for k in range(r.start, r.start + length)}
        | {(r.run, f"t{r.trial}")}
        for r in frame.itertuples()
    ]
    ((_, folds),) = plan_folds(complete(frame, length / 10, 10), "trial", None, seed)[1]
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(180))
    for train, test in folds:
        held = set().union(*(owns[row] for row in test))
        assert train.tolist() == [row for row in range(180) if not owns[row] & held]


def test_runs_of_different_classes_stay_with_their_neighbours():
    rows = table(["ab", "cd"] * 3)
    ((_, folds),) = plan_folds(rows, "run", None, 0)[1]
    held = [sorted(set(rows["run"].iloc[test])) for _, test in folds]
    assert held == [["0", "1"], ["2", "3"], ["4", "5"]]


@pytest.mark.parametrize(
    ("rows", "split", "n_folds"),
    [
        (table(["ab"], subjects="abcdefg"), "subject", 5),
        (table(["ab"] * 3, sessions="12"), "session", 2),
        (table(["ab"] * 8), "run", 5),
        (table(["a", "b"]), "trial", 4),
    ],
)
def test_default_is_the_strictest(rows, split, n_folds):
    chosen, ((_, folds),) = plan_folds(rows, None, None, 0)
    assert (chosen, len(folds)) == (split, n_folds)


@pytest.mark.parametrize(
    ("rows", "split", "n_folds", "message"),
    [
        (table(["ab"]), "run", None, "subject a: split='run'.*1 of the 1"),
        (table(["ab"]), "subject", None, "as many subjects"),
        (table(["ab"] * 3), "run", 4, "4 folds"),
        (table(["a"] * 3), "run", None, "only 'a'"),
        (table(["ab"]), "window", None, "There are: subject, session, run, trial"),
        (table(["ab"]), "trial", 1, "from 2 up"),
    ],
)
def test_too_few_groups(rows, split, n_folds, message):
    with pytest.raises(ValueError, match=message):
        plan_folds(rows, split, n_folds, 0)


@pytest.mark.parametrize("decim", [1, 2])
def test_own_epochs_get_trials_from_their_events(decim):
    raw = simulate_raw(n_trials=12).filter(None, 20)
    names = {"left_hand": 769, "right_hand": 770}
    events, _ = mne.events_from_annotations(raw, names, chunk_duration=0.5)
    epochs = mne.Epochs(raw, events, names, 0, 1, None, decim=decim, preload=True)
    trial = np.searchsorted(raw.annotations.onset, epochs.events[:, 0] / 128 + 0.01)
    for train, test in HeldOutSplit().split(epochs):
        assert not set(trial[train]) & set(trial[test])
        assert np.abs(epochs.events[train, :1] - epochs.events[test, 0]).min() > 128
        assert len(train) > len(epochs) / 2


def test_in_scikit_learn(simulated):
    epochs = simulated()
    cv, y = HeldOutSplit("run"), epochs.metadata["label"]
    ours = mh.evaluate(epochs, "ts_lr", importance=False).predictions
    expected = (ours["true"] == ours["predicted"]).groupby(ours["fold"]).mean()
    decoder = mh.Decoder("ts_lr", info=epochs.info)
    np.testing.assert_allclose(cross_val_score(decoder, epochs, y, cv=cv), expected)
    X = epochs.get_data()
    np.testing.assert_allclose(
        cross_val_score(decoder, X, y, groups=epochs, cv=cv), expected
    )
    with pytest.raises(ValueError, match="groups="):
        cross_val_score(decoder, X, y, cv=cv)
