import mne
import numpy as np
import pytest
from scipy.signal import periodogram

from mne_hybrid.datasets import add_waving


def silence(seconds=690):
    info = mne.create_info(["C3", "Cz", "C4", "EOG"], 50.0, ["eeg"] * 3 + ["eog"])
    return mne.io.RawArray(np.zeros((4, 50 * seconds)), info, first_samp=70)


def test_each_block_gets_its_own_wave():
    raw = silence()
    waved = add_waving(raw)
    assert not raw.get_data().any()
    assert list(waved.annotations.description) == ["right", "left"] * 2
    onsets = waved.annotations.onset - waved.first_time
    np.testing.assert_allclose(onsets, [10, 190, 370, 550])
    data, tempos = waved.get_data(), set()
    for start in (50 * onsets).round().astype(int):
        block = data[:3, start : start + 6000]
        # Sines of amplitude 1, 1/2, 1/3 and 1/4.
        rms = 100e-6 * np.sqrt(sum(0.5 / k**2 for k in range(1, 5)))
        assert np.sqrt(np.mean(block**2)) == pytest.approx(rms, rel=0.02)
        freqs, power = periodogram(block, 50)
        tempos.add(freqs[power.sum(axis=0).argmax()])
        block[:] = 0
    assert len(tempos) == 4
    assert 0.39 < min(tempos) < max(tempos) < 0.71
    assert not data.any()


def test_the_wave_follows_the_seed_and_not_the_label():
    def signal(label, seed):
        return add_waving(silence(9), [(1, 5, label)], random_state=seed).get_data()

    np.testing.assert_array_equal(signal("left", 0), signal("right", 0))
    assert not np.array_equal(signal("left", 0), signal("left", 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "does not lie within the recording's 9 s"),
        ({"amplitude": 100}, "in volts"),
        ({"blocks": []}, "empty"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        add_waving(silence(9), **options)
