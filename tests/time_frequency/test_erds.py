import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hybrid.time_frequency import compute_erds

EVENT_ID = {"imagine/left_hand": 769, "imagine/right_hand": 770}


@pytest.fixture
def trials():
    """Simulated 12 Hz that after the cue halves on one side and doubles at Cz."""
    times = np.arange(-384, 385) / 128
    after = np.array([[1, 2, 0.5], [0.5, 2, 1]] * 8)[..., None]
    phases = np.repeat(np.arange(8) * np.pi / 8, 2)[:, None, None]
    data = np.where(times > 0, after, 1) * np.sin(2 * np.pi * 12 * times + phases)
    data += 100 + (times > 0) * np.sin(2 * np.pi * 50 * times)
    info = mne.create_info(["C3", "Cz", "C4"], 128, "eeg").set_montage("colin27_1020")
    events = np.column_stack([np.arange(16) * 1000, [0] * 16, [769, 770] * 8])
    return mne.EpochsArray(1e-5 * data, info, events, -3, EVENT_ID, verbose="error")


def test_percent_is_that_of_the_planted_power(trials):
    before = trials.get_data()
    erds = compute_erds(trials, baseline=(-2.5, -0.5))
    assert list(erds) == list(EVENT_ID)
    for evoked, expected in zip(
        erds.values(), [[0, 300, -75], [-75, 300, 0]], strict=True
    ):
        assert evoked.nave == 8
        assert_array_equal(evoked.times, trials.times)
        assert_allclose(evoked.get_data(tmin=1, tmax=2).T - expected, 0, atol=0.5)
        assert_allclose(evoked.get_data(tmin=-2, tmax=-1), 0, atol=0.5)
        assert_array_equal(evoked.info["chs"][0]["loc"], trials.info["chs"][0]["loc"])
    assert_array_equal(trials.get_data(), before)
    default = compute_erds(trials)["imagine/left_hand"]
    assert_allclose(default.get_data("C4", tmin=1, tmax=2), -75, atol=1)


def test_tags_pool_their_events(trials):
    erds = compute_erds(trials, classes=["imagine", "left_hand"], picks="C4")
    assert [evoked.nave for evoked in erds.values()] == [16, 8]
    assert_allclose(erds["imagine"].get_data(tmin=1, tmax=2), -37.5, atol=1)


def test_smoothing_is_a_centred_average(epochs):
    rough = compute_erds(epochs, smooth=None)["left"]
    smooth = compute_erds(epochs, smooth=0.25)["left"]
    assert rough.ch_names == ["C3", "Cz", "C4"]
    assert_allclose(smooth.data[:, 100], rough.data[:, 84:117].mean(axis=1))


def test_reference_projector_is_not_applied_to_percent(trials, tmp_path):
    trials.set_eeg_reference(projection=True, verbose="error")
    evoked = compute_erds(trials)["imagine/left_hand"]
    evoked.save(tmp_path / "a-ave.fif")
    assert_allclose(mne.read_evokeds(tmp_path / "a-ave.fif", 0).data, evoked.data, 1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": (-5, 0)}, "run from -3 to 3 s"),
        ({"baseline": (0, -1)}, "must be a stretch"),
        ({"baseline": None}, r"must be \(start, end\)"),
        ({"band": (8, 80)}, "Nyquist"),
        ({"band": 8}, r"must be \(low, high\)"),
        ({"classes": ["feet"]}, "There are: imagine/left_hand, imagine/right_hand"),
        ({"picks": ["Fz"]}, "which are C3, Cz, C4"),
        ({"smooth": -1}, "smooth must be"),
    ],
)
def test_bad_options(trials, options, message):
    with pytest.raises(ValueError, match=message):
        compute_erds(trials, **options)


def test_bad_data(trials, raw):
    with pytest.raises(TypeError, match="Expected Epochs"):
        compute_erds(raw)
    with pytest.raises(ValueError, match="start before the cue"):
        compute_erds(trials.copy().crop(0))
    trials.get_data(copy=False)[:, 1] = 0.1
    with pytest.raises(ValueError, match=r"Flat channels.*: Cz"):
        compute_erds(trials)
    trials.get_data(copy=False)[2, 2, 5] = np.nan
    with pytest.raises(ValueError, match=r"NaN.*channel C4"):
        compute_erds(trials)
