"""Download a public data set and write it as BIDS."""

import argparse

from ._arguments import label_list


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    parser.add_argument(
        "dataset",
        metavar="DATASET",
        help="physionet; or, with the moabb extra, bciciv-2a, bciciv-2b, bciciii-4a or "
        "the name of any imagery data set in MOABB",
    )
    parser.add_argument(
        "--bids-root",
        required=True,
        metavar="DIR",
        help="the folder to write; what it lacks is added",
    )
    parser.add_argument(
        "--subjects",
        type=label_list,
        metavar="1-8,11",
        help="default: 1-4 of physionet, and all of another data set",
    )
    parser.add_argument(
        "--runs",
        type=label_list,
        metavar="4,8,12",
        help="physionet only (default: 4,8,12, the imagined left and right hand)",
    )
    parser.add_argument(
        "--accept",
        action="store_true",
        help="accept the licence of a MOABB data set that asks for that",
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="write again what the folder has"
    )


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from .. import datasets

    options = {key: getattr(args, key) for key in ("subjects", "runs", "overwrite")}
    options = {key: value for key, value in options.items() if value is not None}
    if args.dataset.lower() == "physionet":
        datasets.fetch_physionet(args.bids_root, **options)
    elif args.runs is not None:
        raise ValueError(
            f"--runs applies only to physionet, and the data set is {args.dataset!r}."
        )
    else:
        datasets.fetch_moabb(
            args.dataset, args.bids_root, accept=args.accept, **options
        )
