from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mne_hybrid as mh
from mne_hybrid._eeg.provenance import complete
from mne_hybrid.evaluation._cross_validation import fit_fold
from mne_hybrid.evaluation._reproduction import protocol
from mne_hybrid.recipes import get_paper


def events(duration, **subjects):
    rows = [
        (s, name, duration) for s, names in subjects.items() for name in names.split()
    ]
    return pd.DataFrame(rows, columns=["subject", "name", "duration"])


@pytest.mark.parametrize(
    ("paper", "recipes", "figure"),
    [
        ("li2022", ["li2022", "wpd_svm"], "Synchrosqueezing beside"),
        ("wang", ["wang_type3"], "STFT maps"),
        ("min_vgg_lstm", ["cnn2", "csp_nb"], "Scalp images"),
    ],
)
def test_reports(simulated_bids, tmp_path, paper, recipes, figure):
    result = mh.reproduce(
        paper,
        simulated_bids,
        recipes=recipes,
        protocols=["paper", "held_out"],
        subjects=[1, 2],
        quick=True,
        max_epochs=1,
        verbose="warning",
    )
    table = result.table.set_index("recipe")
    assert table["published"].tolist() == [
        get_paper(paper).published[r][0] for r in recipes
    ]
    html = result.save(tmp_path).read_text(encoding="utf-8")
    for text in (figure, "Quick mode", "private", "chance_t"):
        assert text in html
    assert "Not drawn" not in html
    held_out = mh.read_evaluation(tmp_path / "held_out")
    assert held_out.settings["split"] == "run"
    np.testing.assert_allclose(held_out.summary["accuracy"], table["held_out"])


def test_the_papers_protocol_leaks_and_ours_does_not(simulated_bids):
    result = mh.reproduce(
        "yu2023", simulated_bids, subjects=[1], max_epochs=1, verbose="warning"
    )
    overlap = {
        name: evaluation.controls.set_index("control").at["overlap", "value"]
        for name, evaluation in result.evaluations.items()
    }
    assert overlap == {
        "paper": len(result.evaluations["paper"].predictions),
        "held_out": 0,
    }
    assert "Not drawn" not in "".join(result.to_report().html)


def test_pca_sees_the_test_set_only_under_the_papers_protocol(
    simulated_bids, monkeypatch
):
    fit, sizes = mh.preprocessing.PCACleaner.fit, []

    def spy(self, X, y=None):
        sizes.append(len(X))
        return fit(self, X, y)

    monkeypatch.setattr(mh.preprocessing.PCACleaner, "fit", spy)
    paper = get_paper("uyulan2021")
    paper = replace(paper, protocol=replace(paper.protocol, n_folds=2))
    result = mh.reproduce(
        paper,
        simulated_bids,
        protocols=["paper", "held_out"],
        max_epochs=1,
        verbose="warning",
    )
    assert sizes == [288] * 3 + [192] * 3
    folds = result.by_fold.query("protocol == 'held_out'")
    # With two balanced classes, kappa follows from accuracy.
    np.testing.assert_allclose(folds["kappa"], 2 * folds["accuracy"] - 1, atol=1e-9)
    assert folds["train_loss"].count() == 3
    assert list(result.table.columns[1:5]) == [
        *("published", "paper_protocol", "paper_test", "held_out")
    ]
    assert "Not drawn" not in "".join(result.to_report().html)


def test_watching_the_test_fold_changes_nothing(simulated):
    from mne_hybrid._eeg.windows import as_windows

    windows, folds = (
        as_windows(simulated()),
        {"key": (np.arange(40), np.arange(40, 60))},
    )
    decoder = mh.Decoder("li2022", max_epochs=3, random_state=0)
    plain, watched = (
        fit_fold.run_folds(
            decoder, windows, folds, None, fit_fold.FoldOptions(watch=watch)
        )["key"]
        for watch in (False, True)
    )
    assert plain["probabilities"] == watched["probabilities"]
    predicted = np.array(watched["classes"])[
        np.argmax(watched["probabilities"], axis=1)
    ]
    assert watched["history"][-1]["valid_accuracy"] == np.mean(
        predicted == windows.labels[40:]
    )


def test_uyulans_published_sizes():
    table = complete(pd.DataFrame({"label": list("abcd") * 1572}), 0.5, 250)
    splits = protocol.paper_units(table, get_paper("uyulan2021").protocol, 0)
    ((_, [(rest, test)]),) = splits["paper_test"]
    assert (len(rest), len(test)) == (5659, 629)
    ((_, folds),) = splits["paper"]
    assert len(folds) == 10
    assert sorted(np.concatenate([held for _, held in folds])) == rest.tolist()


def test_windows_adapt_to_the_trials():
    paper = get_paper("yu2023")
    long = protocol.choose_window(paper, events(120.0, a="left right"))[0]
    assert long == {"chunk": 2626 / 250, "stride": 1.0, "tmin": -0.5, "overrun": True}
    short = protocol.choose_window(paper, events(4.1, a="left right"))[0]
    assert short == {"chunk": 2.0, "stride": 0.2, "tmin": 0.0, "overrun": False}


def test_classes_adapt_to_the_data():
    paper = get_paper("li2022")
    both = events(
        4, a="imagine/left_hand move/right_hand rest", b="x/feet x/both_hands"
    )
    classes, chosen = protocol.choose_classes(paper, both, None)
    assert (classes, set(chosen["subject"])) == (["both_hands", "feet"], {"b"})
    assert protocol.choose_classes(paper, events(4, a="up Rest down"), None)[0] == [
        "down",
        "up",
    ]
    with pytest.raises(ValueError, match="The events are: imagine/left_hand"):
        protocol.choose_classes(paper, both, ["feet", "tongue"])
    with pytest.raises(ValueError, match=r"Unknown paper 'li'.*li2022"):
        mh.reproduce("li", ".")


@pytest.mark.parametrize(
    ("paper", "action"), [("li2022", "imagine"), ("yu2023", "move")]
)
def test_imagined_and_real_movements_are_not_pooled(paper, action):
    names = "imagine/left_hand imagine/right_hand move/left_hand move/right_hand"
    classes, _ = protocol.choose_classes(get_paper(paper), events(4, a=names), None)
    assert classes == [f"{action}/left_hand", f"{action}/right_hand"]
