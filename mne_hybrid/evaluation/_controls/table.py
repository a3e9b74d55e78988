"""Running every control on sets of folds, and gathering their table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from ..._eeg.folds import Fold, group_folds
from ..._eeg.provenance import shares_signal
from ..._eeg.windows import Windows
from .._overall import Overall
from .._overlaps import copies_note, parted_pieces
from .artefacts import Evidence, artefact_row
from .clock import Guesses, guess_from_time, time_row
from .eyes import EYES, eye_evidence
from .muscle import MUSCLE, muscle_evidence
from .probes import Prober
from .rows import AVOIDED, CLEAR, FLAGGED, Row, blind, tabulate
from .signals import View


class Controls:
    """What the controls find before any decoder is fitted. No signal is kept."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._tables: list[pd.DataFrame] = []
        self._n_test = self._n_shared = self._n_pieces = 0
        self._guesses: list[Guesses] = []
        self._eyes: dict[str, list[Evidence]] = defaultdict(list)
        self._muscle: dict[str, list[Evidence]] = defaultdict(list)

    def add(
        self, windows: Windows, folds: Sequence[Fold], views: Mapping[str, View]
    ) -> None:
        """Probe a set of folds. The table needs the columns ``epoch`` and ``unit``."""
        table = windows.table
        shared = sum(int(shares_signal(table, b, a).sum()) for a, b in folds)
        self._tables.append(table)
        self._n_test += sum(len(test) for _, test in folds)
        self._n_shared += shared
        self._n_pieces += parted_pieces(windows, folds)
        self._guesses.append(guess_from_time(table, folds))
        if shared:  # the probes would learn the overlap, and blame eyes and muscle
            with suppress(ValueError):  # too few trials, as the probes will find
                folds = group_folds(table, "trial", None, self._seed)
        probe = Prober(table, folds)
        for found, gather in (
            (self._eyes, eye_evidence),
            (self._muscle, muscle_evidence),
        ):
            for name, evidence in gather(windows, probe, views).items():
                found[name].append(evidence)

    def table(
        self, overall: Overall, decoders: Mapping[str, pd.DataFrame]
    ) -> pd.DataFrame:
        """Judge the decoders, given each one's held-out scores by class."""
        epochs = pd.concat(self._tables, ignore_index=True)
        above = overall.tests.index[overall.tests["outcome"] == "above"]
        muscle = artefact_row(MUSCLE, self._muscle, decoders)
        tense = [name for name, state in muscle.states.items() if state == FLAGGED]
        rows = {
            "chance": Row(
                overall.tests["p_corrected"].max(),
                FLAGGED if len(above) < len(overall.tests) else CLEAR,
                " ".join(overall.sentences()),
                dict.fromkeys(above, CLEAR),
            ),
            "overlap": self._overlap_row(epochs),
            "eyes": artefact_row(EYES, self._eyes, decoders, explained=tense),
            "muscle": muscle,
            "time": time_row(self._guesses, epochs["onset"].notna().all(), self._seed),
        }
        return tabulate(rows, decoders)

    def _overlap_row(self, epochs: pd.DataFrame) -> Row:
        copies = copies_note(epochs)
        if self._n_shared:
            message = (
                f"{self._n_shared} of {self._n_test} test epochs share samples or a "
                "trial with a training epoch, so the score may only show that they "
                f"were memorised. {copies}"
            )
            return Row(self._n_shared, FLAGGED, message.strip())
        if self._n_pieces:
            message = (
                "Epochs run on into each other, as pieces of one trial do, and up to "
                f"{self._n_pieces} of {self._n_test} test epochs adjoin a training "
                "epoch of their class. The score may only show that trials were "
                "recognised. Number the trials in the column 'trial' of the metadata."
            )
            return Row(self._n_pieces, FLAGGED, message)
        if "repeats" not in epochs:
            return blind("the epochs are too short to be compared by their signal")
        if count := np.count_nonzero(epochs["repeats"] != ""):
            message = (
                f"{copies} {count} epochs repeat signal of others, although their "
                "metadata do not say so. None was trained on while the other was "
                "tested, and those of one class count as one trial."
            )
            return Row(0, AVOIDED, message.strip())
        message = (
            "No test epoch shares a sample or a trial with a training epoch, by their "
            "metadata or by their signal."
        )
        return Row(0, CLEAR, message)
