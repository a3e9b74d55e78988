"""The part of a BIDS folder that a reproduction reads."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mne
import numpy as np

from ..._eeg.matching import match_channels
from ..._eeg.windows import Windows, as_windows
from ..._utils.files import PathLike
from ...io import read_epochs_bids
from ...io._internal import find_recordings, list_events, open_runs
from ...recipes import Paper
from .._cross_validation.subjects import CHANNEL_TYPES, ENTITIES
from .._overlaps import with_overlaps
from .protocol import choose_classes, choose_window


@dataclass
class Source:
    """The subjects, classes and windows nearest to a paper's."""

    root: PathLike
    selection: dict[str, Any]
    classes: list[str]
    subjects: list[str]
    cut: dict[str, Any]  # the arguments that give the paper's windows
    length: float  # of a trial, in seconds
    note: str

    @classmethod
    def choose(
        cls,
        paper: Paper,
        root: PathLike,
        classes: Any,
        selection: dict[str, Any],
        most: int | None = None,
    ) -> "Source":
        """Choose from the events alone; ``most`` limits the subjects."""
        chosen = {key: selection.get(key) for key in (*ENTITIES, "class_column")}
        events = list_events(root, classes=classes, **chosen)
        classes, events = choose_classes(paper, events, classes)
        subjects = list(events["subject"].unique())[:most]
        return cls(root, selection, classes, subjects, *choose_window(paper, events))

    def epochs(self, **options: Any) -> mne.BaseEpochs:
        """Read epochs; ``options`` are those of ``read_epochs_bids``."""
        usual: dict[str, Any] = {"subjects": self.subjects, "picks": CHANNEL_TYPES}
        options = self.selection | usual | options
        return read_epochs_bids(self.root, classes=self.classes, **options)

    def read(self, **options: Any) -> Windows:
        """Read windows, and find which share signal."""
        return with_overlaps(as_windows(self.epochs(**options)))

    @cached_property
    def windows(self) -> Windows:
        """The paper's own windows."""
        return self.read(**self.cut)

    @cached_property
    def example(self) -> mne.BaseEpochs:
        """The first subject's trials, with a second before each if there is one."""
        first = {"subjects": self.subjects[:1], "picks": None, "verbose": "warning"}
        # Data that are stored as trials have no timeline, and nothing before the cue.
        probe = self.epochs(**first, tmax=min(self.length, 6.0))
        if as_windows(probe).table["onset"].isna().any():
            return probe
        return self.epochs(**first, tmin=-1.0, tmax=min(self.length, 6.0))

    def joined_runs(
        self, info: mne.Info, sfreq: float, seconds: float
    ) -> mne.io.BaseRaw:
        """Join up to ``seconds`` of the first subject's recordings, less offsets."""
        entities = {key: self.selection.get(key) for key in ENTITIES}
        entities["subjects"] = self.subjects[:1]
        parts: list[np.ndarray] = []
        with mne.use_log_level("warning"):
            for run in open_runs(
                *find_recordings(self.root, **entities),
                class_column=self.selection.get("class_column"),
            ):
                rows = match_channels(info.ch_names, run.raw.ch_names)
                if None in rows or sum(p.shape[1] for p in parts) >= seconds * sfreq:
                    continue
                data = run.raw.get_data(rows)
                if np.isfinite(data).all():
                    data -= data.mean(axis=1, keepdims=True)
                    own = run.raw.info["sfreq"]
                    parts.append(mne.filter.resample(data, sfreq, own, npad="auto"))
            if not parts:
                raise ValueError("no recording has finite values in every channel")
            joined = mne.create_info(info.ch_names, sfreq, "eeg")
            for new, old in zip(joined["chs"], info["chs"], strict=True):
                new["loc"][:] = old["loc"]
            signal = np.concatenate(parts, axis=1)[:, : round(seconds * sfreq)]
            return mne.io.RawArray(signal, joined)
