import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_hybrid.viz._erds import plot_erds


def make_erds(names, labels=("left_hand", "feet")):
    rng, info = np.random.default_rng(0), mne.create_info(names, 10, "eeg")
    return {
        label: mne.EvokedArray(rng.normal(0, 30, (len(names), 30)), info, -1, nave=5)
        for label in labels
    }


def test_motor_channels_by_default_however_spelt():
    erds = make_erds(["C4..", "Fz..", "CZ", "c3"])
    figure = plot_erds(erds)
    assert [ax.get_title() for ax in figure.axes] == ["C3", "Cz", "C4"]
    for ax, row in zip(figure.axes, [3, 2, 0], strict=True):
        for line, evoked in zip(ax.lines[:2], erds.values(), strict=True):
            assert_array_equal(line.get_data(), (evoked.times, evoked.data[row]))
        assert ax.get_ylim() == figure.axes[0].get_ylim()


def test_class_names_stay_text():
    figure = plot_erds(make_erds(["C3", "C4"], ["_rest", "$x^$"]))
    figure.canvas.draw()
    texts = [text.get_text() for text in figure.axes[0].get_legend().texts]
    assert texts == ["_rest (n = 5)", r"\$x^\$ (n = 5)"]


def test_picks_and_axes():
    erds = make_erds(["FC5", "FC6"])
    figure, ax = plt.subplots()
    assert plot_erds(erds, picks="FC6", axes=ax) is figure
    assert ax.get_title() == "FC6"
    with pytest.raises(ValueError, match="1 axes for the 2 channels"):
        plot_erds(erds, picks=["FC5", "FC6"], axes=ax)
    with pytest.raises(ValueError, match="Set picks to some of: FC5, FC6"):
        plot_erds(erds)
    with pytest.raises(TypeError, match="compute_erds"):
        plot_erds(erds["feet"])
