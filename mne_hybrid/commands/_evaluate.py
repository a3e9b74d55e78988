"""Score recipes on held-out data, and write tables and a report."""

import argparse

from . import _shared
from ._arguments import name_list
from ._typos import check_recipe_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    add = parser.add_argument
    add(
        "--recipes",
        type=name_list,
        default=["hybrid"],
        metavar="A,B",
        help="recipes, braindecode models or pretrained:hands; hybrid by default",
    )
    add(
        "--split",
        choices=["subject", "session", "run", "trial"],
        help="what is held out whole; by default the strictest that the data allow",
    )
    add("--n-folds", type=int, metavar="N", help="by default up to 5")
    add("--pretrain", action="store_true", help="train on the other subjects first")
    add(
        "--n-calibration",
        type=_counts,
        default=[],
        metavar="N,N",
        help="also score with only this many training trials",
    )
    add("--no-importance", action="store_true", help="skip the occlusion maps")
    _shared.add_selection(parser)
    _shared.add_training(parser)
    _shared.add_study(parser)


def _counts(text: str) -> list[int]:
    try:
        return [int(count) for count in name_list(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected whole numbers, got {text!r}"
        ) from None


def _check_options(args: argparse.Namespace) -> None:
    """Refuse what is wrong whatever the data, before the slow imports."""
    check_recipe_names(args.recipes)
    if args.n_folds is not None and args.n_folds < 2:
        raise ValueError(f"--n-folds must be 2 or more, got {args.n_folds}.")
    pretrained = any(name.startswith("pretrained:") for name in args.recipes)
    if 0 in args.n_calibration and not (args.pretrain or pretrained):
        raise ValueError(
            "--n-calibration 0 needs --pretrain, or --recipes pretrained:hands."
        )


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    _check_options(args)
    _shared.check_selection(args)
    _shared.check_results_folder(args.out)
    from ..decoding import Decoder
    from ..evaluation import evaluate

    with _shared.workers(args) as options:
        if options["n_jobs"] is None:
            options["n_jobs"] = "auto"
        result = evaluate(
            args.bids_root,
            [Decoder(name, **_shared.training(args)) for name in args.recipes],
            split=args.split,
            n_folds=args.n_folds,
            align=args.align,
            pretrain=args.pretrain,
            n_calibration=args.n_calibration,
            importance=not args.no_importance,
            **options,
            **_shared.selection(args),
        )
    return _shared.finish(result, args.out)
