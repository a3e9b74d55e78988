"""Arrays become a recording, where only one reading fits what the user has said."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...._eeg.electrodes import electrode_of
from ...._utils.checks import check_number
from ...._utils.files import PathLike
from ...._utils.logs import logger, warn
from ..._delimited.labels import Labels
from .._checks import check_file, refuse_options
from .._recording import Recording, numbered
from .._timing import Event, format_value, label_events, nearest_rows
from .._trials import end_to_end, trial_events
from ._variables import Variables, describe, read_variables

_AXES = {
    "trials": "trials?|epochs?",
    "channels": "channels?|chans?|electrodes?",
    "times": "times?|samples?",
}
_OPENVIBE = {"samples", "sampleTime", "samplingFreq", "channelNames", "stims"}
_MOST_CHANNELS = 1024
_RATE_NAME = re.compile("(?i)fs(ample)?|(s|sampl(e|ing))(rate|freq(uency)?)")


@dataclass
class _File:
    """A file of arrays, whose errors list what it holds."""

    path: Path
    variables: Variables

    def error(self, fault: str) -> ValueError:
        return ValueError(f"{self.path}: {fault} {describe(self.variables)}")

    def get(self, option: str, name: str) -> np.ndarray:
        if name not in self.variables:
            raise self.error(f"{option}={name!r} is not one of its variables.")
        if (value := self.variables[name]) is None:
            raise self.error(
                f"{name!r} is pickled, and loading it could run code. Save it as an "
                "array of numbers or of str."
            )
        return value

    def having(self, dimensions: Sequence[int], kinds: str) -> list[str]:
        """Name the arrays that have so many axes longer than 1, and such a dtype."""
        return [
            name
            for name, value in self.variables.items()
            if value is not None
            and value.size
            and value.dtype.kind in kinds
            and np.squeeze(value).ndim in dimensions
        ]


def parse_arrays(
    path: Path,
    *,
    signal: str | None = None,
    labels: PathLike | None = None,
    axes: str | Sequence[str] | None = None,
    sfreq: float | None = None,
    trial_start: float | None = None,
    ch_names: Sequence[str] | None = None,
) -> Recording:
    """Parse trials or a continuous signal. ``ch_names`` helps to tell the axes."""
    file = _File(path, read_variables(path))
    if set(file.variables) >= _OPENVIBE and (signal, labels, axes) == (None,) * 3:
        return _openvibe(file, sfreq)
    if signal is None:
        found = file.having((2, 3), "fiu")
        if len(found) != 1:
            raise file.error(
                "name the variable that holds the EEG with signal= (--signal), its "
                "axes with axes= (--axes), its labels with labels= (--labels) and its "
                "rate with sfreq= (--sfreq)."
            )
        signal = found[0]
    values = file.get("signal", signal)
    if values.ndim not in (2, 3):
        values = np.squeeze(values)
    if values.dtype.kind not in "fiu" or values.ndim not in (2, 3) or not values.size:
        raise file.error(
            f"signal={signal!r} is not an array of numbers with 2 or 3 axes."
        )
    texts = None if labels is None else _read_labels(file, labels)
    order = _find_axes(file, signal, values.shape, axes, texts, ch_names)
    if sfreq is None:
        raise file.error("give the rate in Hz with sfreq= (--sfreq).")
    missing = [axis for axis in _AXES if axis not in order]
    trials = values.reshape(values.shape + (1,) * len(missing)).transpose(
        [[*order, *missing].index(axis) for axis in _AXES]
    )
    n_trials, n_channels, n_times = np.array(trials.shape).tolist()
    n_labels, what = (n_trials, "trials") if "trials" in order else (n_times, "samples")
    if texts is None:
        fitting = [
            name
            for name in file.having((1,), "fiubUS")
            if file.get("labels", name).size == n_labels
        ]
        if fitting and "trials" in order:
            raise file.error("name the variable of labels with labels= (--labels).")
        texts = np.full(n_labels, "", object)
    if len(texts) != n_labels:
        raise file.error(
            f"there are {len(texts)} labels for {n_labels} {what}. Check labels= "
            "(--labels) and axes= (--axes)."
        )
    if n_channels > _MOST_CHANNELS:
        raise file.error(f"{n_channels} channels are too many. Check axes= (--axes).")
    if n_channels > n_times:
        warn(
            f"{path}: read {n_channels} channels of only {n_times} samples. Check the "
            "order of axes= (--axes)."
        )
    _check_stored_rate(file, sfreq)
    names = Labels(path, zero_is_none="trials" not in order)
    codes = names(texts)
    if "trials" in order:
        tmin = check_number(trial_start or 0.0, "trial_start")
        classes = np.array(list(names.codes))[codes].tolist()
        events = trial_events(classes, n_times, sfreq, tmin)
        if labels is not None and (unlabelled := classes.count("")):
            warn(
                f"{path}: {unlabelled} of {n_trials} trials have no label, and give no "
                "epoch."
            )
    else:
        refuse_options(path, "not cut into trials", trial_start=trial_start)
        events = label_events(names, codes, markers=True)
    sizes = (f"{n} {axis}" for n, axis in zip(values.shape, order, strict=True))
    logger.info(f"{path.name}: read {signal!r} as {' x '.join(sizes)}.")
    return Recording(
        end_to_end(trials),
        sfreq,
        _stored_names(file, n_channels) or numbered(n_channels),
        events=events,
        is_integer=values.dtype.kind != "f",
    )


def _check_stored_rate(file: _File, sfreq: float) -> None:
    """Warn if the variables that are named like a rate all hold another one."""
    stored = {
        name: float(file.get("sfreq", name).item())
        for name in file.having((0,), "fiu")
        if _RATE_NAME.fullmatch(name.rpartition(".")[2].replace("_", ""))
    }
    if stored and not np.isclose(list(stored.values()), sfreq, rtol=0.01).any():
        name, rate = next(iter(stored.items()))
        warn(f"{file.path} holds {name} = {rate:g}, but was read at sfreq={sfreq:g}.")


def _stored_names(file: _File, n_channels: int) -> list[str] | None:
    """Return the only variable that lists an electrode for most channels, if any."""
    lists = {
        tuple(text.strip() for text in file.get("ch_names", name).ravel().tolist())
        for name in file.having((1,), "U")
    }
    fitting = [
        names
        for names in lists
        if len(names) == n_channels < 2 * sum(bool(electrode_of(n)) for n in names)
    ]
    return list(fitting[0]) if len(fitting) == 1 else None


def _read_labels(file: _File, labels: PathLike) -> np.ndarray:
    """Return the text of each label, from a variable or from a file of one vector."""
    name = str(labels)
    if name not in file.variables and Path(name).expanduser().is_file():
        path = check_file(name)
        file = _File(path, read_variables(path))
        found = file.having((1,), "fiubUS") or list(file.variables)
        if len(found) != 1:
            raise file.error("a file of labels must hold one vector.")
        name = found[0]
    values = np.atleast_1d(np.squeeze(file.get("labels", name)))
    if values.ndim != 1 or values.dtype.kind not in "fiubUS":
        raise file.error(f"labels={name!r} is not a vector of numbers or text.")
    if values.dtype.kind == "S":
        values = np.char.decode(values, "utf-8", "replace")
    return values.astype(str).astype(object)


def _find_axes(
    file: _File,
    signal: str,
    shape: tuple[int, ...],
    axes: str | Sequence[str] | None,
    labels: np.ndarray | None,
    ch_names: Sequence[str] | None,
) -> tuple[str, ...]:
    """Return the axes as stated, or the only order that the labels and names allow."""
    roles = list(_AXES)[-len(shape) :]
    example = f"as in {','.join(roles)!r}"
    if axes is not None:
        words = re.findall(r"\w+", axes) if isinstance(axes, str) else list(axes)
        order = tuple(
            next((a for a in _AXES if re.fullmatch(_AXES[a], str(word).lower())), "")
            for word in words
        )
        is_valid = "times" in order and "" not in order
        if not is_valid or not len(shape) == len(order) == len(set(order)):
            raise file.error(
                f"axes must name each of the {len(shape)} axes of {signal!r} once, "
                f"{example}, got {axes!r}."
            )
        return order
    known = {}
    if labels is not None:
        known["trials" if len(shape) == 3 else "times"] = len(labels)
    if ch_names is not None:
        known["channels"] = len(ch_names)
    fitting = [
        order
        for order in itertools.permutations(roles)
        if all(shape[order.index(axis)] == size for axis, size in known.items())
    ]
    # With labels alone, two axes may also be the trials of a single channel.
    if len(fitting) != 1 or ch_names is None:
        raise file.error(
            f"say what the axes of {signal!r} are with axes= (--axes), {example}."
        )
    return fitting[0]


def _openvibe(file: _File, sfreq: float | None) -> Recording:
    """Parse the variables that OpenViBE's converter to MATLAB writes."""
    times = file.get("signal", "sampleTime").ravel()
    names = [str(n).strip() for n in file.get("signal", "channelNames").ravel()]
    samples = file.get("signal", "samples")
    if samples.size != len(times) * len(names) or len(samples) != len(times):
        raise file.error("name the variable that holds the EEG with signal=.")
    sfreq = sfreq or float(file.get("sfreq", "samplingFreq"))
    dates, codes, durations = file.get("labels", "stims").reshape(-1, 3).T
    rows = nearest_rows(times, dates, sfreq)
    if outside := np.count_nonzero(rows < 0):
        warn(f"{file.path}: left out {outside} markers that lie outside the recording.")
    events = [
        Event(int(row), duration * sfreq, format_value(code))
        for row, code, duration in zip(rows, codes, durations, strict=True)
        if row >= 0
    ]
    data = np.array(samples.reshape(len(times), -1).T, float, order="C")
    return Recording(data, sfreq, names, events=events)
