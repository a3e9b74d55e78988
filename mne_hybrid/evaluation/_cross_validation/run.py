"""Running every decoder on every fold: check first, then fit, then tabulate."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import delayed

from ..._eeg.electrodes import channel_positions
from ..._eeg.folds import Fold
from ..._eeg.windows import Windows
from ..._utils.checks import listing
from ..._utils.files import PathLike
from ..._utils.logs import logger, progress, warn
from ..._utils.workers import Workers
from ...decoding import Decoder
from ...decoding._internal import build_network, plan_fit, pretrained_start, trained_on
from .._chance import independent_units
from .._controls.signals import View
from .._controls.table import Controls
from .._overall import Overall
from .._overlaps import copies_note
from .._result import Evaluation, failure_note
from . import tables
from .cache import FoldCache, versions
from .fit_fold import FoldOptions, Outcome, run_folds
from .parallel import run_jobs
from .recordings import amplitudes, check_amplitudes, check_flat


def subset(windows: Windows, rows: np.ndarray) -> Windows:
    """Take sorted rows, without a copy if they are all."""
    return windows if len(rows) == len(windows) else windows[rows]


@dataclass
class _Partition:
    """A set of epochs that is split alone. Its signal is loaded only when needed."""

    load: Callable[[], Windows]
    others: Callable[[], Windows] | None
    table: pd.DataFrame
    folds: Sequence[Fold]
    keys: dict[str, list[str]]  # of each decoder's folds


@dataclass
class CrossValidation:
    """Decoders, and the sets of folds that all of them get."""

    decoders: Mapping[str, Decoder]
    procedure: FoldOptions
    cache_dir: PathLike | None
    seed: int
    _partitions: list[_Partition] = field(default_factory=list)
    _amplitudes: dict[str, float] = field(default_factory=dict)
    _settings: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._controls = Controls(self.seed)
        self._cache = FoldCache(self.cache_dir)
        self._keys = {n: self._cache.decoder_key(d) for n, d in self.decoders.items()}

    def add(
        self,
        windows: Windows,
        folds: Sequence[Fold],
        load: Callable[[], Windows] | None = None,
        others: Callable[[], Windows] | None = None,
    ) -> None:
        """Check a set of folds and run its controls; ``load`` fetches it again."""
        views = self._check(windows, folds)
        cache = self._cache
        data = cache.data_key(windows)
        source = cache.data_key(others()) if others and cache.folder else others is None
        identity = (data or len(self._partitions), source, self.procedure)
        keys = {
            name: [
                cache.key(key or name, identity, a.tolist(), b.tolist())
                for a, b in folds
            ]
            for name, key in self._keys.items()
        }
        first = sum(len(partition.table) for partition in self._partitions)
        table = windows.table.assign(
            unit=independent_units(windows.table), epoch=first + np.arange(len(windows))
        )
        self._controls.add(replace(windows, table=table), folds, views)
        load = load or (lambda: windows)
        self._partitions.append(_Partition(load, others, table, folds, keys))

    def run(
        self, split: str, n_jobs: int | Workers | None, **settings: Any
    ) -> Evaluation:
        """Fit what is not stored yet, and gather the result."""
        check_amplitudes(self._amplitudes, pooled=False)
        if copies := copies_note(pd.concat(p.table for p in self._partitions)):
            warn(
                f"{copies} A trial that is there twice counts once. Remove the copies."
            )
        for name, subjects in self._settings.get("trained_on", {}).items():
            warn(
                f"{name} was trained on PhysioNet people who may be among those "
                f"tested here: {listing(subjects, 8)}. Its scores on them say "
                "nothing of new people."
            )
        keys = {
            k
            for partition in self._partitions
            for ks in partition.keys.values()
            for k in ks
        }
        outcomes = {key: found for key in keys if (found := self._cache.load(key))}
        stored = f" ({len(outcomes)} more are stored)" if outcomes else ""
        logger.info(f"Fitting {len(keys) - len(outcomes)} folds{stored}")
        jobs = self._jobs(set(outcomes))
        with progress(None, "Folds", total=len(keys) - len(outcomes)) as bar:
            for finished in run_jobs(jobs, n_jobs, self.decoders.values()):
                for key, outcome in finished.items():
                    self._cache.save(key, outcome)
                outcomes |= finished
                bar.update(len(finished))
        for message in sorted({w for o in outcomes.values() for w in o["warnings"]}):
            warn(message)
        return self._gather(outcomes, split, settings)

    def _check(self, windows: Windows, folds: Sequence[Fold]) -> dict[str, View]:
        """Refuse what would make folds fail; return what each decoder gets."""
        n_classes, views = windows.table["label"].nunique(), {}
        for name, decoder in self.decoders.items():
            recipe, preprocessor = plan_fit(decoder, windows)
            if recipe.is_network and not self._partitions:
                shape = preprocessor(windows[:1], recipe).shape[1:]
                build_network(recipe, preprocessor, shape, n_classes)
            if (start := pretrained_start(decoder)) and (
                known := trained_on(start, windows)
            ):
                seen = self._settings.setdefault("trained_on", {})
                seen[name] = seen.get(name, []) + known
            views[name] = View.of(decoder, recipe, preprocessor, windows)
            self._settings.setdefault("recipes", {})[name] = tables.describe(
                decoder, recipe, preprocessor
            )
        used = sorted({row for view in views.values() for row in view.rows})
        check_flat(windows, used, folds)
        check_amplitudes(sizes := amplitudes(windows, used), pooled=True)
        self._amplitudes |= sizes
        self._settings["simulated"] = bool((windows.table["task"] == "simulated").all())
        trials = min(windows.table["group"].iloc[train].nunique() for train, _ in folds)
        for count in self.procedure.n_calibration:
            if count and not 2 * n_classes <= count <= trials:
                raise ValueError(
                    f"n_calibration takes 0, or from {2 * n_classes} (two of each "
                    f"class) to {trials} (the smallest training set) trials; "
                    f"got {count}."
                )
        positions = channel_positions(windows.info["chs"])
        self._settings.setdefault("positions", {}).update(
            (name, position.tolist())
            for name, position in zip(windows.info.ch_names, positions, strict=True)
            if np.isfinite(position).all()
        )
        return views

    def _jobs(self, taken: set[str]) -> Iterator[Any]:
        for partition in self._partitions:
            windows = others = None
            for name, decoder in self.decoders.items():
                pairs = zip(partition.keys[name], partition.folds, strict=True)
                if not (todo := {key: fold for key, fold in pairs if key not in taken}):
                    continue
                taken |= set(todo)
                if windows is None:
                    windows, others = (
                        partition.load(),
                        partition.others() if partition.others else None,
                    )
                # A subject's folds share one pretraining; otherwise each is a job.
                for folds in [todo] if others else [{k: f} for k, f in todo.items()]:
                    yield delayed(run_folds)(
                        decoder, windows, folds, others, self.procedure
                    )

    def _gather(
        self, outcomes: dict[str, Outcome], split: str, settings: dict[str, Any]
    ) -> Evaluation:
        folds = [
            tables.FoldResult(
                name, number, partition.table.iloc[test], len(train), outcomes[key]
            )
            for name in self.decoders
            for partition in self._partitions
            for number, ((train, test), key) in enumerate(
                zip(partition.folds, partition.keys[name], strict=True)
            )
        ]
        done = [fold for fold in folds if "error" not in fold.outcome]
        if not done:
            raise RuntimeError(
                f"Every fold failed, first with {folds[0].outcome['error']}"
            )
        predictions = tables.predictions(done)
        overall = Overall.of(predictions, split == "subject", self.seed)
        result = Evaluation(
            scores=tables.scores(predictions, done, split, overall),
            predictions=predictions.drop(columns=["group", "epoch"]),
            controls=self._controls.table(overall, tables.decoder_scores(predictions)),
            folds=tables.folds(folds),
            curves=tables.curves(done),
            importance=tables.importance(done),
            calibration=tables.calibration(done),
            settings={
                "split": split,
                "random_state": int(self.seed),
                **settings,
                "aligned": [n for n, d in self.decoders.items() if d.align],
                **self._settings,
                "versions": dict(versions()),
            },
        )
        if len(done) < len(folds):
            warn(failure_note(result.folds))
        return result
