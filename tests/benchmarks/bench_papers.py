"""The five papers' ladders at full length: the table of the manual and the tutorials.

    python tests/benchmarks/bench_papers.py            # every run, then the table
    python tests/benchmarks/bench_papers.py 'yu2023-*' # only these runs
    python tests/benchmarks/bench_papers.py --table    # the table of finished runs

Finished runs and folds are kept under --work, so it can be resumed; delete that folder
to measure afresh.
"""

import argparse
import time
from fnmatch import fnmatch
from pathlib import Path

import pandas as pd
from motor_data import PHYSIONET

import mne_hybrid as mh

STORED = Path(mh.__file__).parent / "evaluation" / "_reproduction" / "ladders.tsv"


def runs():
    """Yield each run's name, paper and arguments of ``reproduce``."""

    def run(paper, protocol, tag="", **options):
        name = "-".join(filter(None, [paper, protocol, tag]))
        return name, paper, {"protocols": [protocol], "subjects": [1, 2]} | options

    for seed in range(3):
        for paper, protocol in [
            ("yu2023", "assumed"),
            ("uyulan2021", "assumed"),
            ("min_vgg_lstm", "assumed"),
        ]:
            yield run(paper, protocol, f"seed{seed}", random_state=seed)
    for paper in ("yu2023", "uyulan2021", "min_vgg_lstm"):
        yield run(paper, "shuffled")
    yield run("yu2023", "no_artefact")
    yield run("yu2023", "new_recording", "seed0")
    for protocol in ("paper", "held_out"):
        yield run("li2022", protocol, subjects=PHYSIONET[:8])
        for paper in ("yu2023", "uyulan2021", "min_vgg_lstm", "wang"):
            yield run(paper, protocol)
    for paper, recipes in [
        ("li2022", ["li2022", "li2022_sst_cnn"]),
        ("yu2023", None),
        ("uyulan2021", None),
        ("min_vgg_lstm", ["min_vgg_lstm"]),
        ("wang", ["wang_type3", "wang_type4"]),
    ]:
        yield run(paper, "people", recipes=recipes, people=PHYSIONET)


def fetch(root):
    for subjects, numbers in [
        (PHYSIONET[:4], range(3, 15)),
        (PHYSIONET[4:8], [3, 4, 6, 7, 8, 10, 11, 12, 14]),
        (PHYSIONET[8:], [3, 4, 7, 8, 11, 12]),
    ]:
        mh.datasets.fetch_physionet(
            root, subjects=subjects, runs=numbers, verbose=False
        )
    return root


def measure(paper, options, work):
    began = time.process_time()
    result = mh.reproduce(
        paper,
        work / "pn",
        cache_dir=work / "folds",
        verbose="warning",
        **options,
    )
    if any((e.folds["error"] != "").any() for e in result.evaluations.values()):
        raise SystemExit("A fold failed.")
    return result.ladder.assign(
        paper=paper,
        seed=options.get("random_state", 0),
        cpu_seconds=round(time.process_time() - began),
    )


def stored_table(work):
    """Join the finished runs, with each published score once."""
    files = [work / "ladders" / f"{name}.tsv" for name, _, _ in runs()]
    table = pd.concat(pd.read_csv(file, sep="\t") for file in files if file.exists())
    table.loc[table["rung"] == 1, "seed"] = 0
    table = table.drop_duplicates(["paper", "protocol", "recipe", "seed"])
    table = table.sort_values(["paper", "rung"], kind="stable")
    return table.drop(columns="cpu_seconds").round(4)


def manual_rows(table):
    """Give the rows of the manual's table: percent, as the mean over seeds."""
    table = table.replace({"protocol": {"paper_baselines": "paper"}})
    wide = 100 * table.pivot_table("accuracy", ["paper", "recipe"], "protocol")
    columns = ["published", "paper", "assumed", "shuffled", "held_out", "people"]
    rows = []
    for paper in ("uyulan2021", "yu2023", "min_vgg_lstm", "li2022", "wang"):
        recipes = [*mh.recipes.get_paper(paper).published, "hybrid"]
        for recipe in (name for name in recipes if (paper, name) in wide.index):
            scores = wide.loc[paper, recipe].reindex(columns)
            cells = ["" if pd.isna(score) else f"{score:.1f}" for score in scores]
            name = f"``{recipe}``" if recipe == recipes[0] else f"· ``{recipe}``"
            rows.append(f"   {', '.join([name, *cells])}".rstrip())
    return "\n".join(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"])
    parser.add_argument("--work", type=Path, default=Path("papers-work"))
    parser.add_argument("--table", action="store_true")
    args = parser.parse_args()
    (args.work / "ladders").mkdir(parents=True, exist_ok=True)
    if not args.table:
        fetch(args.work / "pn")
    for pattern in [] if args.table else args.patterns:
        for name, paper, options in runs():
            file = args.work / "ladders" / f"{name}.tsv"
            if fnmatch(name, pattern) and not file.exists():
                ladder = measure(paper, options, args.work)
                ladder.to_csv(file, sep="\t", index=False)
                shown = ladder.query("rung > 1").drop(
                    columns=["rung", "label", "paper"]
                )
                print(name, shown.round(3).to_string(index=False), sep="\n", flush=True)
    if args.table or args.patterns == ["*"]:
        table = stored_table(args.work)
        table.to_csv(STORED, sep="\t", index=False)
        print(manual_rows(table), f"Wrote {STORED}", sep="\n")
