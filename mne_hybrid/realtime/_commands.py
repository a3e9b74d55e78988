"""Self-paced commands, live and along a recording."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .._utils.logs import Verbose, progress, verbose, warn
from ._buffer import Window
from ._engine import CALIBRATING, LISTENING, Engine, Result, source_pipeline
from ._evidence import CommandRule
from ._replay import bad_samples
from ._settings import FALSE_RATE, Settings

if TYPE_CHECKING:
    from ..decoding import Decoder

_PIECE = 2.0  # seconds of a recording that are read at once


class CommandEngine(Engine):
    """Decode every window; a result's state is a class only where that is commanded."""

    def __init__(
        self, decoder: "Decoder", info: mne.Info, settings: Settings, backlog: float
    ) -> None:
        pipeline = source_pipeline(decoder, info, rest=True)
        super().__init__(pipeline, info["sfreq"], settings, backlog=backlog)
        self._own = np.isin(pipeline.classes, decoder.classes_)
        self.rule = CommandRule(
            self.classes,
            pipeline.preprocessor.duration,
            settings.stride,
            settings.false_rate,
        )
        if not self.rule.commands:
            raise ValueError(
                "Every class of the decoder is rest, so it has no command."
            )
        if self.rule.commands == self.classes:
            warn(
                "The decoder has no class 'rest', so it cannot tell rest from a "
                "command, and will miss more of them. Train it with that class too."
            )
        self._latest = 0.0  # the sample at which the next window starts, at the latest

    def in_own_classes(self, result: Result) -> Result:
        """Leave out rest, which a pretrained decoder knows besides its classes."""
        shares = result.probabilities[self._own]
        return result._replace(probabilities=shares / shares.sum())

    def _answer(self, window: Window) -> list[Result]:
        if window.start > self._latest:
            self.rule.interrupt()
        self._latest = window.start + self._settings.stride * self._sfreq + 1
        result = self.decode(window)
        command = self.rule.update(result.probabilities)
        if np.isnan(result.probabilities[0]):
            return [result]
        return [result._replace(state=LISTENING if command is None else command)]


def play(engine: Engine, raw: mne.io.BaseRaw) -> Iterator[Any]:
    """Send a recording through an engine as a replay would, without waiting."""
    rows = engine.classifier.pipeline.preprocessor.rows(raw.ch_names)
    sfreq, bad = raw.info["sfreq"], bad_samples(raw)
    size = math.ceil(_PIECE * sfreq)
    for start in progress(range(0, raw.n_times, size), "Decoding"):
        data = raw.get_data(
            rows, start, min(start + size, raw.n_times), verbose="error"
        )
        data[:, bad[start : start + size]] = np.nan
        times = (start + np.arange(data.shape[1])) / sfreq
        yield from engine.step(data, times, times[-1])
        while engine.buffer.due:
            yield from engine.step(data[:, :0], times[:0], times[-1])


def decode_for_commands(
    decoder: "Decoder", raw: mne.io.BaseRaw, settings: Settings
) -> tuple[CommandEngine, list[Result]]:
    """Return the engine, and the live result for every window."""
    settings.check(decoder)
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"Expected a Raw, got {type(raw).__name__}.")
    engine = CommandEngine(decoder, raw.info, settings, math.inf)
    results = list(play(engine, raw))
    if results and all(np.isnan(result.probabilities[0]) for result in results):
        states = [r for r in results if r.state != CALIBRATING] or results
        reason = pd.Series([r.reason for r in states]).mode()[0]
        if states is results or reason.startswith("waiting"):
            reason = "the recording is too short"
        warn(f"No window could be decoded, so there is no command: {reason}.")
    return engine, results


def command_table(engine: CommandEngine, results: list[Result]) -> pd.DataFrame:
    """List the results that are commands."""
    commands = [engine.in_own_classes(r) for r in results if is_command(r)]
    rows = [(r.time, 0.0, r.state, r.probabilities.max()) for r in commands]
    table = pd.DataFrame(
        rows, columns=["onset", "duration", "trial_type", "probability"]
    )
    return table.astype(dict.fromkeys(["onset", "duration", "probability"], float))


def is_command(result: Result) -> bool:
    """Tell whether a result of a `CommandEngine` is a command."""
    return result.state != LISTENING and not np.isnan(result.probabilities[0])


@verbose
def detect_commands(
    decoder: "Decoder",
    raw: mne.io.BaseRaw,
    *,
    false_rate: float = FALSE_RATE,
    stride: float = 0.1,
    calibration: float | None = None,
    adaptation: float | None = None,
    fill_in: bool = True,
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Find the commands that a decoder would have given, had a recording been live.

    This runs the code of ``StreamDecoder(..., commands=True)``, and needs no LSL. No
    command depends on a later sample, or on any annotation but the BAD ones.

    Parameters
    ----------
    decoder : Decoder
        A fitted decoder, best one that knows a class ``"rest"``.
    raw : mne.io.Raw
        Unfiltered signal, at any rate.
    false_rate : float
        The false commands a minute of rest that are accepted, from 0.1 to 10. More of
        them buy more true ones.
    stride, calibration, adaptation : float
        Seconds, as in :class:`StreamDecoder`.
    fill_in : bool
        Whether to carry on while a few channels are faulty.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    commands : pandas.DataFrame
        A BIDS-style row a command: ``onset``, the seconds from the first sample to the
        last that was used; ``duration``, 0; ``trial_type``; and its ``probability``.

    See Also
    --------
    score_commands
    mne_hybrid.viz.plot_commands
    """
    settings = Settings(
        stride=stride,
        calibration=calibration,
        adaptation=adaptation,
        fill_in=fill_in,
        false_rate=false_rate,
    )
    return command_table(*decode_for_commands(decoder, raw, settings))
