import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import chirp

from mne_hybrid.time_frequency import isst_array, sst_array, sst_filter

WAVELETS = ["morse", "morlet"]
TIMES = np.arange(1536) / 256
INNER = slice(448, -448)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def textbook_map(x, sfreq, freqs, wavelet):
    """Synchrosqueeze one period of the mirrored signal, in double precision."""
    spectrum = np.fft.fft(np.r_[x, x[-2:0:-1]])
    f = np.maximum(np.fft.fftfreq(len(spectrum), 1 / sfreq), 1e-9)

    def gain(u):
        if wavelet == "morlet":
            return np.exp(-((13.4 * (u - 1)) ** 2) / 2)
        return np.exp(13.4**2 / 3 * (np.log(u) + (1 - u**3) / 3))

    peaks = freqs[0] * 2 ** (np.arange(-32, len(freqs) + 32) / 32)
    weight = 2 / gain(freqs[0] / peaks).sum()
    ratios = np.linspace(0.1, 3, 10_000)
    passband = ratios[gain(ratios) > 2e-5][[0, -1]]
    out = np.zeros((len(freqs), len(x)), complex)
    for peak in peaks:
        w = np.fft.ifft(spectrum * gain(f / peak))[: len(x)]
        v = np.fft.ifft(spectrum * gain(f / peak) * f)[: len(x)]
        rows = np.rint(32 * np.log2(np.clip((v / w).real, *peak * passband) / freqs[0]))
        (columns,) = np.nonzero((rows >= 0) & (rows < len(freqs)))
        out[rows[columns].astype(int), columns] += weight * w[columns]
    return out


@pytest.mark.parametrize("wavelet", WAVELETS)
@pytest.mark.parametrize(("n_times", "fmin"), [(100, 4), (1536, 0.5), (6001, 8)])
def test_map_is_the_textbook_one(wavelet, n_times, fmin):
    x = noise(n_times)
    coefs, freqs = sst_array(x, 256, fmin=fmin, fmax=40, wavelet=wavelet)
    error = np.abs(coefs - textbook_map(x, 256, freqs, wavelet))
    # A coefficient on the border of two rows may go to either.
    assert np.mean(error > 1e-4 * np.abs(coefs).max()) < 3e-3


def test_default_shape_is_li2022s():
    coefs, freqs = sst_array(noise(2, 1, 1536), 256)
    assert coefs.shape == (2, 1, 288, 1536)
    assert coefs.dtype == np.complex64
    assert_allclose(freqs, 128 * 2 ** (np.arange(-287, 1) / 32))


@pytest.mark.parametrize("wavelet", WAVELETS)
@pytest.mark.parametrize("freq", [9.3, 16.0, 57.7, 110.0])
def test_tone_is_one_row_with_its_amplitude_and_phase(wavelet, freq):
    tone = 3 * np.exp(1j * (2 * np.pi * freq * TIMES + 1))
    coefs, freqs = sst_array(tone.real, 256, fmin=4, wavelet=wavelet)
    row = np.abs(np.log(freqs / freq)).argmin()
    assert_allclose(coefs[row, INNER], tone[INNER], rtol=1e-3)
    assert_allclose(isst_array(coefs)[INNER], tone.real[INNER], atol=3e-3)


@pytest.mark.parametrize("wavelet", WAVELETS)
@pytest.mark.parametrize(
    ("start", "end", "n_cycles"), [(10, 25, 13.4), (70, 40, 13.4), (8, 40, 8)]
)
def test_chirp_ridge_is_within_a_bin(wavelet, start, end, n_cycles):
    x = chirp(TIMES, start, 6, end)
    coefs, freqs = sst_array(x, 256, wavelet=wavelet, n_cycles=n_cycles)
    true = start + (end - start) * TIMES / 6
    ridge = freqs[np.abs(coefs).argmax(axis=0)]
    assert np.abs(32 * np.log2(ridge / true))[256:-256].max() <= 1


@pytest.mark.parametrize("sfreq", [100, 128, 250])
def test_whole_inverse_gives_back_noise_up_to_nyquist(sfreq):
    n_times = 1000
    bins = np.arange(40, n_times)
    x = noise(len(bins)) @ np.cos(np.outer(bins, np.pi * np.arange(n_times) / 999))
    assert_allclose(isst_array(sst_array(x, sfreq)[0]), x, atol=1e-4 * x.std())


