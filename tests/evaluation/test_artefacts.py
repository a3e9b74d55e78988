"""Muscle is flagged for the recipes that it reaches; a blind control clears nothing."""

import mne
import numpy as np
import pytest

import mne_hybrid as mh

CAP = ("F7", "F8", "FT7", "FT8", "C3", "Cz", "C4", "Oz")
CENTRAL = mh.Decoder("csp_lda", picks=["C3", "Cz", "C4"], band=(8, 13))


def evaluate(epochs, recipes="csp_lda"):
    result = mh.evaluate(epochs, recipes, split="run", importance=False)
    return result, result.controls.set_index("control")


def with_data(epochs, data, info=None):
    return mne.EpochsArray(data, info or epochs.info, metadata=epochs.metadata)


def test_simulated_muscle_is_fast_and_at_the_rim(tmp_path):
    options = {"n_subjects": 1, "n_trials": 8, "ch_names": CAP, "effect_size": 0.0}
    power = {}
    for size in 0.0, 1.0:
        root = mh.datasets.simulate(tmp_path / str(size), muscle=size, **options)
        epochs = mh.read_epochs_bids(root, classes=["left_hand", "right_hand"])
        power[size] = epochs.compute_psd(method="welch", n_fft=128)

    def rise(channel, low, high):
        tense, calm = (
            power[size].get_data(channel, fmin=low, fmax=high).mean()
            for size in (1.0, 0.0)
        )
        return tense / calm

    assert rise("FT7", 35, 45) > 3
    assert rise("FT7", 1, 6) < 1.2
    assert rise("Cz", 35, 45) < 1.2


def test_muscle_is_flagged_for_the_recipe_that_it_reaches(simulated):
    epochs = simulated(muscle=1.0, effect_size=0.0, ch_names=CAP)
    result, controls = evaluate(epochs, {"rim": "csp_lda", "central": CENTRAL})
    assert result.summary.at["rim", "accuracy"] > 0.7
    assert controls.at["muscle", "flagged_for"] == "rim"
    assert controls.at["muscle", "clear_for"] == "central"
    assert "Does it work? Maybe by a shortcut" in result.verdict
    assert "Can I trust it? Not for rim, which may gain from muscle;" in result.verdict


def test_a_motor_rhythm_is_not_muscle(simulated):
    result, controls = evaluate(simulated(effect_size=2.0, ch_names=CAP))
    assert result.summary.at["csp_lda", "accuracy"] > 0.8
    assert (controls["state"] == "clear").all()


def test_an_emg_channel_counts_if_its_signal_reaches_the_eeg(simulated):
    epochs = simulated(effect_size=0.0, ch_names=("C3", "Cz", "C4"))
    rng, eeg = np.random.default_rng(0), epochs.get_data()
    size = np.where(epochs.metadata["label"] == "left_hand", 60e-6, 20e-6)
    emg = size[:, None, None] * rng.normal(size=eeg[:, :1].shape)
    info = mne.create_info(
        [*epochs.ch_names, "jaw"], epochs.info["sfreq"], [*["eeg"] * 3, "emg"]
    )
    for spread, state in (0.0, "avoided"), (0.3, "flagged"):
        data = np.concatenate([eeg + spread * emg * [[1], [0.3], [0]], emg], axis=1)
        muscle = evaluate(with_data(epochs, data, info))[1].loc["muscle"]
        assert muscle["state"] == state
        assert "(jaw" in muscle["message"]


@pytest.mark.parametrize(
    ("band", "blinded"),
    [((8, 30), {"eyes", "muscle"}), ((None, 30), {"muscle"}), ((7, None), {"eyes"})],
)
def test_a_filter_that_left_no_record_blinds_a_control(simulated, band, blinded):
    epochs = simulated(ch_names=CAP)
    data = mne.filter.filter_data(
        epochs.get_data(), epochs.info["sfreq"], *band, method="iir"
    )
    result, controls = evaluate(with_data(epochs, data))
    assert set(controls.index[controls["state"] == "blind"]) == blinded
    assert (controls.loc[list(blinded), "clear_for"] == "").all()
    assert "Can I trust it? Not tested for" in result.verdict
    assert "the data were filtered" in result.verdict
    assert "No control could be run for" in result.answers["details"].iloc[-1]


def test_a_low_rate_blinds_the_muscle_control(simulated):
    muscle = evaluate(simulated(ch_names=CAP).resample(80))[1].loc["muscle"]
    assert muscle["state"] == "blind"
    assert "a rate of 80 Hz" in muscle["message"]
