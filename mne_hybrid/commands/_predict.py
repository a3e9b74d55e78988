"""Run a decoder along a recording, and write events, annotations and a plot."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _decoder_options, _shared
from ._arguments import add_read_options, read_options, rename_pairs

if TYPE_CHECKING:
    import mne
    import pandas as pd

    from ..decoding import Decoder

_CAVEAT = "This means something only if the decoder was not trained on this recording."


class _Output(NamedTuple):
    table: "pd.DataFrame"
    annotations: "mne.Annotations"
    figure: Any
    summary: str
    score: str | None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    _decoder_options.add_decoder(parser)
    add = parser.add_argument
    add("recording", metavar="RECORDING", help="any file that can be converted")
    add(
        "--out",
        type=Path,
        required=True,
        metavar="EVENTS.tsv",
        help="the table; the plot (.png) and annotations (-annot.fif) go beside it",
    )
    add("--overwrite", action="store_true", help="replace those files if they exist")
    add("--stride", type=float, metavar="S", help="0.5 by default; 0.1 with --commands")
    add(
        "--calibrate",
        metavar="FILE",
        help="align to another recording of the person, read with the same options",
    )
    add("--events", metavar="TABLE", help="the true classes, to print a score")
    add("--class-column", metavar="NAME", help="the column of classes in the events")
    add(
        "--rename",
        type=rename_pairs,
        action="extend",
        metavar="OLD=NEW,...",
        help="class names for the recording's markers, to print a score",
    )
    _decoder_options.add_commands(parser)
    add_read_options(parser)


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    if args.false_rate is not None and not args.commands:
        raise ValueError("--false-rate needs --commands.")
    import matplotlib.pyplot as plt

    from .._utils.files import atomic_path
    from .._utils.tables import write_table
    from ..io._internal import read_annotated_raw

    stem = args.out.with_suffix("") if args.out.suffix == ".tsv" else args.out
    plot, notes = Path(f"{stem}.png"), Path(f"{stem}-annot.fif")
    for path in [] if args.overwrite else [args.out, plot, notes]:
        if path.exists():
            raise FileExistsError(f"{path} exists. Pass --overwrite to replace it.")
    _shared.check_folder(args.out.parent)
    decoder, options = _decoder_options.decoder(args), read_options(args)
    if args.calibrate is not None:
        if not decoder.align:
            raise ValueError(
                "--calibrate needs a decoder that was trained with --align."
            )
        signal = {key: value for key, value in options.items() if key != "labels"}
        decoder = decoder.calibrate(
            read_annotated_raw(args.calibrate, None, {}, signal)
        )
    raw = read_annotated_raw(
        *(args.recording, args.events, dict(args.rename or []), options),
        classes=[str(name) for name in decoder.classes_],
        class_column=args.class_column,
    )
    output = (_commands if args.commands else _windows)(decoder, raw, args)

    with atomic_path(plot) as picture, atomic_path(notes) as annotations:
        output.figure.savefig(picture, dpi=120)
        output.annotations.save(annotations, verbose="error")
        write_table(output.table, args.out)
    plt.close(output.figure)
    print(output.summary)
    classes = ", ".join(map(str, decoder.classes_))
    _shared.print_text(
        f"No score: no usable event is named {classes}. See --rename."
        if output.score is None
        else f"{output.score} {_CAVEAT}"
    )
    print(f"Wrote {args.out}, {plot} and {notes}")


def _windows(
    decoder: "Decoder", raw: "mne.io.BaseRaw", args: argparse.Namespace
) -> _Output:
    from ..decoding import predictions_to_annotations
    from ..decoding._internal import fitted_pipeline
    from ..evaluation._internal import score_raw
    from ..viz import plot_probabilities

    if decoder.align and fitted_pipeline(decoder).calibration is None:
        decoder = decoder.calibrate(raw)
    events = decoder.predict_raw(raw, 0.5 if args.stride is None else args.stride)
    blank, text = int(events["trial_type"].isna().sum()), None
    if (score := score_raw(decoder, raw)) is not None:
        text = (
            f"Accuracy on {score['n_units']:.0f} labelled trials or blocks: "
            f"{100 * score['accuracy']:.1f} % (balanced "
            f"{100 * score['balanced_accuracy']:.1f} %, 95 % interval "
            f"{100 * score['ci_low']:.0f}-{100 * score['ci_high']:.0f}; chance "
            f"{100 / len(decoder.classes_):.1f} %)."
        )
    return _Output(
        events,
        predictions_to_annotations(events),
        plot_probabilities(events, raw, show=False),
        f"Decoded {len(events) - blank} windows; {blank} had no usable signal.",
        text,
    )


def _commands(
    decoder: "Decoder", raw: "mne.io.BaseRaw", args: argparse.Namespace
) -> _Output:
    import mne

    from ..realtime import detect_commands, score_commands
    from ..viz import plot_commands

    given = {"stride": args.stride, "false_rate": args.false_rate}
    given = {key: value for key, value in given.items() if value is not None}
    commands, text = detect_commands(decoder, raw, **given), None
    score = score_commands(commands, raw, decoder.classes_)
    if score["n_trials"]:
        text = (
            f"Of {score['n_trials']:.0f} trials, {score['n_right']:.0f} got the right "
            f"command ({100 * score['right']:.0f} %) and {score['n_wrong']:.0f} a "
            f"wrong one ({100 * score['wrong']:.0f} %). False commands: "
            f"{score['n_false']:.0f}"
        )
        if score["rest_minutes"]:
            text += f", or {score['false_rate']:.1f} a minute of rest"
        if score["n_right"]:
            text += f". Median delay: {score['delay']:.1f} s"
        text += "."
    return _Output(
        commands,
        mne.Annotations(
            commands["onset"], 0.0, commands["trial_type"].map(str).tolist()
        ),
        plot_commands(commands, raw, decoder.classes_, show=False),
        f"Commands in {raw.duration / 60:.1f} minutes: {len(commands)}.",
        text,
    )