@pytest.mark.parametrize("seed", range(12))
def test_filter_is_masking_and_inverting(seed):
    rng = np.random.default_rng(seed)
    sfreq = rng.choice([100, 128, 160, 250, 512.5])
    low = rng.uniform(4, 15)
    high = min(low * rng.uniform(1.2, 8), sfreq / 2)
    options = {
        "wavelet": WAVELETS[seed % 2],
        "n_voices": rng.choice([10, 32, 48]),
        "n_cycles": rng.uniform(6, 20),
    }
    x = rng.standard_normal(int(2 ** rng.uniform(7.5, 13)))
    filtered = sst_filter(x, low, high, sfreq=sfreq, **options)
    coefs, freqs = sst_array(x, sfreq, **options)
    assert_allclose(isst_array(coefs, freqs, fmin=low, fmax=high), filtered, atol=1e-5)
    part, rows = sst_array(x, sfreq, fmin=low, fmax=high, **options)
    assert_allclose(part, coefs[np.isin(freqs, rows)], atol=1e-6)


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_real_eeg_agrees_with_ssqueezepy(physionet_cache, monkeypatch, wavelet):
    monkeypatch.setenv("SSQ_PARALLEL", "0")
    ssqueezepy = pytest.importorskip("ssqueezepy")
    file = physionet_cache / "MNE-eegbci-data/files/eegmmidb/1.0.0/S001/S001R04.edf"
    raw = mne.io.read_raw_edf(file, verbose="error")
    name, peak = ("gmw", 20 ** (1 / 3)) if wavelet == "morse" else ("morlet", 13.4)
    for x in raw.get_data(["C3..", "Cz..", "C4.."], 1600, 3136, units="uV"):
        coefs, freqs = sst_array(x, 160, fmin=2, fmax=70, wavelet=wavelet)
        scales = peak * 160 / (2 * np.pi * freqs[::-1])
        theirs = ssqueezepy.ssq_cwt(x, name, scales, fs=160, ssq_freqs=freqs)[0][::-1]
        band = (freqs >= 8) & (freqs <= 30)
        filtered = sst_filter(x, 8, 30, sfreq=160, wavelet=wavelet)
        expected = ssqueezepy.issq_cwt(theirs[band], name)
        assert np.corrcoef(filtered, expected)[0, 1] > 0.99
        assert_allclose(filtered.std(), expected.std(), rtol=0.01)
        maps = np.abs([coefs[band].ravel(), theirs[band].ravel()])
        assert np.corrcoef(maps)[0, 1] > 0.99


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e-13, 0), (1e-5, 0.1)])
def test_scale_and_offset_do_not_matter(scale, offset):
    x = noise(700)
    expected = sst_array(x, 128)[0]
    assert_allclose(sst_array(x * scale + offset, 128)[0] / scale, expected, atol=1e-5)


@pytest.mark.parametrize("level", [0.0, 0.1, -3e7])
def test_flat_gives_zeros(level):
    assert not sst_array(np.full(700, level), 128)[0].any()


@pytest.mark.parametrize(("n_times", "decim"), [(700, 4), (5003, 7), (64, 100)])
def test_decim_keeps_every_nth_sample(n_times, decim):
    x = noise(2, n_times)
    full = sst_array(x, 128)[0]
    assert_array_equal(sst_array(x, 128, decim=decim)[0], full[..., ::decim])


def test_every_short_length_inverts():
    for n_times in range(4, 40):
        x = np.cos(np.pi * (n_times - 1) * np.arange(n_times) / (n_times - 1))
        assert_allclose(isst_array(sst_array(x, 128)[0]), x, atol=1e-3)


def test_changing_the_frequencies_does_not_reach_later_calls():
    sst_array(noise(256), 128)[1][:] = 0
    assert sst_array(noise(256), 128)[1][-1] == 64


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.r_[noise(300), np.nan], {}, r"NaN.*index \(300,\)"),
        (np.r_[noise(300), -np.inf], {}, "infinite"),
        (noise(300), {"fmax": 65}, "fmax=65 Hz is past the Nyquist"),
        (noise(300), {"fmin": 65}, "fmin=65 Hz is past the Nyquist"),
        (noise(64), {"fmin": 1}, "too short for fmin=1 Hz.*raise fmin above 2 Hz"),
        (noise(300), {"fmin": 30, "fmax": 8}, "must be below"),
        (noise(300), {"fmin": 0}, "fmin must be a number above 0"),
        (noise(300), {"fmin": 8.01, "fmax": 8.02}, "Widen the band"),
        (noise(300), {"wavelet": "haar"}, "'morse' or 'morlet'"),
        (noise(300), {"n_voices": 4}, "Raise n_voices to 7"),
        (noise(300), {"n_cycles": 2}, "between 6 and 100"),
        (noise(300), {"decim": 1.5}, "decim must be a whole number"),
        (noise(300), {"n_jobs": 0}, "n_jobs must be"),
        (noise(300, 3), {}, "Time must be the last axis"),
        (noise(300) * 1j, {}, "real numbers"),
        (np.ma.masked_greater(noise(300), 1), {}, "masked"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(ValueError, match=message):
        sst_array(x, 128, **options)


def test_map_too_large_is_refused_beforehand():
    x = np.broadcast_to(0.0, (10**4, 10**7))
    with pytest.raises(ValueError, match=r"GB of memory.*decim or fmin.*n_voices"):
        sst_array(x, 256)


def test_bad_inverse():
    coefs, freqs = sst_array(noise(256), 128)
    with pytest.raises(ValueError, match="power cannot be inverted"):
        isst_array(np.abs(coefs))
    with pytest.raises(ValueError, match="A band needs freqs"):
        isst_array(coefs, fmin=8)
    with pytest.raises(ValueError, match="has 224 rows"):
        isst_array(coefs, freqs[1:])
    with pytest.raises(ValueError, match="Widen the band"):
        isst_array(coefs, freqs, fmin=100)
