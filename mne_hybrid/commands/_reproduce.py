"""Run a paper under its own protocol, and with whole runs held out."""

import argparse

from . import _shared
from ._arguments import name_list


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    add = parser.add_argument
    add(
        "paper",
        metavar="PAPER",
        help="uyulan2021, li2022, wang, yu2023 or min_vgg_lstm",
    )
    add("--quick", action="store_true", help="use few subjects and training epochs")
    add("--recipes", type=name_list, metavar="A,B", help="only these of the paper's")
    _shared.add_selection(parser, windows=False)
    _shared.add_training(parser, full=False)
    _shared.add_study(parser)


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    _shared.check_results_folder(args.out, reproduction=True)
    from ..evaluation import reproduce

    with _shared.workers(args) as options:
        result = reproduce(
            args.paper,
            args.bids_root,
            recipes=args.recipes,
            quick=args.quick,
            **options,
            **_shared.training(args),
            **_shared.selection(args),
        )
    report = result.save(args.out, overwrite=True)
    print("\nThe verdict on the held-out scores:")
    _shared.print_answers(result.evaluations["held_out"].answers)
    _shared.print_table(result.table.drop(columns="published_on"))
    _shared.print_text(
        f"Published on other data: {result.table['published_on'].iloc[0]}."
    )
    _shared.print_text(" ".join(result.notes))
    print(f"Report: {report}")
    return int(any((e.folds["error"] != "").any() for e in result.evaluations.values()))
