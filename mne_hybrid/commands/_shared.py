"""Flags and output that several commands share."""

import argparse
import os
import shutil
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._utils.terminal import printable
from ._arguments import label_list, name_list
from ._typos import check_class_names

if TYPE_CHECKING:
    import pandas as pd

    from ..evaluation import Evaluation

_SELECTION = ("classes", "class_column", "subjects", "sessions", "tasks", "runs")
_RECONCILING = ("sfreq", "reconcile")
_WINDOWS = ("tmin", "tmax", "chunk", "stride")
_TRAINING = ("band", "picks", "max_epochs", "patience", "device")


def add_selection(parser: argparse.ArgumentParser, *, windows: bool = True) -> None:
    """Add the flags that choose and cut epochs from a BIDS folder."""
    parser.add_argument("bids_root", metavar="BIDS_ROOT", help="the BIDS folder")
    add = parser.add_argument_group("which epochs").add_argument
    add("--classes", type=name_list, metavar="A,B", help="event names or tags")
    add(
        "--class-column",
        metavar="NAME",
        help="the column of events.tsv that names the classes; trial_type by default",
    )
    add("--subjects", type=label_list, metavar="1-8,11", help="by default all")
    add("--sessions", type=label_list, metavar="A,B", help="by default all")
    add("--tasks", type=name_list, metavar="A,B", help="by default all")
    add("--runs", type=label_list, metavar="4,8", help="by default all")
    add("--sfreq", type=float, metavar="HZ", help="resample every recording")
    add(
        "--reconcile",
        action="store_true",
        help="where recordings differ, use their common channels and lowest rate",
    )
    if windows:
        add("--tmin", type=float, metavar="S", help="an epoch's start; 0 by default")
        add("--tmax", type=float, metavar="S", help="its end; at most 4 by default")
        add(
            "--chunk", type=float, metavar="S", help="cut events into windows this long"
        )
        add("--stride", type=float, metavar="S", help="from one window to the next")


def add_training(parser: argparse.ArgumentParser, *, full: bool = True) -> None:
    """Add the flags that override a recipe."""
    add = parser.add_argument_group("how to train").add_argument
    add("--picks", type=name_list, metavar="A,B", help="the channels to use")
    add("--max-epochs", type=int, metavar="N", help="training epochs of a network")
    add(
        "--seed", type=int, default=0, metavar="N", help="the random seed; 0 by default"
    )
    if full:
        add("--align", action="store_true", help="align each subject and session")
        add("--band", type=_band, metavar="LOW,HIGH", help="the pass band in Hz")
        add("--patience", type=int, metavar="N", help="stop early after N idle epochs")
        add("--device", help="the torch device, such as cpu or cuda")


def add_study(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say where folds run and are stored."""
    add = parser.add_argument_group("where to run").add_argument
    add(
        "--out",
        type=Path,
        default=Path("results"),
        metavar="DIR",
        help="the result folder, 'results' by default; a rerun reuses its finished "
        "folds and replaces its tables, but no other file",
    )
    add(
        "--n-jobs",
        type=int,
        metavar="N",
        help="folds at once; -1 is one a core. By default, evaluate uses idle cores",
    )
    add("--scheduler", metavar="ADDRESS", help="run the folds on this Dask cluster")


def selection(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of ``read_epochs_bids`` that were given."""
    return _given(args, _SELECTION + _RECONCILING + _WINDOWS)


def check_selection(args: argparse.Namespace) -> None:
    """Refuse a mistyped folder, subject or class before the slow imports."""
    root = Path(args.bids_root).expanduser()
    check_class_names(root, args.classes or (), args.class_column)
    import mne

    from ..io._internal import list_events, list_subjects, match_classes

    chosen = _given(args, _SELECTION)
    entities = {key: chosen[key] for key in chosen if not key.startswith("class")}
    subjects = list_subjects(args.bids_root, **entities)

    def find_classes(subjects: list[str]) -> None:
        some: dict[str, Any] = chosen | {"subjects": subjects}
        with mne.use_log_level("error"):  # reading the epochs will warn
            events = list_events(args.bids_root, **some)
        match_classes(events["name"], args.classes, str(args.bids_root))

    if args.classes:
        try:
            find_classes(subjects[:1])
        except ValueError:  # the first subject may only lack it
            find_classes(subjects)


def training(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of ``Decoder`` that were given."""
    return _given(args, _TRAINING)


def check_folder(folder: Path) -> None:
    """Refuse, before any training, a place where no result can be written."""
    existing = next(
        path for path in (folder, *folder.absolute().parents) if path.exists()
    )
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise ValueError(
            f"Cannot write into {folder}: {existing} is no writable folder."
        )


def check_results_folder(folder: Path, *, reproduction: bool = False) -> None:
    """Refuse also a folder in which the result would replace the user's own files."""
    from ..evaluation._internal import refuse_foreign

    check_folder(folder)
    refuse_foreign(folder.expanduser(), reproduction=reproduction)


@contextmanager
def workers(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Connect to the cluster, if one is named; yield where and how folds run."""
    options = {"cache_dir": args.out / "folds", "random_state": args.seed}
    if args.scheduler is None:
        yield options | {"n_jobs": args.n_jobs}
        return
    import joblib

    from .._utils.extras import import_extra

    distributed = import_extra("distributed", "dask")
    with distributed.Client(args.scheduler), joblib.parallel_config(backend="dask"):
        yield options | {"n_jobs": args.n_jobs or -1}


def print_text(text: str, indent: str = "") -> None:
    """Print a paragraph."""
    width = min(shutil.get_terminal_size().columns, 88) - len(indent)
    lines = textwrap.fill(printable(text), max(width, 20), break_on_hyphens=False)
    print(textwrap.indent(lines, indent))


def print_answers(answers: "pd.DataFrame") -> None:
    """Print the questions that open the report, each with its answer and details."""
    for question, answer, _, details in answers.itertuples(index=False):
        print()
        print_text(f"{question} {answer}.")
        for line in details.split("\n"):
            print_text(line, "    ")


def print_table(table: "pd.DataFrame") -> None:
    """Print a table between blank lines."""
    text = table.to_string(index=False, float_format="{:.3f}".format, na_rep="-")
    print("", *map(printable, text.split("\n")), "", sep="\n")


def finish(result: "Evaluation", folder: Path) -> int:
    """Save and print an evaluation, verdict first; return the exit status."""
    report = result.save(folder, overwrite=True)
    print_answers(result.answers)
    print_table(result.summary.reset_index())
    print(f"Split by {result.settings['split']}. Report: {report}")
    return int((result.folds["error"] != "").any())


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {n: value for n in names if (value := getattr(args, n, None)) is not None}


def _band(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.replace("-", ",").split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected LOW,HIGH in Hz, got {text!r}"
        ) from None
    return low, high
