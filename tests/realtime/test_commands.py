"""Self-paced commands on simulated signal, and their score."""

import math

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import mne_hybrid as mh
from mne_hybrid.realtime import detect_commands, score_commands
from mne_hybrid.realtime._commands import CommandEngine, command_table
from mne_hybrid.realtime._evidence import CommandRule
from mne_hybrid.realtime._settings import Settings

HANDS = ["left_hand", "right_hand"]
STRIDE = 0.25


@pytest.fixture(scope="module")
def minute(labelled):
    return labelled.copy().crop(0, 70)


@pytest.fixture(scope="module")
def commands(with_rest, minute):
    return detect_commands(with_rest, minute, stride=STRIDE)


def test_a_clear_effect_gives_one_command_a_trial(with_rest, minute, commands):
    score = score_commands(commands, minute, with_rest.classes_)
    assert score["n_trials"] == 12
    assert score["n_right"] >= 8
    assert score["n_wrong"] + score["n_false"] <= 1
    assert 0.5 < score["delay"] < 3
    assert list(commands) == ["onset", "duration", "trial_type", "probability"]


def test_no_later_sample_and_no_label_is_used(with_rest, minute, commands):
    end = round(commands["onset"][2] * 128) + 1
    data = minute.get_data(stop=end + 640)
    data[:, end:] = 30 * data[::-1, end:]
    changed = mne.io.RawArray(data, minute.info, verbose="error")
    for raw in changed, changed.copy().crop(0, commands["onset"][2]):
        found = detect_commands(with_rest, raw, stride=STRIDE)
        pd.testing.assert_frame_equal(found[:3], commands[:3])


def test_the_chunks_of_a_stream_change_nothing(with_rest, minute, commands):
    engine = CommandEngine(with_rest, minute.info, Settings(stride=STRIDE), 2.6)
    data, rng = minute.get_data(stop=40 * 128), np.random.default_rng(0)
    cuts = np.cumsum(rng.choice([1, 4, 13, 50], 400))
    results = []
    for rows in np.split(np.arange(data.shape[1]), cuts[cuts < data.shape[1]]):
        results += engine.step(data[:, rows], rows / 128, 500 + rows[-1] / 128)
    expected = commands[commands["onset"] < 40]
    pd.testing.assert_frame_equal(command_table(engine, results), expected)


@pytest.mark.parametrize(("chunk", "backdated"), [(128, False), (256, True)])
def test_long_chunks_lose_no_command(
    with_rest, minute, commands, in_long_chunks, chunk, backdated
):
    engine = CommandEngine(with_rest, minute.info, Settings(stride=STRIDE), 2.6)
    results = in_long_chunks(engine, minute.get_data(stop=30 * 128), chunk, backdated)
    found, expected = command_table(engine, results), commands[commands["onset"] < 30]
    assert len(expected) > 1
    columns = ["trial_type", "probability"]
    pd.testing.assert_frame_equal(found[columns], expected[columns])


def test_stale_windows_give_no_command(with_rest, minute):
    engine = CommandEngine(with_rest, minute.info, Settings(stride=STRIDE), 2.6)
    data, times = minute.get_data(), minute.times
    engine.step(data[:, :4], times[:4], times[3])
    results = engine.step(data[:, 4:3840], times[4:3840], times[3839])  # a slow loop
    assert results[0].time == pytest.approx(30 - 2.6, abs=STRIDE)


def test_bad_stretches_give_no_command(with_rest, minute, commands):
    raw = minute.copy().crop(0, 40)
    raw.annotations.append(15, 15, "BAD_motion")
    assert commands["onset"].between(15, 32).any()
    found = detect_commands(with_rest, raw, stride=STRIDE)
    assert not found["onset"].between(15, 32).any()


def test_it_says_why_there_is_no_command(decoder, with_rest, minute):
    short = minute.copy().crop(0, 3)
    with pytest.warns(RuntimeWarning, match="too short"):
        assert detect_commands(with_rest, short).empty
    with pytest.warns(RuntimeWarning, match="no class 'rest'"):
        detect_commands(decoder, short)
    with pytest.warns(RuntimeWarning, match="flat or railed: F3, F4"):
        detect_commands(with_rest, short.apply_function(lambda x: 0 * x))
    with pytest.raises(TypeError, match="Expected a Raw"):
        detect_commands(with_rest, "run.edf")


