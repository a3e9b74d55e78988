"""The flags that predict and stream share: which decoder, and its commands."""

import argparse
from typing import TYPE_CHECKING

from ._arguments import name_list

if TYPE_CHECKING:
    from ..decoding import Decoder


def add_decoder(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that name a decoder."""
    add = parser.add_argument
    add(
        "decoder",
        metavar="DECODER",
        help="a decoder file, its URL, or pretrained:hands",
    )
    add("--hash", help="the decoder file's hash, which a URL needs")
    add(
        "--without",
        type=name_list,
        action="extend",
        metavar="A,B",
        help="broken or absent channels, which the decoder fills in from the others",
    )


def add_commands(parser: argparse.ArgumentParser) -> None:
    """Add the flags of self-paced commands."""
    add = parser.add_argument_group("self-paced commands").add_argument
    add("--commands", action="store_true", help="give single commands, none at rest")
    add(
        "--false-rate",
        type=float,
        metavar="N",
        help="the false commands a minute of rest that you accept (default: 2)",
    )


def decoder(args: argparse.Namespace) -> "Decoder":
    """Open the decoder that the arguments name."""
    from ..decoding import read_decoder

    opened = read_decoder(args.decoder, known_hash=args.hash)
    return opened.without_channels(args.without) if args.without else opened
