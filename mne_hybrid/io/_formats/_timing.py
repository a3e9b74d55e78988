"""Counters, timestamps and marker columns, turned into annotations."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._utils.logs import logger, warn
from .._delimited.events import keyword
from .._delimited.labels import Texts, format_value

MATTERS_SECONDS = 0.05  # a shorter loss does not cost a trial
_USUAL_RATES = (100, 125, 128, 160, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048)
_PAUSE_SECONDS = 0.9  # a radio dongle holds data back for up to half a second


class Event(NamedTuple):
    """An annotation, in samples.

    A break has length 0 and lies at the first sample after it, so MNE drops the
    epochs that span it, and no others.
    """

    row: int
    length: float
    description: str


def runs(values: np.ndarray) -> list[tuple[int, int]]:
    """Return the start and length of each run of equal, non-zero values."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    lengths = np.diff(starts, append=len(values))
    keep = values[starts] != 0
    return list(zip(starts[keep].tolist(), lengths[keep].tolist(), strict=True))


def marker_events(values: np.ndarray, *, held: bool = False) -> list[Event]:
    """Make an event of each non-zero sample, or of each run if a value is ``held``."""
    values = np.nan_to_num(values)
    spans = runs(values) if held else [(int(row), 1) for row in np.flatnonzero(values)]
    return [
        Event(row, n if n > 1 else 0, format_value(values[row])) for row, n in spans
    ]


def label_events(
    labels: Texts, codes: np.ndarray, *, markers: bool = False
) -> list[Event]:
    """Make an event of each run of equal labels. One row of ``markers`` is a moment."""
    names = list(labels.codes)
    if len(set(map(keyword, names))) < len(names):
        warn(
            f"{labels.path}: some labels differ only in letter case or a full stop, "
            f"and are kept apart: {names[1:21]}. rename= (--rename) joins them."
        )
    return [
        Event(row, 0 if markers and n == 1 else n, names[int(codes[row])])
        for row, n in runs(codes)
    ]


