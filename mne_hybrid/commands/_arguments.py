"""Types of the arguments that several commands take."""

import argparse
import re

_LONGEST_RANGE = 100_000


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
