"""The size of one count on OpenBCI's boards."""

from .._marks import CYTON_GAINS

GANGLION_MICROVOLTS = 1.2e6 / (8388607 * 1.5 * 51)  # of one count


def cyton_microvolts(gain: float | None) -> float:
    """Return the size of one Cyton count at a gain, by default 24."""
    if gain is not None and gain not in CYTON_GAINS:
        raise ValueError(f"gain must be one of {CYTON_GAINS}, got {gain!r}.")
    return 4.5e6 / (gain or 24) / (2**23 - 1)
