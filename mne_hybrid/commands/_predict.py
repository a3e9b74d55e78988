"""Run a decoder along a recording, and write events, annotations and a plot."""

import argparse
from pathlib import Path

from . import _shared
from ._arguments import add_read_options, read_options, rename_pairs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    add = parser.add_argument
    add("decoder", metavar="DECODER", help="a decoder file, or its URL")
    add("recording", metavar="RECORDING", help="any file that can be converted")
    add(
        "--out",
        type=Path,
        required=True,
        metavar="EVENTS.tsv",
        help="the table; the plot (.png) and annotations (-annot.fif) go beside it",
    )
    add("--overwrite", action="store_true", help="replace those files if they exist")
    add("--stride", type=float, default=0.5, metavar="S", help="0.5 by default")
    add("--hash", help="the decoder file's hash, which a URL needs")
    add("--events", metavar="TABLE", help="the true classes, to print a score")
    add(
        "--rename",
        type=rename_pairs,
        action="extend",
        metavar="OLD=NEW,...",
        help="class names for the recording's markers, to print a score",
    )
    add_read_options(parser)


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    import matplotlib.pyplot as plt

    from .._utils.files import atomic_path
    from .._utils.tables import write_table
    from ..decoding import predictions_to_annotations, read_decoder
    from ..decoding._internal import fitted_pipeline
    from ..evaluation._internal import score_raw
    from ..io._internal import read_annotated_raw
    from ..viz import plot_probabilities

    stem = args.out.with_suffix("") if args.out.suffix == ".tsv" else args.out
    plot, notes = Path(f"{stem}.png"), Path(f"{stem}-annot.fif")
    for path in [] if args.overwrite else [args.out, plot, notes]:
        if path.exists():
            raise FileExistsError(f"{path} exists. Pass --overwrite to replace it.")
    _shared.check_folder(args.out.parent)
    decoder = read_decoder(args.decoder, known_hash=args.hash)
    raw = read_annotated_raw(
        args.recording, args.events, dict(args.rename or []), read_options(args)
    )
    if decoder.align and fitted_pipeline(decoder).calibration is None:
        decoder = decoder.calibrate(raw)
    events = decoder.predict_raw(raw, args.stride)
    score = score_raw(decoder, raw)

    fig = plot_probabilities(events, raw, show=False)
    with atomic_path(plot) as picture, atomic_path(notes) as annotations:
        fig.savefig(picture, dpi=120)
        predictions_to_annotations(events).save(annotations, verbose="error")
        write_table(events, args.out)
    plt.close(fig)
    blank = int(events["trial_type"].isna().sum())
    print(f"Decoded {len(events) - blank} windows; {blank} had no usable signal.")
    if score is None:
        classes = ", ".join(map(str, decoder.classes_))
        _shared.print_text(
            f"No score: no usable event is named {classes}. See --rename."
        )
    else:
        _shared.print_text(
            f"Accuracy on {score['n_units']:.0f} labelled trials or blocks: "
            f"{100 * score['accuracy']:.1f} % (balanced "
            f"{100 * score['balanced_accuracy']:.1f} %, 95 % interval "
            f"{100 * score['ci_low']:.0f}-{100 * score['ci_high']:.0f}; chance "
            f"{100 / len(decoder.classes_):.1f} %). This means something only if the "
            "decoder was not trained on this recording."
        )
    print(f"Wrote {args.out}, {plot} and {notes}")
