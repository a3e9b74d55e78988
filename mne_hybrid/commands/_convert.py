"""Convert recordings, such as an OpenBCI or Emotiv export, to BIDS."""

import argparse

from ._arguments import name_list

_READ_OPTIONS = (
    *("ch_names", "sfreq", "label_column", "time_column"),
    *("unit", "gain", "stream", "labels"),
)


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
    add(
        "--rename",
        type=_pairs,
        action="extend",
        metavar="OLD=NEW,...",
        help="new names for markers, as in 1=left_hand,2=right_hand",
    )
    add("--line-freq", type=float, metavar="HZ", help="the mains frequency")
    add("--reference", metavar="TEXT", help="where the reference electrode was")

    add = parser.add_argument_group("how to read").add_argument
    add("--ch-names", type=name_list, metavar="A,B", help="the electrodes, in order")
    add("--sfreq", type=float, metavar="HZ", help="the rate, if the file lacks it")
    add("--label-column", metavar="NAME", help="a table's column of labels")
    add("--time-column", metavar="NAME", help="a table's column of times")
    add("--unit", help="the unit of the stored numbers, such as uV")
    add("--gain", type=float, help="the amplifier gain of an OpenBCI board")
    add(
        "--stream",
        action="append",
        metavar="NAME",
        help="the name or id of an XDF file's EEG stream; again for a marker stream",
    )
    add("--labels", metavar="MAT", help="true labels of a BCI Competition IV 2a file")


def _pairs(text: str) -> list[tuple[str, str]]:
    # With a single "=", commas belong to the names.
    parts = [text] if text.count("=") == 1 else name_list(text)
    pairs = [part.rpartition("=") for part in parts]
    if not all(old.strip() and new.strip() for old, _, new in pairs):
        raise argparse.ArgumentTypeError(f"expected OLD=NEW,OLD=NEW, got {text!r}")
    if "," in pairs[0][2]:
        raise argparse.ArgumentTypeError(f"every name needs its OLD= in {text!r}")
    return [(old.strip(), new.strip()) for old, _, new in pairs]


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from mne_bids import BIDSPath

    from ..io._convert import check_entities, convert_to_bids

    entities = {
        "subject": args.subject,
        "session": args.session,
        "task": args.task,
        "run": args.first_run,
    }
    check_entities(**entities)
    options = {key: getattr(args, key) for key in _READ_OPTIONS}
    convert_to_bids(
        args.files if len(args.files) > 1 else args.files[0],
        BIDSPath(root=args.bids_root, **entities),
        events=args.events,
        rename=dict(args.rename or []),
        line_freq=args.line_freq,
        reference=args.reference,
        overwrite=args.overwrite,
        **{key: value for key, value in options.items() if value is not None},
    )
