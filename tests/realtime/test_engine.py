"""The live logic on simulated signal and a simulated clock, without sockets."""

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from threadpoolctl import threadpool_info, threadpool_limits

import mne_hybrid as mh
from mne_hybrid.realtime._engine import ProbabilityEngine
from mne_hybrid.realtime._quality import has_gap
from mne_hybrid.realtime._settings import Settings

SFREQ, SIZE = 128.0, 256
NOTHING = np.empty((8, 0)), np.empty(0)


def make(decoder, sfreq=SFREQ, **settings):
    return ProbabilityEngine(decoder._fitted, sfreq, Settings(**settings))


def feed(engine, data, *, sfreq=SFREQ, chunk=4, stamps=None, begin=0.0):
    """Deliver samples on time; the sender's clock is 1000 s ahead of the reader's."""
    times = begin + np.arange(data.shape[1]) / sfreq if stamps is None else stamps
    parts = [slice(at, at + chunk) for at in range(0, len(times), chunk)]
    steps = [engine.step(data[:, p], 1000 + times[p], times[p][-1]) for p in parts]
    return [r._replace(time=r.time - 1000) for step in steps for r in step]


def live(decoder, data, *, sfreq=SFREQ, stamps=None, **settings):
    engine = make(decoder, sfreq, **settings)
    results = feed(engine, data, sfreq=sfreq, stamps=stamps)
    return [r for r in results if r.reason != "waiting for a full window"]


def table(results):
    return np.array([result.probabilities for result in results])


def offline(decoder, raw):
    events = decoder.predict_raw(raw, 0.1, verbose="error")
    return events.filter(like="probability_").to_numpy()


def silent(results):
    """Return the first and last time without signal, and check what lies between."""
    times = np.array([r.time for r in results])
    off = np.array([r.state == "no signal" for r in results])
    np.testing.assert_array_equal(np.isnan(table(results)).all(axis=1), off)
    first, last = times[off][[0, -1]]
    assert off[(times >= first) & (times <= last)].all()
    assert not off[-1]
    return first, last


@pytest.mark.parametrize("sfreq", [128.0, 125.0, 250.0])
def test_equals_offline_at_any_rate(decoder, raw, sfreq):
    raw.crop(0, 10).resample(sfreq, verbose="error")
    results = live(decoder, raw.get_data(), sfreq=sfreq)
    events = decoder.predict_raw(raw, 0.1, verbose="error")
    np.testing.assert_allclose(table(results), offline(decoder, raw), atol=1e-5)
    assert [r.state for r in results] == events["trial_type"].tolist()
    np.testing.assert_allclose(
        [r.time for r in results], events["onset"] + 2 - 1 / sfreq
    )


@pytest.mark.parametrize("align", [False, True])
def test_the_fast_form_of_hybrid_equals_offline(simulated, raw, align):
    decoder = mh.Decoder("hybrid", align=align, max_epochs=2, random_state=0)
    decoder = decoder.fit(simulated[0])
    decoder = decoder.calibrate(raw) if align else decoder
    assert make(decoder).classifier._network is not None
    results = live(decoder, raw.crop(0, 10).get_data())
    assert np.ptp(table(results)[:, 0]) > 0.2
    np.testing.assert_allclose(table(results), offline(decoder, raw), atol=1e-5)


def test_float32_microvolts_on_a_large_offset(decoder, raw):
    sent = (raw.get_data() * 1e6 + 50_000).astype(np.float32)
    results = live(decoder, sent.astype(float) * 1e-6)
    np.testing.assert_allclose(table(results), offline(decoder, raw), atol=5e-3)


def test_skips_to_the_newest_window(decoder, raw):
    results = feed(make(decoder), raw.get_data(), chunk=640)
    assert len(results) == 6
    np.testing.assert_allclose(table(results), offline(decoder, raw)[30::50], atol=1e-5)


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (np.nan, "missing values in C3"),
        (np.inf, "missing values in C3"),
        (0.0, "flat or railed: C3"),
        (0.1875, "railed: C3"),
    ],
)
def test_a_short_fault_in_one_channel(decoder, raw, value, reason):
    data = raw.get_data()
    data[2, 1280:1300] = value
    results = live(decoder, data, fill_in=False)
    assert silent(results) == pytest.approx((10.1, 12.05), abs=0.15)
    assert reason in next(r.reason for r in results if r.time > 11)
    np.testing.assert_allclose(
        table(results)[110:], offline(decoder, raw)[110:], atol=1e-5
    )


def test_clipped_mains_and_a_nearly_dead_channel(decoder, raw):
    clipped, weak = raw.get_data(), raw.get_data()
    clipped[0] = np.clip(clipped[0] + 1e-3 * np.sin(2.4 * np.arange(3840)), -5e-4, 5e-4)
    weak[0] *= 1e-3
    for data, fault in (clipped, "flat or railed"), (weak, "far too weak or strong"):
        results = live(decoder, data, fill_in=False)
        assert {(r.state, r.reason) for r in results} == {("no signal", f"{fault}: F3")}


