"""Ablations that test explanations of the papers' scores.

    python tests/benchmarks/bench_paper_ablations.py li_band li_2b

Accuracy is in percent: the mean over people, with its 95 % interval. Finished folds
are kept under --work, so a run can be resumed.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import bench_papers
import mne
import motor_data
import pandas as pd
from sklearn.base import clone

import mne_hybrid as mh
from mne_hybrid.evaluation._reproduction.decoders import Settings
from mne_hybrid.evaluation._reproduction.ladder import ladder_table
from mne_hybrid.evaluation._reproduction.plans import Planner
from mne_hybrid.evaluation._reproduction.reproduce import _prepare as prepare
from mne_hybrid.evaluation._reproduction.source import Source
from mne_hybrid.recipes import get_paper, get_recipe
from mne_hybrid.viz._paper_figures import _EMOTIV as EMOTIV


def accuracies(epochs, recipes, split, work, seeds=(0,)):
    """Return subjects by recipes, averaged over seeds."""
    scores = pd.concat(
        mh.evaluate(
            epochs,
            {
                name: mh.Decoder(recipe, random_state=seed)
                for name, recipe in recipes.items()
            },
            split=split,
            importance=False,
            cache_dir=work / "folds",
            random_state=seed,
        ).scores
        for seed in seeds
    )
    table = scores.pivot_table("accuracy", "subject", "recipe", sort=False)
    return 100 * table


def show(table, *pairs):
    """Print each column, and the paired differences of some."""
    for a, b in pairs:
        table[f"{a} less {b}"] = table[a] - table[b]
    for name, column in table.items():
        print(f"{name:50} {motor_data.interval(column)}", flush=True)


def li_band(work):
    """Is it the synchrosqueezing that lowers Li's CNN, or the band that it keeps?"""
    chosen = {"subjects": range(1, 9), "runs": [6, 10, 14]}
    root = mh.datasets.fetch_physionet(work / "pn", **chosen)
    epochs = mh.read_epochs_bids(root, classes=["both_hands", "feet"], **chosen)
    plain = get_recipe("li2022_cnn")
    recipes = {
        "unfiltered": plain,
        "SST": get_recipe("li2022_sst_cnn"),
        "Butterworth": replace(plain, band=(8.0, 30.0)),
        "below 8 Hz": replace(plain, band=(None, 8.0)),
    }
    table = accuracies(epochs, recipes, "run", work, seeds=(0, 1))
    show(table, *((name, "unfiltered") for name in list(recipes)[1:]))
    show(table[["SST", "Butterworth"]].copy(), ("SST", "Butterworth"))


def li_2b(work):
    """Li's network, with each reading of its LSTM and with none, on a third day."""
    full, epochs = get_recipe("li2022"), motor_data.graz()
    recipes = {
        "LSTM over time": full,
        "no LSTM": get_recipe("li2022_sst_cnn"),
        "LSTM over channels": replace(full, model_params={"lstm_over": "channels"}),
        "csp_svm": get_recipe("csp_svm"),
        "hybrid": get_recipe("hybrid"),
    }
    file = work / "li_2b.tsv"
    table = (
        pd.read_csv(file, sep="\t", index_col=0) if file.exists() else pd.DataFrame()
    )
    for subject in epochs.metadata["subject"].unique()[len(table) :]:
        own = epochs[f"subject == '{subject}'"]
        train, test = own["session != '3'"], own["session == '3'"]
        for name, recipe in recipes.items():
            decoder = mh.Decoder(recipe, random_state=0).fit(train)
            table.loc[f"sub-{subject}", name] = 100 * decoder.score(test)
        table.to_csv(file, sep="\t")
    show(table, ("LSTM over time", "no LSTM"), ("LSTM over channels", "no LSTM"))


def planned(name, protocol, recipe, work, picks=None, subjects=(1,)):
    """Return what ``reproduce`` would run for one recipe."""
    paper, root = get_paper(name), bench_papers.fetch(work / "pn")
    source = Source.choose(paper, root, None, {"subjects": list(subjects)})
    settings = Settings(picks, None, False, False, None, 0)
    planner = Planner(paper, [recipe], source, None, paper.assumption, settings)
    return planner.plans(protocol)[protocol]


def vary(plan, work, **changes):
    """Run a plan's one decoder with each change to its recipe, and print the rungs."""
    (decoder,) = plan.decoders.values()
    decoders = {
        name: clone(decoder).set_params(recipe=replace(decoder.recipe, **change))
        for name, change in changes.items()
    }
    study = prepare(replace(plan, decoders=decoders), work / "folds", 0)
    result = {"held_out": study.run(plan.split, None, pretrained=False)}
    table = ladder_table(get_paper("wang"), result, {"held_out": plan.label})
    columns = ["recipe", "accuracy", "ci_low", "ci_high", "train_accuracy", "epochs"]
    print(plan.label, table[columns].round(3).to_string(index=False), sep="\n")
    return result["held_out"]


def vgg_dropout(work):
    """The assumed run with the paper's other dropout rates; the ladder's is 0.5."""
    rates = {f"dropout {p}": {"model_params": {"drop_prob": p}} for p in (0.25, 0.75)}
    plan = planned("min_vgg_lstm", "assumed", "min_vgg_lstm", work)
    vary(plan, work, **rates)


def vgg_emotiv(work):
    """min-VGG-LSTM on the 14 electrodes of the paper's headset."""
    plan = planned("min_vgg_lstm", "assumed", "min_vgg_lstm", work, EMOTIV)
    vary(plan, work, emotiv={})


def wang_type2(work):
    """Does Wang's type 2 lag for its LSTM's mean, or for pooling over the scalp?"""
    from wang_variants import Type2AllSteps, Type2WholeGrid, Type3Averaged

    for recipe, model in [
        ("wang_type2", Type2WholeGrid),
        ("wang_type2", Type2AllSteps),
        ("wang_type3", Type3Averaged),
    ]:
        plan = planned("wang", "paper", recipe, work)
        vary(plan, work, **{model.__name__: {"model": model}})


def yu_amplitude(work):
    """Yu's assumed run with a larger artefact than the ladder's, over three seeds."""
    paper, root = get_paper("yu2023"), bench_papers.fetch(work / "pn")
    paper = replace(paper, assumption=replace(paper.assumption, waving=100e-6))
    for seed in range(3):
        result = mh.reproduce(
            paper,
            root,
            subjects=[1],
            protocols=["assumed"],
            cache_dir=work / "folds",
            random_state=seed,
        )
        print(f"100 µV, seed {seed}: {100 * result.table.at[0, 'assumed']:.1f}")


STUDIES = {
    study.__name__: study
    for study in (li_band, li_2b, vgg_dropout, vgg_emotiv, wang_type2, yu_amplitude)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=STUDIES)
    parser.add_argument("--work", type=Path, default=Path("papers-work"))
    args = parser.parse_args()
    mne.set_log_level("warning")
    for name in args.studies:
        print(f"\n{STUDIES[name].__doc__}", flush=True)
        STUDIES[name](args.work)