def _period(times: np.ndarray) -> float:
    """Return the usual time between samples, whatever the bursts and the gaps."""
    if len(times) < 2 or not np.isfinite(times).all():
        return 0.0
    lag = max(min(50 if is_regular(times) else 1000, len(times) // 4), 1)
    return float(np.median((times[lag:] - times[:-lag])[:: lag // 10 + 1])) / lag


def is_regular(times: np.ndarray) -> bool:
    """Tell a sampling clock from the times at which bursts reached a computer."""
    steps = np.diff(times[:100_000])
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= 0.6 * usual) >= 0.95)


def find_gaps(times: np.ndarray | None) -> np.ndarray:
    """Return the rows before which the clock, in seconds, leaps and does not return."""
    if times is None or (period := _period(times)) <= 0:
        return np.empty(0, int)
    least = max(MATTERS_SECONDS, 2 * period) if is_regular(times) else _PAUSE_SECONDS
    leaps, gaps = np.diff(times) - period, []
    for row in (np.flatnonzero(np.abs(leaps) >= least) + 1).tolist():
        leap = leaps[row - 1]
        width = max(round(min(1 + 10 * abs(leap), 60) / period), 1)
        start = max(row - width, 0)
        window = times[start : row + width]
        delay = window - period * np.arange(len(window))
        # Delayed rows arrive in a burst and the delay falls again; lost rows do not.
        lasting = delay[row - start :].min() - delay[: row - start].min()
        if np.sign(leap) * lasting >= 0.9 * least:
            gaps.append(row)
    return np.array(gaps, int)


def measured_rate(times: np.ndarray, gaps: np.ndarray) -> tuple[float, float]:
    """Return the rate that timestamps give, NaN if none, and its relative error."""
    steps = np.delete(np.diff(times), gaps - 1)
    if not steps.sum() > 0:
        return np.nan, np.nan
    span = steps.sum()
    if is_regular(times) and steps.max() < _PAUSE_SECONDS / 4:
        # A row lost here and there does not change the rate. Where times are rounded
        # to milliseconds, though, a double step may be no loss.
        usual = np.median(steps)
        single = steps[steps < 1.75 * usual] if usual > 1.5e-3 else steps
        steps = single if steps.min() > 0.4 * usual else steps
        return len(steps) / steps.sum(), np.ptp(steps) / span
    return len(steps) / span, 2 * steps.max() / span


def assume_rate(
    path: Path,
    name: str,
    times: np.ndarray,
    gaps: np.ndarray,
    nominal: Sequence[float] = (),
) -> float:
    """Work out the rate from timestamps, preferring a device's ``nominal`` rates."""
    rate, error = measured_rate(times, gaps)
    if not rate > 0:
        raise ValueError(f"{path}: the times in {name!r} do not rise. Pass sfreq=.")
    for own in sorted(nominal, key=lambda own: abs(rate - own)):
        if abs(rate / own - 1) < 0.1:
            check_rate(path, times, gaps, own)
            return float(own)
    usual = min(_USUAL_RATES, key=lambda usual: abs(np.log(usual / rate)))
    if is_regular(times):
        close = [r for r in (usual, round(rate)) if abs(r / rate - 1) <= error + 1e-4]
        sfreq = float(close[0] if close else f"{rate:.7g}")
        logger.info(f"{path.name}: assumed {sfreq:g} Hz, from the column {name!r}.")
        return sfreq
    # Arrival times undercount by every lost packet, and differ from run to run.
    near = bool(abs(rate / usual - 1) < 0.1)
    sfreq = float(usual if near else f"{rate:.4g}")
    warn(
        f"{path}: the uneven timestamps in {name!r} give {rate:.1f} Hz. Assumed "
        f"{sfreq:g} Hz{', the nearest usual rate' * near}. Pass sfreq= to state it."
    )
    return sfreq


def check_rate(path: Path, times: np.ndarray, gaps: np.ndarray, sfreq: float) -> None:
    """Warn if timestamps, in seconds, disagree with the rate in use."""
    rate, error = measured_rate(times, gaps)
    if abs(rate / sfreq - 1) > 0.01 + error:
        warn(
            f"{path}: the timestamps give {rate:.1f} Hz, but the rate in use is "
            f"{sfreq:g} Hz. Either that rate is wrong, or samples were lost."
        )


def loss_events(
    path: Path, sfreq: float, lost: np.ndarray | None, gaps: np.ndarray
) -> list[Event]:
    """Annotate gaps in time and jumps of a counter.

    ``lost[i]`` is the number of samples that the counter skips after row ``i``.
    """
    events = {int(row): "BAD_gap" for row in gaps}
    if lost is not None and np.count_nonzero(lost) > max(len(lost) / 2, 10):
        warn(f"{path}: the sample counter does not count, so lost rows go unmarked.")
    elif lost is not None:
        for row in np.flatnonzero(lost):
            if lost[row] >= MATTERS_SECONDS * sfreq:
                events[int(row) + 1] = "BAD_counter_jump"
            else:
                events.setdefault(int(row) + 1, "counter_jump")
    return [Event(row, 0, name) for row, name in events.items()]


def lost_samples(counter: np.ndarray, cycle: int, step: int = 1) -> np.ndarray:
    """Return how many samples a counter skips after each row; -1 for a repeat."""
    return np.diff(counter) % cycle / step - 1


def nearest_rows(times: np.ndarray, moments: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the row nearest in time to each moment, or -1 where there is none."""
    order = np.argsort(times, kind="stable")
    rows = order[
        np.rint(np.interp(moments, times[order], np.arange(len(times)))).astype(int)
    ]
    near = np.abs(times[rows] - moments) <= max(MATTERS_SECONDS, 1 / sfreq)
    return np.where(near, rows, -1)


def clock_seconds(cells: np.ndarray) -> np.ndarray:
    """Read ``HH:MM:SS.mmm`` strings as seconds, and anything else as NaN."""
    codes = cells.astype("U12").view(np.uint32).reshape(-1, 12).astype(int)
    weights = [36000, 3600, 0, 600, 60, 0, 10, 1, 0, 0.1, 0.01, 0.001]
    whole = (codes[:, [2, 5]] == ord(":")).all(axis=1) & (codes[:, 11] != 0)
    return np.where(whole, (codes - ord("0")) @ weights, np.nan)


def past_midnight(times: np.ndarray) -> np.ndarray:
    """Let times of day run on when the clock returns to zero."""
    return times + 86400 * np.r_[0, np.cumsum(np.diff(times) < -80000)]
