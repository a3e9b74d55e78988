"""Types of the arguments that several commands take."""

import argparse
import re
from typing import Any

_LONGEST_RANGE = 100_000
_READ_OPTIONS = (
    *("ch_names", "sfreq", "label_column", "time_column"),
    *("unit", "gain", "stream", "labels", "ch_types", "exclude"),
    *("signal", "axes", "trial_start"),
)


def name_list(text: str) -> list[str]:
    """Read ``"A,B"`` as a list of names."""
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not names:
        raise argparse.ArgumentTypeError("expected names with commas between them")
    return names


def label_list(text: str) -> list[str]:
    """Read ``"1-8,11,abc"`` as a list of labels, with ranges written out."""
    labels = []
    for part in name_list(text):
        match = re.fullmatch(r"([0-9]+)\s*[-–]\s*([0-9]+)", part)
        if match is None:
            labels.append(part)
            continue
        first, last = int(match[1]), int(match[2])
        if not 0 <= last - first < _LONGEST_RANGE:
            raise argparse.ArgumentTypeError(
                f"the range {part} must run upwards, as 1-8 does, over fewer than "
                f"{_LONGEST_RANGE} labels"
            )
        labels += [str(n).zfill(len(match[1])) for n in range(first, last + 1)]
    return list(dict.fromkeys(labels))


def rename_pairs(text: str) -> list[tuple[str, str]]:
    """Read ``"1=left,2=right"`` as pairs of names."""
    # With a single "=", commas belong to the names.
    parts = [text] if text.count("=") == 1 else name_list(text)
    pairs = [part.rpartition("=") for part in parts]
    if not all(old.strip() and new.strip() for old, _, new in pairs):
        raise argparse.ArgumentTypeError(f"expected OLD=NEW,OLD=NEW, got {text!r}")
    if "," in pairs[0][2]:
        raise argparse.ArgumentTypeError(f"every name needs its OLD= in {text!r}")
    return [(old.strip(), new.strip()) for old, _, new in pairs]


def type_pairs(text: str) -> list[tuple[str, str]]:
    """Read ``"EXG1=eog,EXG2=emg"`` as pairs of a channel and its type."""
    try:
        return rename_pairs(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"expected NAME=TYPE,NAME=TYPE, as in EXG1=eog, got {text!r}"
        ) from None


def add_read_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags of ``io.read_raw``."""
    add = parser.add_argument_group("how to read").add_argument
    add("--ch-names", type=name_list, metavar="A,B", help="the electrodes, in order")
    add(
        "--ch-types",
        type=type_pairs,
        action="extend",
        metavar="NAME=TYPE,...",
        help="new types for channels: eeg, eog, ecg, emg, misc or stim",
    )
    add(
        "--exclude",
        type=name_list,
        action="extend",
        metavar="A,B",
        help="channels to leave out",
    )
    add("--sfreq", type=float, metavar="HZ", help="the rate, if the file lacks it")
    add("--label-column", metavar="NAME", help="a table's column of labels")
    add("--time-column", metavar="NAME", help="a table's column of times")
    add("--unit", help="the unit of the stored numbers, such as uV or 0.01uV")
    add("--gain", type=float, help="the amplifier gain of an OpenBCI board")
    add(
        "--stream",
        action="append",
        metavar="NAME",
        help="the name or id of an XDF file's EEG stream; again for a marker stream",
    )
    add(
        "--labels",
        metavar="NAME",
        help="the variable or file of an array's labels, or a GDF file's true labels",
    )
    add("--signal", metavar="NAME", help="the EEG's variable in a .mat or .npz file")
    add("--axes", metavar="A,B,C", help="its axes in order: trials,channels,times")
    add(
        "--trial-start",
        type=float,
        metavar="S",
        help="the time of its trials' first sample, from the cue",
    )


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of ``io.read_raw`` that were given."""
    given = {key: v for key in _READ_OPTIONS if (v := getattr(args, key)) is not None}
    if "ch_types" in given:
        given["ch_types"] = dict(given["ch_types"])
    return given
