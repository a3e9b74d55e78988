"""Run a paper as written, with an added assumption, and with data held out."""

import argparse

from . import _shared
from ._arguments import label_list, name_list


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
    add(
        "--protocols",
        type=name_list,
        metavar="A,B",
        help="only these of paper, assumed, shuffled, no_artefact, new_recording, "
        "held_out and people; by default all that the paper and the data allow",
    )
    add(
        "--overlap",
        type=float,
        metavar="SHARE",
        help="how much the assumed run's windows overlap, from 0 to 0.95",
    )
    add(
        "--people",
        type=label_list,
        metavar="1-8,11",
        help="the subjects of the protocol 'people'; by default those of --subjects",
    )
    add(
        "--grid-search",
        action="store_true",
        help="search the paper's grid of settings, which can take many hours",
    )
    add(
        "--bfloat16",
        action="store_true",
        help="train in mixed precision, where the processor or GPU has it",
    )
    add("--device", help="the torch device, such as cpu or cuda")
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
            protocols=args.protocols,
            overlap=args.overlap,
            people=args.people,
            quick=args.quick,
            grid_search=args.grid_search,
            bfloat16=args.bfloat16,
            **options,
            **_shared.training(args),
            **_shared.selection(args),
        )
    report = result.save(args.out, overwrite=True)
    if "held_out" in result.evaluations:
        print("\nThe verdict on the held-out scores:")
        _shared.print_answers(result.evaluations["held_out"].answers)
    shown = ["rung", "protocol", "recipe", "accuracy", "ci_low", "ci_high", "chance"]
    _shared.print_table(result.ladder[[*shown, "flagged"]])
    _shared.print_text(
        f"Published on other data: {result.table['published_on'].iloc[0]}."
    )
    _shared.print_text(" ".join(result.notes))
    print(f"Report: {report}")
    return int(any((e.folds["error"] != "").any() for e in result.evaluations.values()))
