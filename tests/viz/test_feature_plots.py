import mne
import numpy as np
import pytest

from mne_hybrid.preprocessing import PCACleaner
from mne_hybrid.viz._features import plot_scalp_images


@pytest.fixture
def epochs():
    data = np.random.default_rng(0).normal(0, 1e-5, (20, 5, 256))
    data[::2, 0] *= 3
    events = np.c_[np.arange(20), np.zeros(20, int), np.arange(20) % 2 + 1]
    info = mne.create_info(["C3", "C4", "Cz", "Fz", "Pz"], 128, "eeg")
    event_id = {"$\\left$": 1, "right": 2}
    return mne.EpochsArray(data, info, events, event_id=event_id, verbose="error")


def test_variance(epochs):
    axes = PCACleaner(2).fit(epochs).plot_variance().axes[0]
    variances = np.linalg.eigvalsh(np.cov(np.hstack(epochs.get_data())))[::-1]
    heights = [bar.get_height() for bar in axes.patches]
    np.testing.assert_allclose(heights, 100 * variances / variances.sum())
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(100)


def test_scalp_images(epochs):
    fig = plot_scalp_images(epochs, contrast=True)
    fig.canvas.draw()  # event names are not read as mathematics
    assert fig.axes[0].get_ylabel() == "$\\left$"
    image = fig.axes[1].images[0].get_array()
    assert image[14, 1] == pytest.approx(10 * np.log10(3), abs=1)
    assert image[14, 26] == pytest.approx(0, abs=1)
    assert len(plot_scalp_images(epochs["right"], bands=[(8, 13)]).axes) == 2
    with pytest.raises(ValueError, match="two event types"):
        plot_scalp_images(epochs["right"], contrast=True)
