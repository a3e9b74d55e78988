"""The five answers, on inputs whose right answer is known."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.model_selection import KFold

import mne_hybrid as mh
from mne_hybrid.evaluation._answers.scores import describe_input

CHANNELS = ("F7", "F8", "C3", "Cz", "C4")
WORKS, WHOM, BETTER, TRUST, PAPER = range(5)


def evaluate(epochs, recipes="csp_lda", **options):
    return mh.evaluate(epochs, recipes, importance=False, **options)


def relabelled(epochs, labels, data=None):
    data = epochs.get_data() if data is None else data
    table = epochs.metadata.assign(label=np.asarray(labels))
    return mne.EpochsArray(data, epochs.info, metadata=table)


def swapped(epochs, rows):
    labels = epochs.metadata["label"]
    other = labels.map({"left_hand": "right_hand", "right_hand": "left_hand"})
    return relabelled(epochs, labels.where(~rows, other))


@pytest.fixture(scope="module")
def people(simulated):
    return simulated(subjects=range(1, 7), runs=(1, 2), ch_names=CHANNELS)


@pytest.fixture(scope="module")
def good(people):
    deaf = mh.Decoder("csp_lda", band=(40, 60))
    return evaluate(people, {"mu": "csp_lda", "deaf": deaf}, align=True, n_folds=2)


def test_a_good_result(good):
    answers = good.answers
    score = 100 * good.summary.at["mu", "balanced_accuracy"]
    assert (
        answers["answer"][WORKS] == f"Yes: {score:.0f} % with mu, where chance is 50 %"
    )
    assert "mu got epochs of 0 to 2 s, 8-30 Hz, 5 channels (F7, " in good.verdict
    assert answers["answer"][BETTER] == "mu is better than deaf"
    assert answers["answer"][TRUST] == "No shortcut was found"
    assert list(answers["state"][[WORKS, TRUST]]) == ["good", "good"]
    own = good.scores.query("recipe == 'mu'")
    above, useful = (own["p_value"] < 0.01).sum(), (own["accuracy"] >= 0.7).sum()
    assert (
        f"{above} of 6 people above chance, {useful} at 70" in answers["answer"][WHOM]
    )


def test_the_paired_difference_is_students(good):
    wide = good.scores.pivot(index="subject", columns="recipe")["balanced_accuracy"]
    low, high = stats.ttest_rel(wide["mu"], wide["deaf"]).confidence_interval()
    assert f"interval {100 * low:+.1f} to {100 * high:+.1f}" in good.verdict


def test_the_methods_cite_what_was_used(good):
    text, references = good.answers["details"][PAPER].split("\n")
    for fact in "240 epochs", "6 subjects", "Whole subjects", "2 folds", "8-30 Hz":
        assert fact in text
    for source in "Gramfort et al. 2013", "He and Wu 2020", "Koles et al. 1990":
        assert source in text
        assert source in references
    assert "braindecode" not in text


def test_recipes_that_score_alike_cannot_be_told_apart(people):
    result = evaluate(people[:80], ["csp_lda", "csp_nb"], split="run")
    assert result.answers["answer"][BETTER] == "Cannot tell"


def test_with_people_held_out_the_interval_is_over_people(people):
    rng = np.random.default_rng(0)
    labels = people.metadata["label"].to_numpy(copy=True)
    labels[160:] = rng.permutation(labels[160:])  # two people who cannot do it
    result = evaluate(relabelled(people, labels), align=True, n_folds=3)
    scores = result.scores["balanced_accuracy"]
    low, high = stats.ttest_1samp(scores, 0.5).confidence_interval()
    assert (
        f"interval over people {100 * low:.0f}-{100 * min(high, 1):.0f},"
        in result.verdict
    )


def test_no_effect_in_many_trials_is_a_no(simulated):
    result = evaluate(simulated(effect_size=0.0, n_trials=40, ch_names=CHANNELS))
    assert result.answers["answer"][WORKS].startswith("No: ")
    assert "is not above chance." in result.verdict


def test_no_effect_in_few_trials_is_too_little_data(simulated):
    result = evaluate(simulated(effect_size=0.0, n_trials=4, ch_names=CHANNELS))
    assert result.answers["answer"][WORKS] == "Too little data to tell"
    # The textbook sample size for 70 % against 50 %, at 0.01 with a power of 0.8.
    assert "About 60 trials would show a true score of 70 %" in result.verdict


def test_three_runs_of_two_blocks_are_too_few(simulated):
    blocks = {"n_trials": 2, "trial_duration": 30.0, "window": 2.0, "effect_size": 3.0}
    result = evaluate(simulated(ch_names=CHANNELS, **blocks), split="run")
    assert result.scores.at[0, "accuracy"] > 0.9
    assert result.answers["answer"][WORKS] == "Too little data to tell"
    assert "too few blocks to tell. About 14 blocks would" in result.verdict
    assert "not above chance" not in result.verdict


def test_swapped_labels_score_below_chance(people):
    own = people[:40]
    result = evaluate(swapped(own, own.metadata["run"] == "2"), split="run")
    assert result.answers["answer"][WORKS].startswith("No, it is below chance")
    assert "swapped" in result.verdict


def test_one_person_with_swapped_labels_is_named(people):
    result = evaluate(swapped(people, people.metadata["subject"] == "03"), align=True)
    assert "1 well below chance (03)" in result.answers["details"][WHOM]


def test_a_subject_who_lacks_a_class_is_named(people):
    own = people["not (subject == '02' and label == 'left_hand')"]
    result = evaluate(own, split="subject", n_folds=2)
    assert "lack a class: 02 (left_hand)" in result.verdict
    assert "chance is 50.0 %" in result.verdict
    with pytest.raises(
        ValueError, match="subject 02: there is no epoch of 'left_hand'"
    ):
        evaluate(own, split="run")


def test_one_class_a_subject_is_explained(people):
    own = people["(subject in ['01', '02', '03']) == (label == 'left_hand')"]
    verdict = evaluate(own, split="subject").verdict
    assert "may only be telling people apart" in verdict
    assert "chance is 50.0 %" in verdict
    assert "Does it work? Too little data to tell" in verdict


def test_people_on_both_sides_give_their_class_away(simulated):
    many = simulated(subjects=range(1, 17), runs=(1,), n_trials=6, ch_names=CHANNELS)
    y = many.metadata["subject"].astype(int) % 2
    cv = KFold(5, shuffle=True, random_state=0)
    time = mh.audit(many, cv, y=y, recipe="csp_lda").set_index("control").loc["time"]
    assert time["flagged"]
    assert time["message"].startswith("Who was recorded")


def test_a_subject_in_another_unit_is_named_before_training(people, monkeypatch):
    monkeypatch.setattr(mh.Decoder, "_fit", lambda *args: pytest.fail("trained"))
    data = people.get_data()
    data[people.metadata["subject"] == "04"] *= 1e6
    with pytest.raises(
        ValueError, match=r"but not in sub-04_run-1.*sub-04_run-2.*unit"
    ):
        evaluate(relabelled(people, people.metadata["label"], data))


def test_a_flat_channel_is_named_with_its_run(people, monkeypatch):
    monkeypatch.setattr(mh.Decoder, "_fit", lambda *args: pytest.fail("trained"))
    data = people.get_data()
    data[60:80, 2] = 0.0
    with pytest.raises(ValueError, match=r"flat: C3 in sub-02_run-2"):
        evaluate(relabelled(people, people.metadata["label"], data), split="run")


def test_a_decoder_that_knew_the_test_people_is_not_cleared(good, tmp_path):
    good.save(tmp_path)
    result = mh.read_evaluation(tmp_path)
    result.settings["trained_on"] = {"mu": ["01", "02"]}
    answers = result.answers["answer"]
    assert answers[WORKS].startswith("Maybe by a shortcut")
    assert answers[WHOM].endswith("with mu, maybe by a shortcut")
    assert result.answers["state"][TRUST] == "bad"
    assert answers[TRUST] == (
        "Not for mu, which may gain from training on the test people; no shortcut was "
        "found for deaf"
    )
    assert "among those tested here (01, 02)" in result.verdict


def test_the_report_gives_each_answer_once(good, tmp_path):
    html = good.save(tmp_path).read_text(encoding="utf-8")
    places = [html.index(question) for question in good.answers["question"]]
    assert places == sorted(places)
    assert places[-1] < html.index("<img class=")
    assert html.count("These are balanced accuracies") == 1


@pytest.mark.parametrize(
    ("window", "words"),
    [("4.006 s from 0 s", "0 to 4 s"), ("1.25 s from -0.5 s", "-0.5 to 0.75 s")],
)
def test_windows_are_given_by_their_ends(window, words):
    recipe = pd.Series({"window": f"{window} at 80 Hz", "band": "x", "channels": "C3"})
    assert words in describe_input(recipe)


def test_many_subjects_are_plotted_by_rank(good):
    scores = good.scores.iloc[[0] * 50].assign(
        subject=list(map(str, range(50))),
        balanced_accuracy=np.random.default_rng(0).uniform(0.4, 1, 50),
    )
    (ax,) = replace(good, scores=scores).plot(show=False).axes
    x, y = ax.lines[0].get_data()
    assert list(y[np.argsort(x)]) == sorted(100 * scores["balanced_accuracy"])
