"""Decode a live LSL stream, or a recording that is played as one."""

import argparse
import contextlib
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from . import _decoder_options, _shared
from ._arguments import add_read_options, read_options, rename_pairs

if TYPE_CHECKING:
    from ..realtime import StreamDecoder

_LIVE_OPTIONS = (
    *("commands", "false_rate", "cues", "tmin", "tmax", "fill_in"),
    *("stride", "smoothing", "threshold", "calibration", "adaptation"),
    *("publish", "duration", "max_delay", "timeout"),
)
_STREAM_OPTIONS = {"ch_names", "ch_types", "exclude", "unit"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    _decoder_options.add_decoder(parser)
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--source", metavar="LSL_NAME", help="the stream of unfiltered EEG")
    add("--replay", metavar="FILE", help="play this recording in place of a headset")

    seconds: dict[str, Any] = {"type": float, "metavar": "S"}
    _decoder_options.add_commands(parser)
    add = parser.add_argument_group("cued trials").add_argument
    add(
        "--cues",
        nargs="?",
        const=True,
        metavar="LSL_NAME",
        help="answer each marker of this stream; with no name, each of a replay's own",
    )
    add("--tmin", **seconds, help="a trial's start after its marker")
    add("--tmax", **seconds, help="its end (default: the decoder's window)")
    add(
        "--rename",
        type=rename_pairs,
        action="extend",
        metavar="OLD=NEW,...",
        help="class names for the markers, to keep a score",
    )
    add("--events", metavar="TABLE", help="the markers of a replayed recording")
    add("--learn", action="store_true", help="go on learning from the markers' classes")
    add("--save", type=Path, metavar="FILE", help="learn, and keep the decoder here")
    add("--overwrite", action="store_true", help="replace that file if it exists")

    add = parser.add_argument_group("the signal").add_argument
    add("--speed", type=float, metavar="X", help="replay this many times faster")
    add("--timeout", **seconds, help="how long to look for the stream (default: 10)")
    add("--max-delay", **seconds, help="a longer stall is no signal (default: 0.6)")
    add(
        "--no-fill-in",
        dest="fill_in",
        action="store_false",
        help="give no answer while a channel is faulty",
    )

    add = parser.add_argument_group("the answers").add_argument
    add("--stride", **seconds, help="time between windows (default: 0.1)")
    add("--smoothing", **seconds, help="time constant of an average (default: none)")
    add("--threshold", type=float, metavar="P", help="be unsure below this probability")
    add(
        "--calibration",
        **seconds,
        help="for an aligned decoder (default: 60; a few with commands or cues)",
    )
    add(
        "--adaptation",
        **seconds,
        help="time constant with which alignment follows drift (default: 120; 0 never)",
    )
    add("--duration", **seconds, help="stop after this long (default: at Ctrl-C)")
    add(
        "--publish", metavar="LSL_NAME", help="the stream to send (default: mne-hybrid)"
    )
    add_read_options(parser)
    parser.epilog = (
        "Of the options on how to read, --source takes --ch-names, --ch-types, "
        "--exclude and --unit (by default what the stream declares, or else uV)."
    )


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    extra = {*read_options(args), *_given(args, "speed", "events")} - _STREAM_OPTIONS
    if args.replay is None and extra:
        option = min(extra).replace("_", "-")
        raise ValueError(f"--{option} applies only to --replay, not to --source.")
    if (args.save or args.events) and not args.cues:
        raise ValueError(f"--{'save' if args.save else 'events'} needs --cues.")
    if args.save:
        if args.save.is_dir() or (args.save.exists() and not args.overwrite):
            raise FileExistsError(
                f"{args.save} exists. Pass --overwrite to replace it."
            )
        _shared.check_folder(args.save.parent)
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
    from ..io._internal import read_annotated_raw
    from ..realtime import Replay, StreamDecoder
    from ..viz._internal import live_view

    decoder = _decoder_options.decoder(args)
    options, signal = _given(args, *_LIVE_OPTIONS), read_options(args)
    options |= {
        "rename": dict(args.rename or []),
        "learn": bool(args.learn or args.save),
    }
    with contextlib.ExitStack() as stack:
        if args.replay is None:
            replay = None
            live = StreamDecoder(decoder, args.source, **signal, **options)
        else:
            rename = options.pop("rename") if args.cues is True else {}
            classes = [str(name) for name in decoder.classes_]
            raw = read_annotated_raw(
                args.replay, args.events, rename, signal, classes=classes
            )
            replay = Replay(raw, **_given(args, "speed"))
            live = StreamDecoder(decoder, replay, **options)
            stack.enter_context(replay)
        tally = _Tally(live, args.save)
        after = stack.enter_context(contextlib.ExitStack())
        stack.enter_context(live)  # on leaving, this learns from the last trials
        mode = "commands" if args.commands else "cues" if args.cues else "probabilities"
        view = live_view(mode, decoder.classes_.tolist(), out)
        if args.cues:
            after.callback(tally.finish)
        stack.callback(view.close)
        for result in live:
            zero = 0.0 if replay is None else replay.start_time
            if mode != "probabilities" or result.time >= zero:
                view.show(result._replace(time=max(result.time - zero, 0.0)))
            if args.cues:
                tally.add(result)


class _Tally:
    """Sum up a cued session, and keep what it has learnt on disk."""

    def __init__(self, live: "StreamDecoder", path: Path | None) -> None:
        self._live, self._path, self._last = live, path, None
        self._first = self._saved = live.decoder
        self._markers: set[str] = set()

    def add(self, result: Any) -> None:
        self._last = result
        self._markers.add(result.marker)
        self._save()

    def finish(self) -> None:
        from .._utils.checks import listing
        from .._utils.logs import warn

        self._save()
        last = self._last
        if last is not None and last.n_scored:
            share = f"{100 * last.n_correct / last.n_scored:.0f} %"
            _shared.print_text(f"{last.n_correct} of {last.n_scored} right ({share}).")
        else:
            _shared.print_text(
                "No score: no marker that had a signal is named "
                f"{listing(self._first.classes_)}. Markers seen: "
                f"{listing(sorted(self._markers), 12)}. See --rename."
            )
        if self._path and self._saved is self._first:
            warn(f"Nothing was learnt, so {self._path} was not written.")
        elif self._path:
            _shared.print_text(f"Wrote {self._path}")

    def _save(self) -> None:
        if self._path and self._live.decoder is not self._saved:
            self._saved = self._live.decoder
            self._saved.save(self._path, overwrite=True)
