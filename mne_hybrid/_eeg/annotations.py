"""Which annotations are about the signal, and which about the task."""

import re
from collections.abc import Iterable

from .._utils.checks import listing
from .._utils.logs import warn

# MNE takes any name that starts with "bad" or "edge", and so "badminton" too.
_BAD = re.compile(
    r"(?i:bad)(?![^\W\d_])|(?:BAD[a-z]|[Bb]ad[A-Z])"
    r"|(?i:bad(?:acq|art[ei]f|blink|bound|chan|data|epoch|eye|int|mov|musc|seg|trial))"
)
_SEAM = re.compile(
    r"edge|edge_.*|(?:edge |bad |comment/)?boundary|new segment(?:/.*)?"
    r"|bad_(?:acq_skip|segment_break|trial_boundary)",
    re.IGNORECASE,
)
# In lower case, "edge_" may as well begin a class, such as "edge_grip".
_EDGE_CLASS = re.compile(r"[Ee]dge_(?!boundary|art[ei]f|effect).*")


def is_seam(description: str) -> bool:
    """Tell whether an annotation marks a pause in the recording, or a join."""
    return bool(_SEAM.fullmatch(description)) and not _EDGE_CLASS.fullmatch(description)


def spoils_epochs(description: str) -> bool:
    """Tell whether an annotation marks bad signal or a seam."""
    # BrainVision files put a marker's type before its text.
    return bool(_BAD.match(description.removeprefix("Comment/"))) or is_seam(
        description
    )


def is_event(description: str) -> bool:
    """Tell whether an annotation is about the task, and not about the signal."""
    return not (spoils_epochs(description) or description.startswith("counter_jump"))


def warn_of_marks(labels: Iterable[str], origin: object) -> None:
    """Warn of labels such as ``bad grip``, which may be meant as classes."""
    marks = {name for name in labels if spoils_epochs(name)}
    if doubtful := sorted(
        n for n in marks if not n.startswith(("BAD", "bad_", "EDGE"))
    ):
        warn(
            f"{origin}: took the labels {listing(map(repr, doubtful), 5)} for marks of "
            "bad signal or of a seam, so they are no classes. If they are, give them "
            "other names with rename= (--rename)."
        )
