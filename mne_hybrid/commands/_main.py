"""The parser, and the one place where errors become messages."""

import argparse
import importlib
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from .._utils.garbage import rare_collections
from .._version import __version__

# Each has a module with add_arguments(parser) and run(args), which imports the
# library inside run, so that --help answers at once.
_COMMANDS = (
    "demo",
    "fetch",
    "convert",
    "evaluate",
    "reproduce",
    "train",
    "predict",
    "stream",
)


def build_parser() -> argparse.ArgumentParser:
    """Build the parser of every command."""
    parser = argparse.ArgumentParser(
        prog="mne-hybrid",
        description="Decode movement from EEG, and learn what the score is worth.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        module = importlib.import_module(f"._{name}", __package__)
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__
        )
        module.add_arguments(command)
        command.add_argument(
            "--quiet", action="store_true", help="print only results and warnings"
        )
        command.add_argument(
            "--debug", action="store_true", help="show the traceback of an error"
        )
        command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *args: Any, **kwargs: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : list of str | None
        The arguments; by default those of the process.

    Returns
    -------
    status : int
        The exit status.
    """
    args = build_parser().parse_args(argv)
    import mne

    try:
        with (
            rare_collections(),
            warnings.catch_warnings(),
            mne.use_log_level("warning" if args.quiet else "info"),
        ):
            warnings.showwarning = _show_warning
            return int(args.run(args) or 0)
    except KeyboardInterrupt:
        print(f"mne-hybrid {args.command}: interrupted", file=sys.stderr)
        return 130
    except (ValueError, OSError, ImportError, MemoryError, RuntimeError) as error:
        if args.debug:
            raise
        print(f"mne-hybrid {args.command}: error: {error}", file=sys.stderr)
        return 1
