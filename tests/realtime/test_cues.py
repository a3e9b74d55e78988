"""Cued answers on simulated signal and a simulated clock."""

import mne
import numpy as np
import pytest

from mne_hybrid.realtime._commands import play
from mne_hybrid.realtime._cues import CueEngine, CueOptions, CueResult
from mne_hybrid.realtime._settings import Settings


def trials(raw):
    return [
        (n["onset"], n["description"])
        for n in raw.annotations
        if "hand" in n["description"]
    ]


def make(decoder, raw, cues=(), **options):
    engine = CueEngine(decoder, raw.info, Settings(), CueOptions(**options))
    for cue in cues:
        engine.cue(*cue)
    return engine


def answers(results):
    return [result for result in results if isinstance(result, CueResult)]


def offline(decoder, raw, onsets):
    starts = np.rint(np.array(onsets) * 128).astype(int)
    return decoder.predict_proba(
        np.stack([raw.get_data(None, s, s + 256) for s in starts])
    )


def test_each_answer_is_that_of_the_epoch(decoder, labelled):
    cues = trials(labelled)
    results = answers(play(make(decoder, labelled, cues), labelled))
    expected = offline(decoder, labelled, [onset + 1 for onset, _ in cues])
    np.testing.assert_allclose([r.probabilities for r in results], expected, atol=1e-5)
    hits = [
        name.endswith(decoder.classes_[row.argmax()])
        for (_, name), row in zip(cues, expected, strict=True)
    ]
    assert [r.n_correct for r in results] == np.cumsum(hits).tolist()
    assert [r.n_scored for r in results] == list(range(1, 21))


def test_a_longer_trial_is_the_mean_of_its_windows(decoder, raw):
    (result,) = answers(play(make(decoder, raw, [(5, "go")], tmin=0, tmax=4), raw))
    expected = offline(decoder, raw, [5, 6, 7]).mean(axis=0)
    np.testing.assert_allclose(result.probabilities, expected, atol=1e-5)
    assert (result.true, result.n_scored) == (None, 0)
    with pytest.raises(ValueError, match="window lasts 2 s"):
        make(decoder, raw, tmin=0, tmax=1)


def test_every_cue_gets_one_answer_whatever_happens(decoder, raw):
    engine, data, times = make(decoder, raw), raw.get_data(), raw.times
    data[:, 1280:1300] = np.nan
    sent = {0: [-3, 8.5], 1024: [2], 2560: [0.5, 19.5, 22]}  # some come late
    results = []
    for start in range(0, 2688, 32):
        for stamp in sent.get(start, ()):
            engine.cue(stamp, "left_hand")
        rows = slice(start, start + 32)
        results += answers(engine.step(data[:, rows], times[rows], times[rows][-1]))
    for now in range(22, 30):
        results += answers(engine.step(data[:, :0], times[:0], now))
    assert [(r.time, r.reason[:14]) for r in results] == [
        (-3, "the trial's st"),
        (2, ""),
        (8.5, "missing values"),
        (0.5, "the trial's st"),
        (19.5, "no samples arr"),
        (22, "no samples arr"),
    ]
    assert results[-1].n_scored == 1


def test_cues_find_their_samples_among_bursts_of_stamps(decoder, raw):
    engine, data, results = make(decoder, raw, [(5, "go")]), raw.get_data(), []
    for end in range(32, 1280, 32):
        stamps = np.full(32, (end - 1) / 128)
        results += answers(engine.step(data[:, end - 32 : end], stamps, stamps[0]))
    expected = offline(decoder, raw, [6])
    np.testing.assert_allclose([r.probabilities for r in results], expected, atol=1e-5)


@pytest.mark.parametrize("chunk", [128, 256])
@pytest.mark.parametrize("backdated", [True, False])
def test_cues_among_long_chunks(decoder, raw, in_long_chunks, chunk, backdated):
    engine = make(decoder, raw, [(5.5, "a"), (9.25, "b")])
    results = in_long_chunks(engine, raw.get_data(stop=2048), chunk, backdated)
    expected = offline(decoder, raw, [6.5, 10.25])
    found = [result.probabilities for result in answers(results)]
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_a_trial_may_start_at_a_seam_but_not_span_one(decoder, raw):
    raw.annotations.append([6, 12], 0, "BAD_trial_boundary")
    results = answers(play(make(decoder, raw, [(5, "a"), (10, "b")]), raw))
    assert [r.state in decoder.classes_ for r in results] == [True, False]


def test_an_aligned_decoder_answers_from_the_first_trials(with_rest, labelled):
    engine = make(with_rest, labelled, trials(labelled), tmin=1)
    last = answers(play(engine, labelled))[-1]
    assert last.n_scored >= 19
    assert last.n_correct >= 17


def test_learning_mends_a_decoder_and_never_sees_a_trial_first(decoder, labelled):
    mirrored = labelled.copy().rename_channels({"C3": "Cz", "Cz": "C3"})
    mirrored.reorder_channels(labelled.ch_names)
    cues = trials(labelled)
    fixed = answers(play(make(decoder, mirrored, cues), mirrored))
    engine, learnt, first = make(decoder, mirrored, cues, learn=True), [], None
    with mne.use_log_level("error"):
        for result in play(engine, mirrored):
            if isinstance(result, CueResult):
                learnt.append(result)
                engine.learn()
                first = first or (engine.n_learnt and len(learnt))
    assert 10 <= first < 16

    def belief(results):
        return np.array([r.probabilities[int(r.true == "right_hand")] for r in results])

    np.testing.assert_array_equal(belief(learnt)[:first], belief(fixed)[:first])
    assert belief(learnt)[first:].mean() > belief(fixed)[first:].mean()
    assert engine.decoder is not decoder
