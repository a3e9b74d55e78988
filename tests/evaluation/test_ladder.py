from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

import mne_hybrid as mh
from mne_hybrid.evaluation._reproduction import estimate
from mne_hybrid.evaluation._reproduction.decoders import Settings
from mne_hybrid.evaluation._reproduction.plans import Planner
from mne_hybrid.evaluation._reproduction.source import Source
from mne_hybrid.recipes import get_paper


def planner(name, root, recipes=None, grid_search=False, **selection):
    paper = get_paper(name)
    source = Source.choose(paper, root, None, selection)
    settings = Settings(None, None, grid_search, False, None, 0)
    names = recipes or list(paper.published)
    return Planner(paper, names, source, lambda: source, paper.assumption, settings)


@pytest.fixture(scope="module")
def four_people(tmp_path_factory):
    return mh.datasets.simulate(
        tmp_path_factory.mktemp("four") / "bids",
        n_subjects=4,
        n_runs=2,
        n_trials=10,
        trial_duration=2.0,
        verbose="error",
    )


def test_overlap_scores_on_shuffled_labels_and_is_flagged(simulated_bids):
    def ladder(overlap):
        return mh.reproduce(
            "li2022",
            simulated_bids,
            recipes=["csp_svm"],
            protocols=["shuffled"],
            overlap=overlap,
            verbose="warning",
        ).ladder.set_index("protocol")

    apart, overlapping = ladder(0).loc["shuffled"], ladder(0.9)
    assert overlapping.at["published", "accuracy"] == 0.747
    row = overlapping.loc["shuffled"]
    assert "overlap" in row["flagged"]
    assert row["n_tested"] > 5 * apart["n_tested"]
    assert row["ci_low"] > row["chance"]
    count = int(row["n_tested"])
    wilson = binomtest(round(row["accuracy"] * count), count).proportion_ci(
        method="wilson"
    )
    np.testing.assert_allclose(row[["ci_low", "ci_high"]].astype(float), wilson)


def test_shuffling_keeps_trials_whole_and_tells_nothing(simulated_bids):
    plans = planner("uyulan2021", simulated_bids)
    true, dealt = (plans.plans(p)[p].windows for p in ("assumed", "shuffled"))
    np.testing.assert_array_equal(true.data, dealt.data)
    assert (dealt.table.groupby("group")["label"].nunique() == 1).all()
    assert dealt.table["group"].nunique() == 32
    assert np.mean(true.labels == dealt.labels) == 0.5


def test_the_thesis_blocks_and_a_new_recording(tmp_path):
    root = mh.datasets.simulate(
        tmp_path / "bids", n_subjects=1, n_runs=3, n_trials=24, verbose="error"
    )
    plans = planner("yu2023", root)
    first, plain, new = (
        plans.plans(p)[p] for p in ("assumed", "no_artefact", "new_recording")
    )
    assert first.windows.data.shape[-1] == 2626
    assert first.windows.table["group"].nunique() == 4
    assert "simulated" in first.label
    assert first.windows.data.std() > 3 * plain.windows.data.std()
    ((_, [(train, _)]),), ((_, [(again, test)]),) = first.units, new.units
    np.testing.assert_array_equal(first.windows.data[train], new.windows.data[again])
    runs = new.windows.table["run"]
    assert not set(runs.iloc[again]) & set(runs.iloc[test])


def test_baselines_have_their_own_protocol_and_each_person_an_ica(
    simulated_bids, monkeypatch
):
    fit, sizes = mh.preprocessing.ICACleaner.fit, []

    def spy(self, X, y=None):
        sizes.append(len(X))
        return fit(self, X, y)

    monkeypatch.setattr(mh.preprocessing.ICACleaner, "fit", spy)
    plans = planner("min_vgg_lstm", simulated_bids)
    networks, baselines = plans.plans("paper").values()
    assert sizes == [36, 36]
    assert "our guess" in networks.label
    for decoder in networks.decoders.values():
        assert [type(step).__name__ for step in decoder.recipe.steps] == [
            "TrialRejector"
        ]
        assert decoder.param_grid is None
    assert [len(folds) for _, folds in baselines.units] == [5, 5]
    assert baselines.decoders["csp_lda"].recipe.channels == ("C3", "Cz", "C4")
    held_out = plans.plans("held_out")["held_out"]
    subjects = held_out.windows.table["subject"]
    assert [subjects.iloc[rows].nunique() for rows, _ in held_out.units] == [1, 1]


