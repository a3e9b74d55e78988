"""Deciding from the probes of an artefact whether a decoder's score rests on it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from ..._utils.checks import listing
from .._wording import series
from .probes import BEYOND_DOUBT, Finding, agreement, judge
from .rows import AVOIDED, BLIND, CLEAR, FLAGGED, UNSURE, Row, blind

Scores = dict[str, pd.DataFrame]  # of probes, by name
Judged = list[tuple[pd.DataFrame, Finding]]

#: Stands for a decoder that is not known, and may use what the one scored did not.
ANY_DECODER = "a decoder of these epochs"
# A decoder that reads a probe's signal is suspect if the probe has this much of its
# gain over chance. Less is what brain rhythms give, as they spread over the scalp.
_COMPARABLE = 0.6
# Any decoder is suspect if its output follows the probe's: z-score, and share of gain.
_FOLLOWS, _SHARE = 1.65, 0.25
_REACHES = 2.5  # z-score of an artefact's pattern in the decoder's own band
_HINT = 2.0  # z-score from which a decoder and a probe are not cleared
_IDLE = 1.0  # z-score under which a decoder has no gain to account for


@dataclass
class Evidence:
    """The probes of one artefact, for one decoder and one set of folds."""

    channels: list[str] = field(default_factory=list)
    read: Scores = field(default_factory=dict)  # of channels that the decoder reads
    nearby: Scores = field(default_factory=dict)  # of signal that may spread to those
    unseen: Scores = field(default_factory=dict)  # of signal outside its band
    reach: Scores = field(default_factory=dict)  # if any, one must pass for ``read``
    proof: Scores = field(default_factory=dict)  # if any, one must predict for a flag
    hallmark: Scores = field(default_factory=dict)  # that no other artefact passes
    blind: str = ""  # why finding nothing would mean nothing


@dataclass(frozen=True)
class Artefact:
    """How the messages speak of an artefact."""

    signal: str  # with {} for the channels
    cause: str
    advice: str


class _Probes(NamedTuple):
    """A decoder's evidence from all sets of folds."""

    read: Judged
    nearby: Judged
    unseen: Judged
    reach: Judged
    proof: Judged
    hallmark: Judged


class _Ruling(NamedTuple):
    state: str
    finding: Finding | None = None  # of the probe that decided
    note: str = ""  # whom a flag is for, or why the control is blind


def artefact_row(
    artefact: Artefact,
    evidence: Mapping[str, Sequence[Evidence]],
    decoders: Mapping[str, pd.DataFrame],
    explained: Collection[str] = (),
) -> Row:
    """Judge each decoder by its evidence from every set of folds.

    One whose score another artefact has ``explained`` is flagged only by a hallmark.
    """
    judged: dict[tuple[int, ...], tuple[pd.DataFrame, Finding]] = {}

    def pooled(parts: Sequence[Scores]) -> Judged:
        """Join each probe's sets of folds. A probe that is shared is judged once."""
        found = []
        for name in dict.fromkeys(name for part in parts for name in part):
            tables = [part[name] for part in parts if name in part]
            if (key := tuple(map(id, tables))) not in judged:
                judged[key] = (scores := pd.concat(tables)), judge(scores)
            found.append(judged[key])
        return found

    rulings = {}
    for name, scores in decoders.items():
        parts = evidence[name]
        kinds = (pooled([getattr(p, kind) for p in parts]) for kind in _Probes._fields)
        reason = next((part.blind for part in parts if part.blind), "")
        probes = _Probes(*kinds)
        if name in explained and not reason:
            probes = probes._replace(proof=probes.hallmark)
        rulings[name] = _rule(scores, probes, reason)
        if name == ANY_DECODER and rulings[name].state == AVOIDED:
            rulings[name] = rulings[name]._replace(state=UNSURE)
    channels = (c for name in decoders for p in evidence[name] for c in p.channels)
    signal = artefact.signal.format(listing(dict.fromkeys(channels), 4))
    states = {name: ruling.state for name, ruling in rulings.items()}
    findings = [finding for _, finding in judged.values()]
    row = _worded(artefact, signal, rulings)
    if row.state in (FLAGGED, UNSURE):
        row = row._replace(value=max(row.value, *(f.accuracy for f in findings)))
    return row._replace(states=states)


