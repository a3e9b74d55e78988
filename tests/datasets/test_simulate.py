import json

import numpy as np
import pytest
from scipy.signal import welch
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import KFold, cross_val_score

from mne_hybrid.datasets import simulate
from mne_hybrid.datasets._signal import simulate_raw
from mne_hybrid.io._bids.read import read_epochs_bids
from mne_hybrid.preprocessing._chunk import chunk_annotations


def band_power(raw):
    """Return the log power from 8 to 30 Hz of each trial, and the labels."""
    epochs = chunk_annotations(raw, 4, verbose="error")
    freqs, power = welch(epochs.get_data(), raw.info["sfreq"], nperseg=128)
    power = power[..., (freqs >= 8) & (freqs <= 30)].sum(axis=2)
    return np.log(power), epochs.metadata["label"].to_numpy(dtype=str)


def score(**options):
    X, y = band_power(simulate_raw(n_trials=200, **options))
    folds = KFold(4, shuffle=True, random_state=0)
    return cross_val_score(LinearDiscriminantAnalysis(), X, y, cv=folds).mean()


def test_the_class_is_where_it_was_put():
    assert score() > 0.85
    assert 0.38 < score(effect_size=0) < 0.62
    assert 0.38 < score(effect_size=0, order="blocked") < 0.62
    assert 0.38 < score(effect_size=0, drift=1) < 0.62
    assert score(effect_size=0, drift=1, order="blocked") > 0.85


def test_desynchronisation_is_contralateral():
    classes = ["left_hand", "right_hand", "feet", "both_hands", "rest"]
    raw = simulate_raw(classes=classes, ch_names=["c3", "Cz", "C4"], n_trials=150)
    X, y = band_power(raw)
    falls = [X[y == "rest"].mean(0) - X[y == name].mean(0) for name in classes[:4]]
    assert (np.array(falls) > 0.35).tolist() == [
        [False, False, True],
        [True, False, False],
        [False, True, False],
        [True, False, True],
    ]


def test_eye_movements_are_slow_frontal_and_follow_the_class():
    still, moving = simulate_raw(), simulate_raw(eye_movements=1)
    np.testing.assert_allclose(band_power(moving)[0], band_power(still)[0], atol=1e-3)
    moving.apply_function(lambda x: x - still.get_data(), channel_wise=False)
    epochs = chunk_annotations(moving, 4)
    left, right, centre = epochs.get_data(["F7", "F8", "C3"]).mean(axis=2).T
    np.testing.assert_array_equal(
        right > left, epochs.metadata["label"] == "right_hand"
    )
    assert np.abs(centre).max() < 0.25 * np.abs(left).min()


def test_each_seed_and_place_has_its_own_signal():
    changes = [{}, {}, {"random_state": 1}, {"subject": 2}, {"session": 2}, {"run": 2}]
    values = [simulate_raw(n_trials=2, **c).get_data()[0, 0] for c in changes]
    assert values[0] == values[1]
    assert len(set(values)) == 5


def test_folder(tmp_path):
    options = {"n_runs": 1, "n_trials": 4}
    root = simulate(tmp_path / "sim", n_subjects=2, n_sessions=2, **options)
    description = json.loads((root / "dataset_description.json").read_text())
    assert "Simulated" in description["Name"]
    epochs = read_epochs_bids(root, subjects=2, sessions=2, chunk=4)
    truth = chunk_annotations(simulate_raw(subject=2, session=2, n_trials=4), 4)
    np.testing.assert_allclose(epochs.get_data(), truth.get_data(), atol=1e-10)

    assert simulate(root, n_subjects=2, n_sessions=2, **options) == root
    with pytest.raises(FileExistsError, match="another simulation"):
        simulate(root, n_subjects=1, **options)
    simulate(root, n_subjects=1, overwrite=True, **options)
    assert len(read_epochs_bids(root)) == 4
    assert "sub-02" not in (root / "participants.tsv").read_text()


def test_other_data_is_never_replaced(tmp_path):
    (tmp_path / "sub-01").mkdir()
    with pytest.raises(FileExistsError, match="not simulated"):
        simulate(tmp_path, overwrite=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classes": ["tongue"]}, "There are: left_hand"),
        ({"ch_names": ["X9"]}, "'X9'"),
        ({"n_subjects": 0}, "n_subjects must be"),
        ({"n_trials": 1}, "n_trials must be"),
        ({"effect_size": -1}, "must not be negative"),
        ({"sfreq": 20}, "at least 60 Hz"),
        ({"order": "sorted"}, "'random' or 'blocked'"),
    ],
)
def test_bad_input(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        simulate(tmp_path / "sim", **options)
    assert not list(tmp_path.iterdir())
