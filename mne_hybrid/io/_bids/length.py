"""How long the epochs are, if the user does not say."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..._eeg.annotations import is_seam
from ..._eeg.seams import TRIAL_BOUNDARY
from ..._utils.logs import logger, warn
from .open import Run

_USUAL = 4.0
# Trigger pulses are stored with a length, but mark a point in time.
_LONGEST_POINT = 0.1
# Imagery needs about this many seconds to show.
_SHORT = 2.0
# An annotation under this share of the usual length was cut short.
_WHOLE = 0.75


def restore_cropped(run: Run, labels: Mapping[str, str], tmax: float | None) -> None:
    """Give a trial that began before the first sample its onset back, in place.

    Cropping a Raw moves such an onset to 0, where it passes for a short trial. It is
    left alone if it holds an epoch up to ``tmax``.
    """
    events = run.events
    if (events["name"] == TRIAL_BOUNDARY).any():
        return
    trials = events[events["name"].map(lambda name: bool(labels.get(name)))]
    first = trials[trials["onset"].abs() < 0.5 / run.raw.info["sfreq"]]
    for row, name, duration in first[["name", "duration"]].itertuples():
        others = trials["duration"][(trials["name"] == name) & (trials.index != row)]
        usual = others.median()
        is_fixed = len(others) > 1 and np.isclose(others, usual, 0.05).mean() >= _WHOLE
        if is_fixed and _LONGEST_POINT < duration < min(0.9 * usual, tmax or _USUAL):
            events.loc[row, ["onset", "duration"]] = duration - usual, usual
            warn(
                f"{run.name} starts within a trial: its first {name!r} lasts "
                f"{duration:.3g} s, and the others {usual:.3g} s. Took it to start at "
                f"{duration - usual:.3g} s."
            )


def choose_tmax(
    runs: Sequence[Run], labels: Mapping[str, str], sfreq: float, tmax: float | None
) -> float:
    """Return the time of an epoch's last sample, in seconds from its event."""
    trials = pd.concat([_measure(run, labels) for run in runs], ignore_index=True)
    stacked = trials[trials["stacked"]]
    # The last sample of the shortest stored trial.
    last = (np.floor(stacked["stored"].min() * sfreq + 0.01) - 1) / sfreq
    if tmax is not None:
        # Epochs include tmax, so a trial of 4 s is one sample short of tmax=4.
        if len(stacked) and round((tmax - last) * sfreq) == 1:
            logger.info(f"Epochs end at {last:g} s, the last sample of a trial")
            return float(last)
        return tmax

    spans = trials[trials["duration"] > _LONGEST_POINT]
    # A trial that the end of the recording cut short does not shorten the others.
    whole = spans["duration"][~spans["cut_short"]]
    shortest = whole.min() if len(whole) else max(spans["duration"], default=_USUAL)
    tmax = min(_USUAL, np.floor((shortest + 2e-6) * sfreq) / sfreq)
    reason = ", as the shortest annotation does" if tmax < _USUAL else ""
    if last < tmax:
        tmax, reason = last, ", as the stored trials do"
    message = f"Epochs end {tmax:g} s after each event{reason}"
    # The time after a run's last trial says little of the time between trials.
    inner = trials[~trials["is_last"]]
    room = (inner if len(inner) else trials)["room"].median()
    if tmax < _SHORT <= room and room >= tmax + 1:
        warn(
            f"{message}, but the signal goes on for about {room:.3g} s to the next "
            "trial. If the annotations mark a cue and the task lasts longer, say how "
            f"long, as in tmax={min(_USUAL, room // 1):g} (--tmax)."
        )
        return float(tmax)
    shortest_of_few = len(whole) and np.mean(whole * _WHOLE <= tmax) < 0.25
    if shortest_of_few and tmax < np.fmin(_USUAL, last):
        warn(
            f"{message}, but most annotations last about {whole.median():.3g} s. To "
            "use more of them, pass tmax= (--tmax)."
        )
        return float(tmax)
    if (
        not reason
        and len(spans)
        and (usual := spans["duration"].median()) >= 2 * _USUAL
    ):
        message += (
            f", but annotations last about {usual:.0f} s: chunk= (--chunk) cuts all "
            "of that into windows"
        )
    logger.info(message)
    return float(tmax)


def _measure(run: Run, labels: Mapping[str, str]) -> pd.DataFrame:
    """Measure the chosen events that start within a recording, in seconds.

    ``stored`` reaches to the next seam or the end, and ``room`` at most to the next
    chosen event.
    """
    events, end = run.events, run.raw.duration
    chosen = events["name"].map(lambda name: bool(labels.get(name)))
    trials = events[chosen & (events["onset"] >= 0) & (events["onset"] < end)]
    onsets, durations = trials["onset"].to_numpy(), trials["duration"].to_numpy()
    seams = events["onset"][events["name"].map(is_seam)].dropna().to_numpy()

    def until(times: np.ndarray) -> np.ndarray:
        times = np.append(np.sort(times[times < end]), end + 1)
        following = times[np.searchsorted(times, onsets + 2e-6, side="right")]
        return np.minimum(following, end) - onsets

    return pd.DataFrame(
        {
            "duration": np.minimum(durations, end - onsets),
            "cut_short": onsets + durations >= end - 1 / run.raw.info["sfreq"],
            "stored": until(seams),
            "room": until(np.concatenate([seams, onsets])),
            "is_last": onsets == max(onsets, default=0),
            "stacked": bool((events["name"] == TRIAL_BOUNDARY).any()),
        }
    )