def test_the_pretrained_decoder_uses_no_later_sample_and_survives_a_rail(minute):
    hands, raw = mh.pretrained("hands"), minute.copy().crop(0, 50)
    sound = detect_commands(hands, raw, stride=STRIDE)
    assert score_commands(sound, raw, HANDS)["n_right"] >= 4
    raw[raw.ch_names.index("Pz"), 25 * 128 :] = 0.1875
    with pytest.warns(RuntimeWarning, match="Filling in Pz"):
        railed = detect_commands(hands, raw, stride=STRIDE)
    pd.testing.assert_frame_equal(*(t[t["onset"] < 25] for t in (railed, sound)))
    assert score_commands(railed[railed["onset"] > 27], raw, HANDS)["n_right"] >= 2


def noise(minutes, n_classes=3):
    """Logits of a decoder that knows nothing, averaged over a window of 2 s."""
    white = np.random.default_rng(0).normal(size=(240 * minutes + 7, n_classes))
    return np.lib.stride_tricks.sliding_window_view(white, 8, axis=0).mean(axis=-1)


def count(logits, false_rate=2.0, classes=(*HANDS, "rest")):
    rule = CommandRule(list(classes), 2.0, STRIDE, false_rate)
    return sum(rule.update(row) is not None for row in softmax(logits, axis=1))


def test_the_rate_follows_the_setting_and_not_the_decoders_confidence():
    logits = noise(10)
    counts = [count(3 * logits, rate) for rate in (0.5, 2, 6)]
    assert counts[0] < counts[1] < counts[2]
    assert counts[1] == count(30 * logits)


@pytest.mark.parametrize(
    "classes", [HANDS, ["fist", "rest"], [*HANDS, "rest"], [*HANDS, "feet", "rest"]]
)
def test_a_decoder_that_knows_nothing_stays_under_thrice_the_setting(classes):
    assert 1 <= count(noise(10, len(classes)), classes=classes) / 10 < 3 * 2


def test_activity_that_favours_no_command_gives_none():
    logits = noise(1)
    logits[:, 2] += 2
    logits[120:136, :2] = 8
    assert count(logits[:140]) == 0
    logits[120:136, 0] += 1
    assert count(logits[:140]) == 1


def test_a_bias_or_a_held_class_is_not_repeated():
    assert count(3 * noise(5) + [4, 0, 0]) <= count(3 * noise(5))
    held = noise(2, 2) + np.array([0, 3.0])
    held[240:320, 0] += 8
    assert count(held, classes=["fist", "rest"]) == 1


def test_score_by_the_definition():
    raw = mne.io.RawArray(np.zeros((1, 7000)), mne.create_info(1, 100.0), 1000)
    names = ["imagine/left_hand", "rest", "right_hand", "left_hand", "BAD_x"]
    raw.set_annotations(mne.Annotations([10, 14, 20, 30, 62], [4, 6, 4, 0, 8], names))
    given = [
        *((10.4, 0), (11.0, 0), (12.0, 0)),  # too early, right, a second one
        (24.5, 0),  # wrong, and just in time
        *((34.0, 0), (34.6, 1)),  # right, in a trial that lasts 4 s; too late
    ]
    table = pd.DataFrame(
        [(onset, HANDS[side]) for onset, side in given], columns=["onset", "trial_type"]
    )
    score = score_commands(table, raw, [*HANDS, "rest"])
    assert score.to_dict() == pytest.approx(
        {"n_trials": 3, "n_right": 2, "n_wrong": 1, "n_false": 3}
        | {"rest_minutes": 50 / 60, "right": 2 / 3, "wrong": 1 / 3}
        | {"false_rate": 3.6, "delay": 2.5}
    )
    legend = mh.viz.plot_commands(table, raw, HANDS, show=False).legends[0]
    texts = {text.get_text() for text in legend.get_texts()}
    assert texts == {"trial", "right (2)", "wrong (1)", "false (3)"}

    raw.set_annotations(None)
    assert math.isnan(score_commands(table[:0], raw, HANDS)["right"])
    assert not mh.viz.plot_commands(table[:0], raw, HANDS, show=False).legends