@pytest.mark.parametrize("value", [np.nan, 0.1875])
def test_carries_on_while_a_channel_rails(decoder, raw, value):
    data = raw.get_data()
    data[0, 1280:2560] = value
    with pytest.warns(RuntimeWarning, match="Filling in F3") as caught:
        results = live(decoder, data)
    assert len(caught) == 1
    assert {r.state for r in results} == set(decoder.classes_)
    filled = np.array([r.reason.startswith("filled in") for r in results])
    assert filled[82:199].all()
    assert not filled[:80].any()
    assert not filled[201:].any()
    without = offline(decoder.without_channels("F3"), raw)
    np.testing.assert_allclose(table(results)[filled], without[filled], atol=1e-5)

    data[[5, 6], 1280:2560] = value  # three of eight are too many
    results = live(decoder, data[:, 1280:2560])
    assert {(r.state, r.reason[-10:]) for r in results} == {("no signal", "F3, P3, Pz")}


@pytest.mark.parametrize("chunk", [128, 256])
@pytest.mark.parametrize("backdated", [True, False])
def test_long_chunks_are_no_stall(decoder, raw, chunk, backdated):
    """EmotivPRO can send one or two seconds at once, which may arrive in parts."""
    engine, data, results = make(decoder), raw.get_data(), []
    for end in range(chunk, 1537, chunk):
        now, rows = end / SFREQ, np.arange(end - chunk, end)
        stamps = (rows + 1) / SFREQ if backdated else np.full(chunk, now)
        engine.step(data[:, rows[:50]], stamps[:50], now)
        results += engine.step(data[:, rows[50:]], stamps[50:], now + 0.001)
        for idle in np.arange(0.02, chunk / SFREQ, 0.02):
            results += engine.step(*NOTHING, now + idle)
    results = [r for r in results if r.reason != "waiting for a full window"]
    expected = offline(decoder, raw)[: 101 : chunk * 10 // 128]
    np.testing.assert_allclose(table(results), expected, atol=1e-5)
    assert engine.step(*NOTHING, 12 + chunk / SFREQ + 0.7)[0].state == "no signal"


@pytest.mark.parametrize("factor", [1e-6, 1e3, 1e6])
def test_wrong_unit_is_an_error_at_first_and_no_signal_later(decoder, raw, factor):
    data = raw.get_data()
    with pytest.raises(ValueError, match="--unit"):
        live(decoder, data * factor)
    data[:, 1280:1920] *= factor
    late = [r for r in live(decoder, data) if 12.1 < r.time < 14.9]
    assert {(r.state, r.reason[:13]) for r in late} == {("no signal", "the amplitude")}


@pytest.mark.parametrize("jump", [0.1, 0.5])
def test_no_window_spans_a_gap(decoder, raw, jump):
    stamps = np.arange(3840) / SFREQ
    stamps[1280:] += jump
    results = live(decoder, raw.get_data(), stamps=stamps)
    assert silent(results) == pytest.approx((10.05 + jump, 11.95 + jump), abs=0.1)


@pytest.mark.parametrize("burst", [1, 10, 60, 120])
@pytest.mark.parametrize("backdated", [True, False])
@pytest.mark.parametrize("drift", [0.99, 1.0, 1.01])
def test_a_gap_is_told_from_jitter(burst, backdated, drift):
    rng, index = np.random.default_rng(burst), np.arange(1560)
    last = index // burst * burst + burst - 1
    late = rng.uniform(0, 0.03, 1560)[index // burst]
    stamps = last / 250 * drift + late - backdated * (last - index) / 250
    for end in range(1500, 1560, 7):  # also in the middle of a burst
        assert not has_gap(stamps[:end], 500, 250, end - 500)
    assert has_gap(stamps + 0.3 * (index >= 840), 500, 250, 1060)
    assert not has_gap(stamps + 0.3 * (index >= 480), 500, 250, 1060)
    assert has_gap(stamps - 50.0 * (index >= 840), 500, 250, 1060)


def test_stall_and_return(decoder, raw):
    engine, data = make(decoder, smoothing=5), raw.get_data()
    assert feed(engine, data[:, :640])[-1].state in decoder.classes_
    idle = {now: engine.step(*NOTHING, now) for now in np.arange(5, 8, 0.02)}
    said = {now: results[0] for now, results in idle.items() if results}
    assert min(said) == pytest.approx(5.6, abs=0.03)
    assert np.diff(list(said)).max() < 0.13
    assert {result.state for result in said.values()} == {"no signal"}
    # This sender counts on as if nothing had happened, so its stamps hide the pause.
    stamps = 1000 + np.arange(3840) / SFREQ
    after = [
        engine.step(data[:, at : at + 4], stamps[at : at + 4], 3 + (at + 3) / SFREQ)
        for at in range(640, 1280, 4)
    ]
    first = next(r for step in after for r in step if r.state != "no signal")
    assert first.time - 1000 == pytest.approx(7 - 1 / SFREQ)
    np.testing.assert_allclose(
        first.probabilities, offline(decoder, raw)[50], atol=1e-5
    )


@pytest.mark.parametrize("heard", [0, 640])
def test_samples_that_waited_for_a_slow_reader_are_not_decoded(decoder, raw, heard):
    engine, data = make(decoder), raw.get_data()
    engine.start(0.0)
    feed(engine, data[:, :heard])
    stamps = 1000 + np.arange(heard, 1280) / SFREQ  # the stream died at 10 s
    results = [
        *engine.step(data[:, heard:1280], stamps, 20.0),
        *engine.step(*NOTHING, 21),
    ]
    assert {result.state for result in results} == {"no signal"}


def test_smoothing_and_threshold(decoder, raw):
    plain = offline(decoder, raw)
    starts = np.rint(np.arange(len(plain)) * 0.1 * SFREQ) / SFREQ
    expected = [plain[0]]
    for row, step in zip(plain[1:], np.diff(starts), strict=True):
        expected.append(row + (expected[-1] - row) * np.exp(-step / 0.5))
    results = live(decoder, raw.get_data(), smoothing=0.5, threshold=0.8)
    np.testing.assert_allclose(table(results), expected, atol=1e-5)
    unsure = np.max(expected, axis=1) < 0.8
    assert 0 < unsure.mean() < 1
    assert [r.state == "unsure" for r in results] == unsure.tolist()


def test_smoothing_forgets_across_no_signal(decoder, raw):
    data = raw.get_data()
    data[0, 1280] = np.nan
    smooth = table(live(decoder, data, smoothing=100, fill_in=False))
    back = np.flatnonzero(np.isnan(smooth[:, 0]))[-1] + 1
    np.testing.assert_allclose(smooth[back], offline(decoder, raw)[back], atol=1e-5)


def test_calibration(simulated, raw):
    aligned = mh.Decoder("csp_lda", align=True, verbose="error").fit(simulated[0])
    calibrated = aligned.calibrate(raw.copy().crop(0, 10, include_tmax=False))
    expected = offline(calibrated, raw)
    results = live(aligned, raw.get_data(), calibration=10, adaptation=0)
    assert {r.state for r in results[:81]} == {"calibrating"}
    assert (results[0].reason, results[80].reason) == ("8 s to go", "0 s to go")
    assert np.isnan(table(results[:81])).all()
    np.testing.assert_allclose(table(results[81:]), expected[81:], atol=1e-5)
    np.testing.assert_allclose(
        table(live(calibrated, raw.get_data())), expected, atol=1e-5
    )

    data = raw.get_data()
    data[:, :640] = 0.0  # faulty signal does not count
    times = [
        r.time for r in live(aligned, data, calibration=10) if r.state == "calibrating"
    ]
    assert times[-1] == pytest.approx(15, abs=0.2)
    with pytest.raises(ValueError, match="at least 5 s"):
        mh.realtime.StreamDecoder(aligned, "eeg", calibration=3)


@pytest.mark.parametrize(
    ("recipe", "change"),
    [
        ("csp_lda", "an electrode's gain"),
        ("csp_lda", "every gain"),
        ("fb_ts", "an electrode's gain"),
        ("hybrid", "an electrode's gain"),
    ],
)
def test_alignment_follows_drift(simulated, raw, recipe, change):
    aligned = mh.Decoder(recipe, random_state=0, align=True, verbose="error").fit(
        simulated[0]
    )
    data = np.tile(raw.get_data(), 3)
    drifted = data.copy()
    drifted[2 if change == "an electrode's gain" else slice(None), 1920:] *= (
        2.0 if change == "an electrode's gain" else 20.0
    )

    def last(data, adaptation):
        options = {"calibration": 10, "adaptation": adaptation, "stride": 0.5}
        return table(live(aligned, data, **options))[-50:, 0]

    steady = last(data, 20)
    assert np.ptp(steady) > 0.5
    followed = np.abs(last(drifted, 20) - steady).mean()
    assert followed < 0.1
    if change == "an electrode's gain":
        assert np.abs(last(drifted, 0) - steady).mean() > 2.5 * followed


def test_another_gain_is_warned_of(decoder, raw):
    with pytest.warns(
        RuntimeWarning, match="times the .* that the decoder was trained"
    ):
        live(decoder, 8 * raw.get_data(stop=1536))


def test_a_false_rate(decoder, raw):
    index = np.arange(3840)
    with pytest.warns(RuntimeWarning, match="timestamps say 256 Hz"):
        live(decoder, raw.get_data(), stamps=index / 256)
    assert {r.state for r in live(decoder, raw.get_data(), stamps=index / 64)} == {
        "no signal"
    }


def test_a_window_is_decoded_on_one_thread(simulated, raw):
    def most_threads():
        return max(pool["num_threads"] for pool in threadpool_info())

    seen = []

    class Spy(DummyClassifier):
        def predict_proba(self, X):
            seen.append(most_threads())
            return super().predict_proba(X)

    decoder = mh.Decoder(Spy()).fit(simulated[0])
    with threadpool_limits(2):
        assert live(decoder, raw.get_data(stop=300))
        decoder.predict(simulated[0][0])
        assert (set(seen), most_threads()) == ({1}, 2)
