import mne
import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import spectrogram

from mne_hybrid.features import (
    CSPPower,
    ScalpImages,
    STFTMaps,
    WaveletPacketEnergy,
    electrode_grid,
)
from mne_hybrid.features._scalp import image_matrix, project


def cap(montage, sfreq=128):
    montage = mne.channels.make_standard_montage(montage)
    return mne.create_info(montage.ch_names, sfreq, "eeg").set_montage(montage)


def noise(*shape):
    return np.random.default_rng(0).normal(0, 1e-5, shape)


@pytest.mark.parametrize("sfreq", [125, 160, 250])
def test_stft_equals_scipy(sfreq):
    data = noise(2, 3, 6 * sfreq) + 0.01
    overlap = sfreq - sfreq // 2
    _, _, power = spectrogram(1e6 * data, sfreq, "hann", sfreq, overlap)
    maps = STFTMaps(sfreq=sfreq).fit_transform(data)
    assert maps.shape == (2, 3, 23, 11)
    assert_allclose(10**maps, power[:, :, 8:31], atol=1e-6)


def test_layouts_rearrange_the_maps():
    info, data = mne.create_info(["C3", "Fz", "O2"], 250, "eeg"), noise(1, 3, 1500)

    def lay_out(layout, data=data):
        return STFTMaps(layout, info=info).fit_transform(data)[0]

    maps, grid = lay_out("maps"), lay_out("grid")
    assert_array_equal(lay_out("stacked"), np.vstack(maps))
    assert_array_equal(lay_out("rows"), [one.T.ravel() for one in maps])
    assert_allclose(grid[[4, 2, 8], [2, 4, 5]], lay_out("rows"))
    assert grid.any(axis=2).sum() == 3
    separately = [lay_out("stacked", part) for part in np.split(data, 3, axis=2)]
    assert_allclose(lay_out("segments"), separately, atol=1e-4)
    short = data[..., :750]
    assert_array_equal(
        lay_out("segments", short)[-1], lay_out("stacked", short)[:, -3:]
    )


def test_grid_of_standard_names():
    cells = electrode_grid(cap("biosemi64"))
    row = ["T7", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "T8"]
    assert [cells[name] for name in row] == [(4, column) for column in range(9)]
    assert [cells[name] for name in ("Fp1", "P7", "Oz")] == [(0, 3), (6, 0), (8, 4)]
    old = electrode_grid(mne.create_info(["T9", "T3", "c3.."], 1, "eeg"))
    assert (old["T3"], old["c3.."]) == ((4, 0), (4, 2))


@pytest.mark.parametrize("montage", ["biosemi64", "easycap-M1", "GSN-HydroCel-64_1.0"])
def test_grid_gives_each_channel_a_cell(montage):
    info = cap(montage)
    cells = np.array(list(electrode_grid(info).values()))
    assert len(np.unique(cells, axis=0)) == len(info["chs"])
    x, y, _ = np.array([ch["loc"][:3] for ch in info["chs"]]).T
    assert np.corrcoef(x, cells[:, 1])[0, 1] > 0.85
    assert np.corrcoef(y, cells[:, 0])[0, 1] < -0.85


def test_dense_montage_loses_no_channel():
    info = cap("biosemi128")
    assert electrode_grid(info)["A1"] == (4, 4)
    assert electrode_grid(info)["C3"][1] > 4  # BioSemi's C3 is on the right
    data = np.tile(noise(128, 128), (129, 1, 1))
    data[np.arange(128), np.arange(128)] *= 10
    grids = STFTMaps("grid", info=info).fit_transform(data)
    assert (np.abs(grids[:-1] - grids[-1]).max(axis=(1, 2, 3)) > 0.1).all()


@pytest.mark.parametrize(
    "names", [["C3", "Cz", "C4"], ["C3", "C4"], cap("biosemi32").ch_names]
)
@pytest.mark.parametrize(("frequency", "band"), [(6, 0), (11, 1), (20, 2)])
def test_images_show_a_rhythm_in_its_band_and_place(names, frequency, band):
    data = 0.01 * noise(1, len(names), 640)
    data[0, names.index("C3")] += 2e-5 * np.sin(
        2 * np.pi * frequency / 128 * np.arange(640)
    )
    images = ScalpImages(info=mne.create_info(names, 128, "eeg")).fit_transform(data)
    assert images.shape == (1, 5, 3, 28, 28)
    found, row, column = np.unravel_index(images[0, 2].argmax(), (3, 28, 28))
    assert found == band
    assert 10 < row < 17
    assert column < 12
    if len(names) > 3:  # A sine of 20 µV has 200 µV².
        assert images.max() == pytest.approx(np.log10(200), abs=0.25)


