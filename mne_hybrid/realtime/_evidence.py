"""From a decoder's probabilities to single commands.

The constants were chosen on PhysioNet's subjects 1 to 8, with decoders that had not
seen the person. tests/benchmarks/bench_commands.py measures the result.
"""

import math
from collections import deque
from typing import Any

import numpy as np

from ._classes import is_rest

_ACTIVITY_SECONDS = 0.3  # time constant of the evidence against rest
_CHOICE_SECONDS = 1.0  # and of the evidence for one command against the others
_CHOICE_WEIGHT = 0.8
_LEAD = 0.45  # of the threshold, by which a command must lead the next best
_BASELINE_SECONDS = 1.0  # time constant of the activity before the window
_BASELINE_GAP = 1.0  # seconds from that to the window's start
_BASELINE_WEIGHT = 0.6
_NOISE_LAG = 0.25  # windows; the evidence's change over this time measures its noise
_MEMORY = 120.0  # seconds over which noise and bias are measured
_LEAST_SECONDS = 2.0  # of changes, before the noise is trusted
_LEAST_NOISE = 0.01
_USUAL_LOW = -3.0  # the evidence's lower quartile, in noise; any more is a bias
_REARM = 1.0  # how far below the threshold, in noise, the evidence must fall
_PAUSE = 2.0  # seconds, besides a window, from one command to the next
# The threshold, in noise, that gave one false command a minute.
_THRESHOLD, _THRESHOLD_WITHOUT_REST = 4.1, 8.3
_THRESHOLD_SLOPE = 1.5  # by which it falls with the logarithm of that rate
_SMALLEST = 1e-100  # probability; some classifiers give zeros


class CommandRule:
    """Gather evidence for each command, and give it once when that suffices.

    A command's evidence is in log-odds: that of any command against rest, less a part
    of what it was before the window began, plus that of this command against the
    others. It must also lead the next best command, since a person who is plainly
    active has not yet said which command they mean. The threshold is a multiple of the
    evidence's own noise, so it does not depend on how sure of itself a decoder is.
    """

    def __init__(
        self, classes: list[Any], window: float, stride: float, false_rate: float
    ) -> None:
        self._rest = np.array([is_rest(name) for name in classes])
        self.commands = [name for name in classes if not is_rest(name)]
        usual = _THRESHOLD if self._rest.any() else _THRESHOLD_WITHOUT_REST
        self._threshold = usual - _THRESHOLD_SLOPE * math.log(false_rate)
        times = (_ACTIVITY_SECONDS, _BASELINE_SECONDS, _CHOICE_SECONDS)
        self._rates = [1 - math.exp(-stride / seconds) for seconds in times]

        def steps(seconds: float) -> int:
            return max(round(seconds / stride), 1)

        self._baselines: deque[float] = deque(maxlen=steps(window + _BASELINE_GAP))
        self._recent: deque[np.ndarray] = deque(maxlen=steps(_NOISE_LAG * window) + 1)
        self._past = np.empty((steps(_MEMORY), 1 + len(self.commands)))
        self._count, self._least, self._second = 0, steps(_LEAST_SECONDS), steps(1.0)
        self._noise, self._bias = math.inf, np.zeros(len(self.commands))
        self._refractory, self._wait = steps(window + _PAUSE), 0
        self._spent: int | None = None  # the command whose evidence has yet to fall
        self.interrupt()

    def interrupt(self) -> None:
        """Drop the evidence, because the next window does not follow the last."""
        self._activity, self._baseline = 0.0, 0.0
        self._choice = np.zeros(len(self.commands))
        self._baselines.clear()
        self._recent.clear()

    def update(self, probabilities: np.ndarray) -> Any:
        """Take the next window's probabilities, and return a command or None."""
        if np.isnan(probabilities[0]):
            self.interrupt()
            return None
        evidence = self._gather(np.log(np.maximum(probabilities, _SMALLEST)))
        if not self._measure(evidence):
            return None
        strength = np.minimum(evidence - self._bias, self._lead() / _LEAD) / self._noise
        best, self._wait = int(strength.argmax()), self._wait - 1
        if self._spent is not None and strength[self._spent] < self._threshold - _REARM:
            self._spent = None
        if self._wait > 0 or best == self._spent or strength[best] < self._threshold:
            return None
        if probabilities[~self._rest][best] < probabilities.max():
            return None
        self._spent, self._wait = best, self._refractory
        return self.commands[best]

    def _gather(self, logs: np.ndarray) -> np.ndarray:
        own, count = logs[~self._rest], len(self.commands)
        mean = own.sum() / count
        activity = mean - logs[self._rest].max() if count < len(logs) else 0.0
        choice = (own - mean) * count / max(count - 1, 1)
        self._activity += self._rates[0] * (activity - self._activity)
        self._baseline += self._rates[1] * (activity - self._baseline)
        self._choice += self._rates[2] * (choice - self._choice)
        self._baselines.append(self._baseline)
        rise = self._activity - _BASELINE_WEIGHT * self._baselines[0]
        return rise + _CHOICE_WEIGHT * self._choice

    def _lead(self) -> np.ndarray:
        """Return each command's smoothed log-odds against the best of the others."""
        if (count := len(self._choice)) == 1:
            return np.array([math.inf])
        second, first = np.sort(self._choice)[-2:]
        rival = np.where(self._choice == first, second, first)
        return (self._choice - rival) * (count - 1) / count

    def _measure(self, evidence: np.ndarray) -> bool:
        """Learn the noise and bias; tell whether there is enough to go by."""
        self._recent.append(evidence)
        if len(self._recent) != self._recent.maxlen:
            return False
        row = self._past[self._count % len(self._past)]
        row[0], row[1:] = np.abs(evidence - self._recent[0]).mean(), evidence
        self._count += 1
        if (
            self._count >= self._least
            and (self._count - self._least) % self._second == 0
        ):
            past = np.sort(self._past[: self._count], axis=0)
            low, median = past[len(past) // 4], past[len(past) // 2]
            self._noise = max(median[0], _LEAST_NOISE)
            self._bias = (low[1:] - _USUAL_LOW * self._noise).clip(0)
        return self._count >= self._least
