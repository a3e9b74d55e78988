"""Each control flags 9 in 10 planted faults or more, and 1 in 10 clean sets at most."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.model_selection import GroupKFold, KFold

import mne_hybrid as mh
from mne_hybrid.evaluation import HeldOutSplit
from mne_hybrid.evaluation._chance import chance_test, holm

CHANNELS = ("Fp1", "Fp2", "F7", "F8", "C3", "Cz", "C4")
SHUFFLED = KFold(4, shuffle=True, random_state=0)
WINDOWS = {"window": 1.0, "stride": 0.25, "runs": (1,)}
NOTHING = {"effect_size": 0.0}


@pytest.mark.parametrize(
    ("control", "fault", "clean"),
    [
        ("chance", (NOTHING, "run"), ({}, "run")),
        (
            "chance",
            (NOTHING | WINDOWS, "trial"),
            ({"effect_size": 2.0} | WINDOWS | {"n_trials": 30}, "trial"),
        ),
        ("overlap", (WINDOWS, SHUFFLED), (WINDOWS, "trial")),
        ("eyes", ({"eye_movements": 1.0}, "run"), ({}, "run")),
        (
            "time",
            (NOTHING | {"order": "blocked", "drift": 0.5}, "trial"),
            (NOTHING | {"drift": 0.5}, "trial"),
        ),
    ],
    ids=["chance", "chance-windows", "overlap", "eyes", "time"],
)
def test_on_simulated_data(simulated, control, fault, clean):
    def count(options, cv):
        cv = HeldOutSplit(cv) if isinstance(cv, str) else cv
        sets = (
            simulated(ch_names=CHANNELS, random_state=k, **options) for k in range(10)
        )
        return sum(
            mh.audit(e, cv).set_index("control").at[control, "flagged"] for e in sets
        )

    assert count(*fault) >= 9
    assert count(*clean) <= 1


def test_eyes_are_flagged_only_where_they_can_be_seen(simulated):
    epochs = simulated(eye_movements=1.0, ch_names=CHANNELS)

    def flagged(**settings):
        result = mh.evaluate(epochs, mh.Decoder("ts_lr", **settings), importance=False)
        eyes = result.controls.set_index("control").loc["eyes"]
        assert eyes["value"] > 0.8
        assert ("gaze" in result.verdict) == eyes["flagged"]
        return eyes["flagged"]

    assert flagged(band=(0.5, 40))
    assert not flagged()
    assert not flagged(band=(0.5, 40), picks=["C3", "C4"])


def test_a_run_that_gives_the_class_away(simulated):
    epochs = simulated(runs=(1, 2, 3, 4), **NOTHING)
    y = epochs.metadata["run"].isin(["1", "4"]).map({True: "a", False: "b"})
    controls = mh.audit(epochs, SHUFFLED, y=y).set_index("control")
    assert controls.at["time", "flagged"]
    assert "on 4 independent" in controls.at["chance", "message"]


def test_overlap_counts(simulated):
    epochs = simulated(**WINDOWS)  # five windows a trial
    folds = [(np.arange(2, 90), np.r_[0, 1, 90:100])]
    assert mh.audit(epochs, folds).set_index("control").at["overlap", "value"] == 2
    assert (
        not mh.audit(epochs, GroupKFold(3))
        .set_index("control")
        .at["overlap", "flagged"]
    )


def test_a_control_that_cannot_run_says_so(simulated):
    source = simulated(ch_names=("C3", "Cz", "C4"))
    events = source.events.copy()
    events[:, 0] = np.arange(len(events))
    result = mh.evaluate(
        mne.EpochsArray(source.get_data(), source.info, events), "ts_lr"
    )
    idle = result.controls.set_index("control").loc[["eyes", "time"]]
    assert (idle["state"] == "blind").all()
    assert idle["value"].isna().all()
    assert idle["message"].str.contains("could not run").all()
    assert "Not tested for eye movements or the time of recording" in result.verdict


def held_out(true, predicted, copies=1):
    table = pd.DataFrame({"true": true, "predicted": predicted}).assign(
        subject="a", fold=0, unit=range(len(true))
    )
    return pd.concat([table] * copies, ignore_index=True)


def test_p_value_is_fishers_and_windows_add_nothing():
    true = [0] * 30 + [1] * 10
    predicted = [0] * 22 + [1] * 8 + [0] * 4 + [1] * 6
    exact = stats.fisher_exact([[22, 8], [4, 6]], "greater").pvalue
    once, often = (chance_test(held_out(true, predicted, n), 0)[1] for n in (1, 20))
    assert once["p_value"] == pytest.approx(exact, abs=0.012)
    assert once["balanced_accuracy"] == pytest.approx((22 / 30 + 6 / 10) / 2)
    pd.testing.assert_series_equal(once, often)
    assert chance_test(held_out(true, [0] * 40), 0)[1]["p_value"] == 1


def test_interval_is_wilsons():
    test = chance_test(held_out([0] * 20 + [1] * 20, [0] * 30 + [1] * 10), 0)[1]
    expected = stats.binomtest(30, 40).proportion_ci(method="wilson")
    np.testing.assert_allclose(test[["ci_low", "ci_high"]], expected)


def test_holm():
    corrected = holm(np.array([0.04, np.nan, 0.01, 0.03, 0.005]))
    np.testing.assert_allclose(corrected, [0.06, np.nan, 0.03, 0.06, 0.02])