def test_projection_keeps_distances_from_the_vertex():
    angles, centre = np.array([0.3, 0.6, 1.2]), np.array([0, 0.015, 0.045])
    points = centre + 0.09 * np.c_[0 * angles, np.sin(angles), np.cos(angles)]
    x, y = project([{"loc": point} for point in points]).T
    assert_allclose(x, 0, atol=1e-9)
    assert_allclose(y / y[0], [1, 2, 4])


def test_interpolation_keeps_constants_planes_and_twins():
    chs = [*cap("biosemi64")["chs"]]
    chs.append(chs[0])
    matrix = image_matrix(chs, 28)
    assert_allclose(matrix.sum(axis=1)[matrix.any(axis=1)], 1, atol=1e-5)
    assert_array_equal(matrix[:, 0], matrix[:, -1])
    assert matrix.any(axis=0).all()
    image = (matrix @ project(chs)[:, 1]).reshape(28, 28)
    heights = 1 - (np.arange(28) + 0.5) / 14
    assert_allclose(image[8:20, 14], heights[8:20], atol=0.01)


def test_wavelet_energies():
    data = noise(2, 3, 512)
    whole = WaveletPacketEnergy(sfreq=128, band=(0, 64), log=False).fit_transform(data)
    assert_allclose(whole.reshape(2, 3, 16).sum(axis=2), (1e6 * data).var(axis=2))
    signal = 1e6 * (data[1, 2] - data[1, 2].mean())
    nodes = pywt.WaveletPacket(signal, "db4", "periodization").get_level(4, "freq")
    assert_allclose(whole[1, 32:], [(node.data**2).sum() / 512 for node in nodes])


@pytest.mark.parametrize("sfreq", [128, 160, 250])
@pytest.mark.parametrize("frequency", [10.5, 18.5, 26])
def test_wavelet_packets_are_where_they_say(sfreq, frequency):
    sine = 1e-5 * np.sin(2 * np.pi * frequency * np.arange(4 * sfreq + 1) / sfreq)
    energy = WaveletPacketEnergy(sfreq=sfreq)
    peak = energy.fit_transform(sine[None, None]).argmax()
    assert energy.bands_[peak, 0] < frequency < energy.bands_[peak, 1]


@pytest.mark.parametrize(
    ("transformer", "message"),
    [
        (STFTMaps(), "pass sfreq"),
        (STFTMaps("cube", sfreq=128), "layout must be"),
        (STFTMaps("grid", sfreq=128), "needs electrode positions"),
        (STFTMaps(sfreq=250), "at least 250 samples"),
        (STFTMaps(sfreq=128, band=(30, 8)), "low, high"),
        (STFTMaps(sfreq=100, info=cap("biosemi16")), "contradicts"),
        (ScalpImages(), "pass info"),
        (ScalpImages(info=cap("biosemi32")), "32 channels, but the array has 16"),
        (ScalpImages(info=mne.create_info(16, 128, "eeg")), "set_montage"),
        (ScalpImages(info=cap("biosemi16"), bands=(8, 12)), "pairs"),
        (WaveletPacketEnergy(sfreq=50), "half the sampling rate"),
        (WaveletPacketEnergy(sfreq=128, level=9), "at least 512 samples"),
        (WaveletPacketEnergy(sfreq=128, band=(8, 9)), "raise level"),
    ],
)
def test_refusals(transformer, message):
    with pytest.raises(ValueError, match=message):
        transformer.fit_transform(noise(2, 16, 200))


@pytest.mark.parametrize("cls", [STFTMaps, ScalpImages, WaveletPacketEnergy])
def test_other_rate_nan_and_zeros(cls):
    data = noise(2, 16, 256)
    transformer = cls().fit(mne.EpochsArray(data, cap("biosemi16"), verbose="error"))
    faster = mne.EpochsArray(data, cap("biosemi16", 160), verbose="error")
    with pytest.raises(ValueError, match="fitted at 128 Hz, got 160"):
        transformer.transform(faster)
    assert np.isfinite(transformer.transform(0 * data)).all()
    data[1, 0, 9] = np.inf
    with pytest.raises(ValueError, match="trial 1, channel Fp1"):
        transformer.transform(data)


@pytest.mark.parametrize("n_classes", [2, 3])
def test_csp_power_equals_mne(n_classes):
    rng = np.random.default_rng(0)
    y = rng.integers(n_classes, size=25)
    gains = rng.uniform(1, 3, (n_classes, 5, 1))
    data = rng.normal(size=(5, 5)) @ (gains[y] * noise(25, 5, 40))
    peer = mne.decoding.CSP(4).fit_transform(data, y)
    # Three classes need an iterative diagonalisation, which stops at a tolerance.
    assert_allclose(
        CSPPower(4).fit_transform(data, y), peer, atol=1e-8 if n_classes == 2 else 5e-3
    )