def test_the_grid_is_searched_on_request(simulated_bids):
    plans = planner("min_vgg_lstm", simulated_bids, grid_search=True, subjects=[1])
    decoders = plans.plans("held_out")["held_out"].decoders
    assert [name for name, d in decoders.items() if d.param_grid] == ["min_vgg_lstm"]
    # Six settings, on two thirds of the data three times; then the longest once more.
    assert estimate.n_passes(decoders["min_vgg_lstm"]) == 3 * 1500 * 2 + 1000


def test_a_full_run_leaves_out_what_has_no_published_score(simulated_bids):
    published = {"csp_lda": (0.8, "other data"), "csp_nb": (None, "none")}
    paper = replace(get_paper("min_vgg_lstm"), published=published)
    result = mh.reproduce(
        paper, simulated_bids, subjects=[1], protocols=["paper"], verbose="warning"
    )
    assert result.table["recipe"].tolist() == ["csp_lda"]
    assert list(result.evaluations) == ["paper"]
    assert "no published score: csp_nb" in result.notes[-1]


def test_the_estimate_counts_every_fold_and_epoch(simulated_bids, monkeypatch):
    monkeypatch.setattr(estimate, "_seconds_per_window", lambda *args: 0.1)
    plans = planner("min_vgg_lstm", simulated_bids, ["cnn2", "csp_nb"])
    note = estimate.time_note(plans.plans("held_out").values(), 100)
    # Two subjects, three folds of 24 trials, and 100 or 500 epochs.
    assert "about 24 min on one core, or about 2.0 hours if" in note


def test_new_people_beside_hybrid(four_people, tmp_path, capsys):
    result = mh.reproduce(
        "li2022",
        four_people,
        subjects=[1],
        people=[1, 2, 3, 4],
        recipes=["li2022"],
        protocols=["people"],
        max_epochs=1,
        verbose="info",
    )
    log = "".join(capsys.readouterr())
    assert log.index("Training will take") < log.index("Fitting")
    people = result.evaluations["people"]
    assert people.settings["aligned"] == ["li2022", "hybrid"]
    assert (people.predictions.groupby("subject")["fold"].nunique() == 1).all()
    assert result.ladder["rung"].tolist() == [1, 5, 5]
    (tmp_path / "held_out").mkdir()
    with pytest.warns(RuntimeWarning, match="no part of this result: held_out"):
        result.save(tmp_path)
    saved = pd.read_csv(tmp_path / "ladder.tsv", sep="\t")
    np.testing.assert_allclose(saved["accuracy"], result.ladder["accuracy"], atol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocols": ["leaky"]}, "no protocol leaky. It has: paper, assumed"),
        ({"protocols": ["assumed"]}, "unless overlap is given"),
        ({"protocols": ["people"]}, "needs 4 people"),
        ({"overlap": 90}, "such as 0.9"),
        ({"grid_search": True}, "no grid"),
        ({"device": "abacus", "protocols": ["held_out"]}, "abacus"),
    ],
)
def test_refusals(simulated_bids, options, message):
    with pytest.raises(ValueError, match=message):
        mh.reproduce("li2022", simulated_bids, **options)


def test_the_figure_shows_each_mean_and_finding():
    ladder = pd.DataFrame(
        {
            "rung": [3, 3, 1],
            "label": ["Assumed", "Assumed", "Published"],
            "recipe": "a$b",
            "accuracy": [0.8, 0.9, 0.87],
            "ci_low": [0.7, 0.8, np.nan],
            "ci_high": [0.9, 1.0, np.nan],
            "chance": [0.5, 0.5, np.nan],
            "flagged": ["overlap", "overlap, time", ""],
        }
    )
    (ax,) = mh.viz.plot_ladder(ladder, show=False).axes
    assert [" ".join(text.get_text().split()) for text in ax.texts] == [
        *("1. Published", "87.0", "3. Assumed", "85.0 flagged: overlap, time")
    ]
    with pytest.raises(ValueError, match="lacks the columns chance"):
        mh.viz.plot_ladder(ladder.drop(columns="chance"))
