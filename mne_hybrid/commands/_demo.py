"""Go from data to BIDS to trained networks to a report, in a minute or so."""

import argparse
from pathlib import Path

from . import _shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    parser.add_argument(
        "--data",
        choices=["simulated", "physionet"],
        default="simulated",
        help="simulated, the default, needs no network; physionet downloads 30 MB",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("mne-hybrid-demo"),
        metavar="DIR",
        help="where the data and results go; mne-hybrid-demo by default",
    )


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    _shared.check_results_folder(args.out)
    from ..datasets import fetch_physionet, simulate
    from ..evaluation import evaluate

    root = args.out / f"bids-{args.data}"
    if args.data == "physionet":
        fetch_physionet(root, subjects=[1, 2, 3, 4], runs=[4, 8, 12])
    elif not (root / "dataset_description.json").exists():
        simulate(root, n_subjects=3)
    result = evaluate(
        root,
        ["hybrid", "li2022", "csp_lda", "ts_lr"],
        classes=["left_hand", "right_hand"],
        split="run",
        cache_dir=args.out / "folds",
    )
    status = _shared.finish(result, args.out)
    if args.data == "simulated":
        print(
            "These data are simulated. For real EEG: mne-hybrid demo --data physionet"
        )
    return status