def _rule(decoder: pd.DataFrame, probes: _Probes, blinded: str) -> _Ruling:
    """Flag a decoder for everyone, or else for some people; or say why not."""
    if culprit := _culprit(decoder, probes):
        return _Ruling(FLAGGED, culprit)
    seen = [finding for _, finding in probes.read + probes.nearby]
    if people := sorted({subject for f in seen for subject in f.subjects}):
        own = _Probes(*([_of(table, people) for table, _ in kind] for kind in probes))
        if culprit := _culprit(_of(decoder, people)[0], own):
            return _Ruling(FLAGGED, culprit, f" (in subject {listing(people, 5)})")
    if blinded:
        return _Ruling(BLIND, note=blinded)
    findings = seen + [finding for _, finding in probes.unseen]
    best = max(findings, key=lambda f: (f.predicts, f.accuracy), default=None)
    if best is None or not best.testable:
        return _Ruling(BLIND, note="there are too few trials or blocks")
    if judge(decoder).z > _HINT and (hint := _culprit(decoder, probes, sure=False)):
        return _Ruling(UNSURE, hint)
    return _Ruling(AVOIDED if best.predicts else CLEAR, best)


def _culprit(
    decoder: pd.DataFrame, probes: _Probes, *, sure: bool = True
) -> Finding | None:
    """Return the best probe that could account for the decoder's score, if one can."""
    own = judge(decoder)

    def counts(finding: Finding) -> bool:
        if own.z < _IDLE and finding.z < BEYOND_DOUBT:
            return False
        return finding.predicts if sure else finding.z > _HINT

    if sure and probes.proof and not any(f.predicts for _, f in probes.proof):
        return None
    suspects = []
    if any(counts(finding) for _, finding in probes.read + probes.nearby):
        reaches = _REACHES if sure else _HINT
        if not probes.reach or any(finding.z > reaches for _, finding in probes.reach):
            least = _COMPARABLE * own.gain
            direct = [finding for _, finding in probes.read + probes.reach]
            suspects += [f for f in direct if counts(f) and f.gain >= least]
    for scores, finding in probes.read + probes.nearby:
        if counts(finding):
            z, share = agreement(decoder, scores)
            suspects += [finding] * bool(z > _FOLLOWS and share > _SHARE)
    # An artefact's edges reach a band in which a probe of few channels misses them.
    for scores, finding in probes.unseen if probes.read or not sure else []:
        if finding.predicts and counts(finding):
            z, share = agreement(decoder, scores)
            follows = z > (_HINT if sure else _FOLLOWS)
            suspects += [finding] * bool(follows and share > _SHARE)
    return max(suspects, key=lambda finding: finding.accuracy, default=None)


def _of(scores: pd.DataFrame, subjects: list[str]) -> tuple[pd.DataFrame, Finding]:
    own = scores[scores.index.isin(subjects, level="subject")]
    return own, judge(own if len(own) else scores)


def _worded(artefact: Artefact, signal: str, rulings: Mapping[str, _Ruling]) -> Row:
    """Give the gravest ruling in words, with the recipes that it holds for."""
    for state in FLAGGED, UNSURE, BLIND, AVOIDED, CLEAR:
        if own := {n: r for n, r in rulings.items() if r.state == state}:
            break
    findings = [ruling.finding for ruling in own.values() if ruling.finding]
    if not findings:
        return blind(next(iter(own.values())).note)
    best = max(findings, key=lambda finding: finding.accuracy)
    names = [name + ruling.note for name, ruling in own.items()]
    messages = {
        FLAGGED: f"predicts the label ({best}), and reaches {series(names)}: the "
        f"score may be {artefact.cause}. {artefact.advice}",
        UNSURE: f"may predict the label ({best}), and would reach {series(names)}. "
        f"These data cannot settle whether the score is {artefact.cause}. "
        f"{artefact.advice}",
        AVOIDED: f"predicts the label ({best}), but was not found to help "
        f"{series(list(rulings), 'or')}. Other channels or bands could use it.",
        CLEAR: f"does not predict the label ({best}).",
    }
    return Row(best.accuracy, state, f"{signal} {messages[state]}")
