"""Deciding from the probes of an artefact whether a decoder's score rests on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..._utils.checks import listing
from .._wording import series
from .probes import Finding, agreement, judge
from .rows import AVOIDED, CLEAR, FLAGGED, Row, blind

Scores = dict[str, pd.DataFrame]  # of probes, by name

# A decoder that reads a probe's signal is suspect if the probe has this much of its
# gain over chance. Less is what brain rhythms give, as they spread over the scalp.
_COMPARABLE = 0.6
# Any decoder is suspect if its output follows the probe's: z-score, and share of gain.
_FOLLOWS, _SHARE = 1.65, 0.25
_REACHES = 2.5  # z-score of an artefact's pattern in the decoder's own band


@dataclass
class Evidence:
    """The probes of one artefact, for one decoder and one set of folds."""

    channels: list[str] = field(default_factory=list)
    read: Scores = field(default_factory=dict)  # of channels that the decoder reads
    nearby: Scores = field(default_factory=dict)  # of signal that may spread to those
    unseen: Scores = field(default_factory=dict)  # of signal outside its band
    reach: Scores = field(default_factory=dict)  # if any, one must pass for ``read``
    blind: str = ""  # why finding nothing would mean nothing


@dataclass(frozen=True)
class Artefact:
    """How the messages speak of an artefact."""

    signal: str  # with {} for the channels
    cause: str
    advice: str


def artefact_row(
    artefact: Artefact,
    evidence: Mapping[str, Sequence[Evidence]],
    decoders: Mapping[str, pd.DataFrame],
) -> Row:
    """Judge each decoder by its evidence from every set of folds."""
    findings: list[Finding] = []
    suspects: dict[str, Finding] = {}
    judged: dict[tuple[int, ...], tuple[pd.DataFrame, Finding]] = {}

    def pooled(parts: Sequence[Scores]) -> list[tuple[pd.DataFrame, Finding]]:
        """Join each probe's sets of folds. A probe that is shared is judged once."""
        found = []
        for name in dict.fromkeys(name for part in parts for name in part):
            tables = [part[name] for part in parts if name in part]
            if (key := tuple(map(id, tables))) not in judged:
                judged[key] = (scores := pd.concat(tables)), judge(scores)
            found.append(judged[key])
        return found

    for name, scores in decoders.items():
        read, nearby, unseen, reach = (
            pooled([getattr(part, kind) for part in evidence[name]])
            for kind in ("read", "nearby", "unseen", "reach")
        )
        findings += [finding for _, finding in read + nearby + unseen]
        if culprit := _culprit(scores, read, nearby, reach):
            suspects[name] = culprit
        elif people := sorted({s for _, f in read + nearby for s in f.subjects}):
            own = [[_of(t, people) for t, _ in kind] for kind in (read, nearby, reach)]
            if culprit := _culprit(_of(scores, people)[0], *own):
                suspects[f"{name} (in subject {listing(people, 5)})"] = culprit

    parts = [part for name in decoders for part in evidence[name]]
    channels = dict.fromkeys(name for part in parts for name in part.channels)
    signal = artefact.signal.format(listing(channels, 4))
    best = max(findings, key=lambda f: (f.predicts, f.accuracy), default=None)
    if suspects and best:
        worst = max(suspects.values(), key=lambda finding: finding.accuracy)
        message = (
            f"{signal} predicts the label ({worst}), and reaches "
            f"{series(list(suspects))}: the score may be {artefact.cause}. "
            f"{artefact.advice}"
        )
        return Row(max(best.accuracy, worst.accuracy), FLAGGED, message)
    if reason := next((part.blind for part in parts if part.blind), ""):
        return blind(reason)
    if best is None or not best.testable:
        return blind("there are too few trials or blocks")
    if best.predicts:
        message = (
            f"{signal} predicts the label ({best}), but was not found to help "
            f"{series(list(decoders), 'or')}. Other channels or bands could use it."
        )
        return Row(best.accuracy, AVOIDED, message)
    return Row(best.accuracy, CLEAR, f"{signal} does not predict the label ({best}).")


def _culprit(
    decoder: pd.DataFrame,
    read: list[tuple[pd.DataFrame, Finding]],
    nearby: list[tuple[pd.DataFrame, Finding]],
    reach: list[tuple[pd.DataFrame, Finding]],
) -> Finding | None:
    """Return the best probe that could account for the decoder's score, if one can."""
    if not any(finding.predicts for _, finding in read + nearby):
        return None
    suspects = []
    if not reach or any(finding.z > _REACHES for _, finding in reach):
        least = _COMPARABLE * judge(decoder).gain
        suspects += [f for _, f in read if f.predicts and f.gain >= least]
    for scores, finding in read + nearby:
        if finding.predicts:
            z, share = agreement(decoder, scores)
            suspects += [finding] * bool(z > _FOLLOWS and share > _SHARE)
    return max(suspects, key=lambda finding: finding.accuracy, default=None)


def _of(scores: pd.DataFrame, subjects: list[str]) -> tuple[pd.DataFrame, Finding]:
    own = scores[scores.index.isin(subjects, level="subject")]
    return own, judge(own if len(own) else scores)
