"""Decode a live LSL stream, or a recording that is played as one."""

import argparse
import contextlib
import os
import sys
from typing import Any, TextIO

from ._arguments import add_read_options, read_options

_LIVE_OPTIONS = (
    *("stride", "smoothing", "threshold", "calibration"),
    *("publish", "duration", "max_delay", "timeout"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    parser.add_argument("decoder", metavar="DECODER", help="a decoder file, or its URL")
    parser.add_argument("--hash", help="the decoder file's hash; a URL needs one")
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--source", metavar="LSL_NAME", help="the stream of unfiltered EEG")
    add("--replay", metavar="FILE", help="play this recording in place of a headset")

    seconds: dict[str, Any] = {"type": float, "metavar": "S"}
    add = parser.add_argument_group("the signal").add_argument
    add("--speed", type=float, metavar="X", help="replay this many times faster")
    add("--timeout", **seconds, help="how long to look for the stream (default: 10)")
    add("--max-delay", **seconds, help="a longer stall is no signal (default: 0.6)")

    add = parser.add_argument_group("the answers").add_argument
    add("--stride", **seconds, help="time between answers (default: 0.1)")
    add("--smoothing", **seconds, help="time constant of an average (default: none)")
    add("--threshold", type=float, metavar="P", help="be unsure below this probability")
    add("--calibration", **seconds, help="for an aligned decoder (default: 60)")
    add("--duration", **seconds, help="stop after this long (default: at Ctrl-C)")
    add(
        "--publish", metavar="LSL_NAME", help="the stream to send (default: mne-hybrid)"
    )
    add_read_options(parser)
    parser.epilog = (
        "Of the options on how to read, --source takes --ch-names and --unit (V, mV, "
        "uV or nV; by default what the stream declares, or else uV)."
    )


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    extra = {*read_options(args), *_given(args, "speed")} - {"ch_names", "unit"}
    if args.replay is None and extra:
        option = min(extra).replace("_", "-")
        raise ValueError(f"--{option} applies only to --replay, not to --source.")
    from ..realtime._internal import load_lsl

    load_lsl()  # report a missing MNE-LSL before the slow imports
    out = sys.stdout
    try:
        with contextlib.redirect_stdout(sys.stderr):  # MNE logs to stdout
            _decode(args, out)
    except BrokenPipeError:  # the pipe was closed, as by `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), out.fileno())


def _given(args: argparse.Namespace, *keys: str) -> dict[str, Any]:
    return {key: value for key in keys if (value := getattr(args, key)) is not None}


def _decode(args: argparse.Namespace, out: TextIO) -> None:
    from ..decoding import read_decoder
    from ..io import read_raw
    from ..realtime import Replay, StreamDecoder
    from ..viz._internal import Bars, Rows

    decoder = read_decoder(args.decoder, known_hash=args.hash)
    options, signal = _given(args, *_LIVE_OPTIONS), read_options(args)
    with contextlib.ExitStack() as stack:
        if args.replay is None:
            replay = None
            live = StreamDecoder(decoder, args.source, **signal, **options)
        else:
            raw = read_raw(args.replay, **signal)
            replay = Replay(raw, **_given(args, "speed"))
            live = StreamDecoder(decoder, replay, **options)
            stack.enter_context(replay)
        stack.enter_context(live)
        terminal = out.isatty() and os.environ.get("TERM") != "dumb"
        view = (Bars if terminal else Rows)(decoder.classes_.tolist(), out)
        stack.callback(view.close)
        for result in live:
            if replay is None:
                view.show(result)
            elif result.time >= replay.start_time:
                view.show(result._replace(time=result.time - replay.start_time))
