"""Train a decoder on a BIDS folder, or fine-tune one, and save it."""

import argparse
from pathlib import Path

from . import _shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="FILE", help="the decoder file")
    add("--overwrite", action="store_true", help="replace that file if it exists")
    add("--recipe", help="a recipe or braindecode model; hybrid by default")
    add(
        "--from",
        dest="start",
        metavar="FILE",
        help="a decoder to fine-tune: a file, its URL, or pretrained:hands",
    )
    add("--hash", help="the hash of that file, which a URL needs")
    _shared.add_selection(parser)
    _shared.add_training(parser)


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from ..decoding import Decoder, read_decoder
    from ..decoding._internal import fitted_pipeline
    from ..io import read_epochs_bids

    if args.out.is_dir() or (args.out.exists() and not args.overwrite):
        raise FileExistsError(
            f"{args.out} exists. Name a new file, or pass --overwrite."
        )
    _shared.check_folder(args.out.parent)
    settings, selection = _shared.training(args), _shared.selection(args)
    if args.start is None:
        decoder = Decoder(
            args.recipe or "hybrid",
            align=args.align,
            random_state=args.seed,
            **settings,
        )
        epochs = read_epochs_bids(args.bids_root, **selection)
        decoder.fit(epochs)
    else:
        start = read_decoder(args.start, known_hash=args.hash)
        if portable := fitted_pipeline(start).portable is not None:
            start.set_params(picks=settings.pop("picks", None))
        fixed = sorted(settings.keys() & {"band", "picks", "patience"})
        fixed += ["recipe"] * (
            args.recipe not in (None, fitted_pipeline(start).recipe.name)
        )
        fixed += ["align"] * (args.align and not start.align)
        if fixed:
            raise ValueError(f"--{fixed[0]} was fixed when {args.start} was trained.")
        if "chunk" not in selection and not portable:  # cut as in its training
            tmin = selection.setdefault(
                "tmin", fitted_pipeline(start).preprocessor.tmin or 0.0
            )
            selection.setdefault(
                "tmax", tmin + start.duration_ - 1 / start.info_["sfreq"]
            )
        epochs = read_epochs_bids(args.bids_root, **selection)
        start.set_params(random_state=args.seed, device=args.device)
        decoder = start.fine_tune(epochs, max_epochs=args.max_epochs)
    decoder.save(args.out, overwrite=args.overwrite)
    _shared.print_text(
        f"Wrote {args.out}: {fitted_pipeline(decoder).recipe.name} for "
        f"{', '.join(map(str, decoder.classes_))}, from {len(epochs)} epochs of "
        f"{decoder.info_['nchan']} channels and {decoder.duration_:.2f} s. To learn "
        "how good it is, use mne-hybrid evaluate."
    )
