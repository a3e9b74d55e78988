"""Running every decoder on every fold: check first, then fit, then tabulate."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from .._utils.channels import channel_positions
from .._utils.files import PathLike
from .._utils.folds import Fold
from .._utils.logs import logger, progress, warn
from .._utils.windows import Windows
from ..decoding import Decoder
from ..decoding._fit import build_network
from . import _tables
from ._chance import independent_units
from ._controls import controls_table, sees_eyes
from ._job import Outcome, Procedure, run_folds
from ._probes import Probes, probe
from ._result import Evaluation
from ._store import FoldStore, versions


def subset(windows: Windows, rows: np.ndarray) -> Windows:
    """Take sorted rows, without a copy if they are all."""
    return windows if len(rows) == len(windows) else windows[rows]


@dataclass
class _Unit:
    """A set of epochs that is split alone. Its signal is loaded only when needed."""

    load: Callable[[], Windows]
    others: Callable[[], Windows] | None
    table: pd.DataFrame
    folds: Sequence[Fold]
    probes: Probes
    keys: dict[str, list[str]]  # of each decoder's folds


@dataclass
class Study:
    """Decoders, and the sets of folds that all of them get."""

    decoders: Mapping[str, Decoder]
    procedure: Procedure
    cache_dir: PathLike | None
    seed: int
    _units: list[_Unit] = field(default_factory=list)
    _sees: dict[str, bool] = field(default_factory=dict)
    _settings: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._store = FoldStore(self.cache_dir)
        self._keys = {n: self._store.decoder_key(d) for n, d in self.decoders.items()}

    def add(
        self,
        windows: Windows,
        folds: Sequence[Fold],
        load: Callable[[], Windows] | None = None,
        others: Callable[[], Windows] | None = None,
    ) -> None:
        """Check a set of folds and run its controls; ``load`` fetches it again."""
        self._check(windows, folds)
        store = self._store
        data = store.data_key(windows)
        source = store.data_key(others()) if others and store.folder else others is None
        identity = (data or len(self._units), source, self.procedure)
        keys = {
            name: [
                store.key(key or name, identity, a.tolist(), b.tolist())
                for a, b in folds
            ]
            for name, key in self._keys.items()
        }
        table = windows.table.assign(unit=independent_units(windows.table))
        load = load or (lambda: windows)
        self._units.append(
            _Unit(load, others, table, folds, probe(windows, folds), keys)
        )

    def run(self, split: str, n_jobs: int | None, **settings: Any) -> Evaluation:
        """Fit what is not stored yet, and gather the result."""
        keys = {k for unit in self._units for ks in unit.keys.values() for k in ks}
        outcomes = {key: found for key in keys if (found := self._store.load(key))}
        stored = f" ({len(outcomes)} more are stored)" if outcomes else ""
        logger.info(f"Fitting {len(keys) - len(outcomes)} folds{stored}")
        parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
        with progress(None, "Folds", total=len(keys) - len(outcomes)) as bar:
            for finished in parallel(self._jobs(set(outcomes))):
                for key, outcome in finished.items():
                    self._store.save(key, outcome)
                outcomes |= finished
                bar.update(len(finished))
        for message in sorted({w for o in outcomes.values() for w in o["warnings"]}):
            warn(message)
        return self._gather(outcomes, split, settings)

    def _check(self, windows: Windows, folds: Sequence[Fold]) -> None:
        subjects = windows.table.groupby("subject").indices
        n_classes = windows.table["label"].nunique()
        for name, decoder in self.decoders.items():
            recipe, front = decoder._plan(windows)
            for rows in subjects.values() if len(subjects) > 1 else ():
                front.check(windows[rows])
            if recipe.is_network and not self._units:
                shape = front(windows[:1], recipe).shape[1:]
                build_network(recipe, front, shape, n_classes)
            sees = sees_eyes(recipe, front.info, windows.info["highpass"])
            self._sees[name] = self._sees.get(name, False) or sees
            self._settings.setdefault("recipes", {})[name] = _tables.describe(
                decoder, recipe, front
            )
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

    def _jobs(self, taken: set[str]) -> Iterator[Any]:
        for unit in self._units:
            windows = others = None
            for name, decoder in self.decoders.items():
                pairs = zip(unit.keys[name], unit.folds, strict=True)
                if not (todo := {key: fold for key, fold in pairs if key not in taken}):
                    continue
                taken |= set(todo)
                if windows is None:
                    windows, others = (
                        unit.load(),
                        unit.others() if unit.others else None,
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
            _tables.FoldResult(
                name, number, unit.table.iloc[test], len(train), outcomes[key]
            )
            for name in self.decoders
            for unit in self._units
            for number, ((train, test), key) in enumerate(
                zip(unit.folds, unit.keys[name], strict=True)
            )
        ]
        done = [fold for fold in folds if "error" not in fold.outcome]
        if not done:
            raise RuntimeError(
                f"Every fold failed, first with {folds[0].outcome['error']}"
            )
        predictions = _tables.predictions(done)
        scores, overall = _tables.scores(predictions, done, split, self.seed)
        probes = [unit.probes for unit in self._units]
        result = Evaluation(
            scores=scores,
            predictions=predictions.drop(columns=["unit", "group"]),
            controls=controls_table(overall, probes, self._sees, self.seed),
            folds=_tables.folds(folds),
            curves=_tables.curves(done),
            importance=_tables.importance(done),
            calibration=_tables.calibration(done),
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
            warn(result._failure_note())
        return result
