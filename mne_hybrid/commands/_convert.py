"""Convert recordings, such as an OpenBCI or Emotiv export, to BIDS."""

import argparse

from ._arguments import add_read_options, read_options, rename_pairs
from ._shared import _band


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="several files become runs, in order"
    )
    add = parser.add_argument_group("where to write").add_argument
    add("--bids-root", required=True, metavar="DIR", help="the BIDS folder")
    add("--subject", required=True, help="a label of letters and digits, such as 01")
    add("--task", required=True, help="a label of letters and digits, such as arms")
    add("--session", help="a label of letters and digits")
    # `run` is where the parser keeps the function below.
    add("--run", dest="first_run", metavar="N", help="the run of the first file")
    add("--overwrite", action="store_true", help="replace recordings that exist")

    add = parser.add_argument_group("what to record").add_argument
    add(
        "--events",
        action="append",
        metavar="TABLE",
        help="a table of onset, duration or end, and label, in place of the file's "
        "markers; give it once for all files, or once for each",
    )
    add("--class-column", metavar="NAME", help="that table's column of labels")
    add(
        "--rename",
        type=rename_pairs,
        action="extend",
        metavar="OLD=NEW,...",
        help="new names for markers, as in 1=left_hand,2=right_hand",
    )
    add("--line-freq", type=float, metavar="HZ", help="the mains frequency")
    add("--reference", metavar="TEXT", help="where the reference electrode was")
    add(
        "--passband",
        type=_band,
        metavar="LOW,HIGH",
        help="the cut-offs in Hz of a filter that the signal has been through",
    )
    add_read_options(parser)


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from mne_bids import BIDSPath

    from ..io import convert_to_bids
    from ..io._internal import check_entities

    entities = {
        "subject": args.subject,
        "session": args.session,
        "task": args.task,
        "run": args.first_run,
    }
    check_entities(**entities)
    convert_to_bids(
        args.files if len(args.files) > 1 else args.files[0],
        BIDSPath(root=args.bids_root, **entities),
        events=args.events,
        class_column=args.class_column,
        rename=dict(args.rename or []),
        line_freq=args.line_freq,
        reference=args.reference,
        passband=args.passband,
        overwrite=args.overwrite,
        **read_options(args),
    )
