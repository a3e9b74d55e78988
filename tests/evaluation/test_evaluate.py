import json
import shutil
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from sklearn.model_selection import GridSearchCV

import mne_hybrid as mh
from mne_hybrid.evaluation._cross_validation import fit_fold

TABLES = ["scores", "predictions", "controls", "folds", "curves", "importance"]


@pytest.fixture(scope="module")
def epochs(simulated):
    return simulated(subjects=(1, 2), effect_size=1.5)


@pytest.fixture(scope="module")
def result(epochs):
    return mh.evaluate(epochs, ["hybrid", "csp_lda"], split="run")


def test_scores_are_scikit_learns(result):
    assert len(result.scores) == 4
    for row in result.scores.itertuples():
        own = result.predictions.query(
            f"recipe == '{row.recipe}' and subject == '{row.subject}'"
        )
        pair = own["true"], own["predicted"]
        assert row.n_trials == len(own) == 60
        assert row.accuracy == pytest.approx(metrics.accuracy_score(*pair))
        assert row.balanced_accuracy == pytest.approx(
            metrics.balanced_accuracy_score(*pair)
        )
        assert row.kappa == pytest.approx(metrics.cohen_kappa_score(*pair))
        area = metrics.roc_auc_score(own["true"], own["probability_right_hand"])
        assert row.roc_auc == pytest.approx(area)


def test_every_recipe_gets_the_same_folds(result):
    folds = result.predictions.pivot(index="trial", columns="recipe", values="fold")
    assert (folds["hybrid"] == folds["csp_lda"]).all()
    assert (result.predictions.groupby(["subject", "fold"])["run"].nunique() == 1).all()


def test_importance_finds_the_planted_effect(result):
    for _, own in result.importance.groupby("recipe"):
        ranked = own.sort_values("importance", ascending=False).groupby("kind")["name"]
        assert ranked.first()["channel"] in ("C3", "C4")
        assert ranked.first()["band"] == "8-13 Hz"
        assert abs(own.set_index("name").at["0-4 Hz", "importance"]) < 0.01


def test_importance_finds_the_time(epochs):
    data = epochs.get_data()
    data[..., :128] = data[np.random.default_rng(0).permutation(len(data)), :, :128]
    late = mne.EpochsArray(data, epochs.info, epochs.events, metadata=epochs.metadata)
    course = mh.evaluate(late, "ts_lr", split="run").importance.query("kind == 'time'")
    assert course["importance"][4:].sum() > 3 * abs(course["importance"][:4].sum())


def test_shuffled_labels_stay_at_chance_with_overlapping_windows(simulated):
    epochs = simulated(window=1.0, stride=0.125, effect_size=0.0)
    result = mh.evaluate(epochs, "ts_lr", split="trial", importance=False)
    assert result.scores.at[0, "n_trials"] == 60
    assert "not above chance" in result.verdict


def test_default_split_is_printed(epochs, capsys):
    mh.evaluate(epochs, "ts_lr", importance=False, verbose=True)
    assert "split='subject'), the strictest" in capsys.readouterr().out
    mh.evaluate(epochs, "ts_lr", importance=False, verbose=False)
    assert capsys.readouterr() == ("", "")


def test_pretraining_never_sees_the_subject(epochs, monkeypatch):
    fit, seen = mh.Decoder.fit, []

    def spy(self, X):
        seen.append(set(X.table["subject"]))
        return fit(self, X)

    monkeypatch.setattr(mh.Decoder, "fit", spy)
    result = mh.evaluate(
        epochs, align=True, pretrain=True, n_calibration=[0, 8, 40], importance=False
    )
    assert seen == [{"02"}, {"01"}]
    curve = result.calibration.groupby("n_trials")["accuracy"].mean()
    assert curve[0] > 0.7
    assert curve[40] == pytest.approx(result.scores["accuracy"].mean())
    assert "unlabelled" in result.verdict
    assert mh.viz.plot_calibration(result).axes[0].get_xticks().tolist() == [0, 8, 40]


def test_grid_search_is_nested(epochs, monkeypatch):
    search, sizes = mh.Decoder._search, []

    def spy(self, windows):
        sizes.append(len(windows))
        return search(self, windows)

    monkeypatch.setattr(mh.Decoder, "_search", spy)
    grid = GridSearchCV(mh.Decoder("ts_lr"), {"band": [(40, 60), (8, 14)]})
    result = mh.evaluate(epochs[:60], {"searched": grid}, importance=False)
    assert sizes == [40, 40, 40]
    assert set(result.folds["best_params"]) == {"{'band': (8, 14)}"}


@pytest.mark.parametrize(
    ("recipes", "options", "message"),
    [
        (["ts_lr", "nope"], {}, "Unknown recipe 'nope'"),
        (
            ["ts_lr", mh.Decoder("wang_type3", tmax=0.5)],
            {},
            "needs windows of at least",
        ),
        ("ts_lr", {"split": "session"}, "Cannot split subject 01"),
        ("ts_lr", {"split": "subject", "pretrain": True}, "own labels"),
        ("ts_lr", {"n_calibration": [41]}, "to 40"),
        ([], {}, "no recipe"),
    ],
)
def test_bad_input_is_refused_before_training(
    epochs, monkeypatch, recipes, options, message
):
    monkeypatch.setattr(fit_fold, "_run_fold", lambda *args: pytest.fail("trained"))
    with pytest.raises(ValueError, match=message):
        mh.evaluate(epochs, recipes, **options)


def test_a_folder_reopens_whole(result, tmp_path):
    report = result.save(tmp_path)
    again = mh.read_evaluation(tmp_path)
    for name in TABLES:
        pd.testing.assert_frame_equal(
            getattr(again, name), getattr(result, name), check_dtype=False
        )
    assert (again.settings, again.verdict) == (result.settings, result.verdict)
    html = report.read_text(encoding="utf-8")
    assert html.index("above chance") < html.index("<img class=")
    assert 'src="http' not in html
    with pytest.raises(FileExistsError):
        again.save(tmp_path)


def test_version_1_folder_opens(tmp_path):
    """It holds an evaluation of simulated data. Never write it again."""
    folder = shutil.copytree(
        Path(__file__).parent / "files/version1", tmp_path / "copy"
    )
    result = mh.read_evaluation(folder)
    assert result.scores["subject"].tolist() == ["01"]
    hits = result.predictions["true"] == result.predictions["predicted"]
    assert result.summary.at["hybrid", "accuracy"] == hits.mean()
    assert len(result.to_report()) > 5

    lines = (folder / "predictions.tsv").read_text().splitlines(keepends=True)
    (folder / "predictions.tsv").write_text("".join(lines[:-1]))
    with pytest.raises(ValueError, match="should have"):
        mh.read_evaluation(folder)
    (folder / "evaluation.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(ValueError, match="newer release"):
        mh.read_evaluation(folder)


def test_users_text_stays_text(epochs, tmp_path):
    names = {"left_hand": "=1+1\t$\\frac$", "right_hand": "<script>alert(1)</script>"}
    own = epochs[:60]
    own.metadata = own.metadata.assign(
        label=own.metadata["label"].map(names), subject="NA"
    )
    result = mh.evaluate(own, {"<b>$^$": "ts_lr"}, importance=False)
    assert "<script>alert" not in result.save(tmp_path).read_text(encoding="utf-8")
    assert (
        not pd.read_csv(tmp_path / "predictions.tsv", sep="\t")["true"]
        .str.startswith("=")
        .any()
    )
    again = mh.read_evaluation(tmp_path).predictions
    assert (set(again["true"]), set(again["subject"])) == (set(names.values()), {"NA"})
