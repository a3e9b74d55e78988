"""What each protocol of a reproduction fits, on which windows and folds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import mne
import numpy as np

from ..._eeg.windows import Windows, as_windows
from ...decoding import Decoder
from ...decoding._internal import plan_fit
from ...recipes import Assumption, Paper, Protocol, get_recipe
from .._splits import plan_folds
from . import assumed
from .decoders import Settings, cleaned_by_person, has_ica, without_ica
from .protocol import Units, held_out_units, paper_units
from .source import Source

_FEWEST_PEOPLE = 4
_LONGEST_TRIAL = 6.0  # seconds; longer ones are cut into windows for many people


class NotInPaperError(ValueError):
    """A paper has no such protocol, whatever the data."""


@dataclass(frozen=True)
class Plan:
    """One evaluation. ``label`` names it in the ladder; ``note`` says what it is."""

    label: str
    note: str
    decoders: dict[str, Decoder]
    windows: Windows
    units: Units
    split: str = "paper"
    steps_see_all: bool = False


@dataclass
class Planner:
    """Makes the plans of each protocol, and reads no signal that none of them needs."""

    paper: Paper
    names: Sequence[str]
    source: Source
    people: Callable[[], Source]
    assumption: Assumption | None
    settings: Settings
    _blocks: dict[tuple[float, int], Windows] = field(default_factory=dict)

    def plans(self, protocol: str) -> dict[str, Plan]:
        """Return a protocol's evaluations by name, or raise ValueError."""
        if protocol == "paper":
            return self._as_written()
        make = {
            "assumed": self._assumed,
            "shuffled": self._shuffled,
            "no_artefact": self._no_artefact,
            "new_recording": self._new_recording,
            "held_out": self._held_out,
            "people": self._many_people,
        }
        return {protocol: make[protocol]()}

    def _decoders(self, names: Sequence[str], windows: Windows) -> dict[str, Decoder]:
        return {n: self.settings.as_published(self.paper, n, windows) for n in names}

    @cached_property
    def _networks(self) -> list[str]:
        return [name for name in self.names if get_recipe(name).is_network]

    def _as_written(self) -> dict[str, Plan]:
        if (own := self.paper.baseline_protocol) is None:
            return self._under(self.paper.protocol, self.names)
        baselines = [name for name in self.names if name not in self._networks]
        plans = self._under(self.paper.protocol, self._networks)
        key = "paper_baselines" if plans else "paper"
        for plan in self._under(own, baselines).values():
            label, note = "Baselines, as we read the paper", f"Baselines. {plan.note}"
            plans[key] = replace(plan, label=label, note=note)
        return plans

    def _under(self, protocol: Protocol, names: Sequence[str]) -> dict[str, Plan]:
        if not names:
            return {}
        windows = self.source.windows
        splits = paper_units(windows.table, protocol, self.settings.seed)
        decoders = self._decoders(names, windows)
        note = f"The paper states: {protocol.summary} {protocol.guess}".strip()
        if protocol.pooled and (ica := [d for d in decoders.values() if has_ica(d)]):
            windows = cleaned_by_person(windows, ica[0])
            decoders = {name: without_ica(d) for name, d in decoders.items()}
            note += " Each person has an ICA of their own."
        label = "As written, with our guess" if protocol.guess else "As written"
        return {
            name: Plan(
                label if name == "paper" else f"{label}: its test set",
                note,
                decoders,
                windows,
                units,
                steps_see_all=protocol.steps_see_all,
            )
            for name, units in splits.items()
        }

    def _held_out(self) -> Plan:
        windows = self.source.windows
        decoders = self._decoders(self.names, windows)
        # An ICA that is fitted inside a fold must not get several people.
        pooled = self.paper.protocol.pooled and not any(map(has_ica, decoders.values()))
        split, units = held_out_units(windows.table, pooled, self.settings.seed)
        who = "with the subjects pooled" if pooled else "in each subject"
        note = f"Held out here: whole {split}s, {who}."
        return Plan(f"Whole {split}s held out", note, decoders, windows, units, split)

    def _require_assumption(self, *, waving: bool = False) -> Assumption:
        if (assumption := self.assumption) is None:
            raise NotInPaperError(
                f"{self.paper.name} has no added assumption unless overlap is given"
            )
        if waving and assumption.waving is None:
            raise NotInPaperError(f"{self.paper.name} has no simulated artefact")
        return assumption

    @cached_property
    def _background(self) -> mne.io.BaseRaw:
        """The first subject's signal, in the channels that the network reads."""
        trials = as_windows(self.source.example)
        (decoder,) = self._decoders(self.names[:1], trials).values()
        info = plan_fit(decoder, trials)[1].info
        seconds = 2 * assumed.THESIS_LENGTH
        return self.source.joined_runs(info, assumed.THESIS_RATE, seconds)

    def _waving(self, amplitude: float, count: int) -> Windows:
        if (key := (amplitude, count)) not in self._blocks:
            assumption = replace(self._require_assumption(), waving=amplitude)
            self._blocks[key] = assumed.waving_windows(
                self._background, assumption, self.settings.seed, count
            )
        return self._blocks[key]

    @cached_property
    def _assumed_windows(self) -> Windows:
        if (assumption := self._require_assumption()).waving is not None:
            return self._waving(assumption.waving, 1)
        return assumed.overlapping_windows(self.source, assumption, self.settings.seed)

    def _at_random(self, label: str, note: str, windows: Windows) -> Plan:
        """Split windows once, at random, for the first network."""
        protocol = self.paper.protocol
        once = replace(protocol, n_folds=None, test_size=protocol.test_size or 0.2)
        units = paper_units(windows.table, once, self.settings.seed)["paper"]
        decoders = self._decoders((self._networks or self.names)[:1], windows)
        return Plan(label, note, decoders, windows, units, "paper", once.steps_see_all)

    def _assumed(self) -> Plan:
        assumption, windows = self._require_assumption(), self._assumed_windows
        overlap = f"overlap by {100 * assumption.overlap:.0f} %"
        cut = f"{len(windows)} windows of {assumption.window:.3g} s that {overlap}"
        subject = f"subject {self.source.subjects[0]}"
        if assumption.waving is None:
            trials = windows.table["group"].nunique()
            label = f"Assumed: windows of {trials} trials {overlap}"
            what = f"{cut}, from {trials} trials of {subject}"
        else:
            label = "Assumed: blocks with a simulated waving artefact"
            what = (
                f"four blocks laid over the joined runs of {subject}, whose EEG has "
                f"nothing to do with them, with a simulated waving artefact of "
                f"{1e6 * assumption.waving:g} µV; {cut}"
            )
        note = (
            f"We assume, and the paper does not state: {what}, split at random. "
            "If this recovers the published score, that is no proof of what the "
            "authors did."
        )
        return self._at_random(label, note, windows)

    def _shuffled(self) -> Plan:
        windows = assumed.shuffled_labels(self._assumed_windows, self.settings.seed)
        note = "Shuffled: the assumed run, with the labels of whole trials dealt anew."
        return self._at_random("Assumed, on shuffled labels", note, windows)

    def _no_artefact(self) -> Plan:
        self._require_assumption(waving=True)
        note = "No artefact: the assumed run's blocks and windows, on the EEG alone."
        return self._at_random(
            "Assumed, but with no artefact", note, self._waving(0.0, 1)
        )

    def _new_recording(self) -> Plan:
        amplitude = self._require_assumption(waving=True).waving or 0.0
        first, both = self._assumed(), self._waving(amplitude, 2)
        ((_, [(train, _)]),) = first.units
        rows = np.arange(len(both))
        return Plan(
            "Assumed, tested on a new recording",
            "New recording: the assumed run's training windows, and a test on other "
            "EEG with the artefact drawn anew.",
            first.decoders,
            both,
            [(rows, [(train, rows[len(first.windows) :])])],
            "run",
        )

    def _many_people(self) -> Plan:
        source = self.people()
        if (count := len(source.subjects)) < _FEWEST_PEOPLE:
            raise ValueError(
                f"it needs {_FEWEST_PEOPLE} people with every class, but has {count}; "
                "name more with people= (--people)"
            )
        long = source.length > _LONGEST_TRIAL
        windows = source.read(**{"chunk": 4.0} if long else {"tmax": source.length})
        seed, settings = self.settings.seed, self.settings
        split, units = plan_folds(windows.table, "subject", _FEWEST_PEOPLE, seed)
        decoders = {n: settings.for_people(self.paper, n) for n in self._networks}
        note = (
            f"New people: {_FEWEST_PEOPLE} folds of subjects "
            f"{', '.join(source.subjects)}. The networks get what hybrid gets: "
            "8-30 Hz, each person aligned without labels, mirror images, and no ICA "
            "or PCA."
        )
        decoders["hybrid"] = settings.hybrid()
        label = f"New people, of {count}, aligned"
        return Plan(label, note, decoders, windows, units, split)
