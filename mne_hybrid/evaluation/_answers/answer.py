"""One question and its answer."""

from typing import NamedTuple

GOOD, BAD, UNSURE, NEUTRAL = "good", "bad", "unsure", "neutral"


class Answer(NamedTuple):
    """A few words, whether they are good news, and the sentences behind them."""

    answer: str
    state: str
    details: list[str]
