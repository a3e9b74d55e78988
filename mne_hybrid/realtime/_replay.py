"""A recording, played as a stream."""

import math
import threading
import uuid
from typing import Any, Self

import mne
import numpy as np
from mne.io.constants import FIFF

from .._eeg.annotations import is_event, spoils_epochs
from .._utils.files import PathLike
from . import _lsl
from ._layout import Description

_TICK = 0.02  # seconds between chunks


class Replay:
    """Play a recording once as an LSL stream, inside a ``with`` block.

    It starts when the first reader connects, so that no sample is missed. Stretches
    that are annotated as BAD are sent as NaN.

    Parameters
    ----------
    recording : path-like | mne.io.Raw
        A Raw, or a file that :func:`mne_hybrid.io.read_raw` opens without options.
    name : str | None
        The name of the stream; by default a unique one.
    speed : float
        How many times faster than real time to play. Timestamps keep the
        recording's own spacing.

    Attributes
    ----------
    name : str
        The name of the stream.
    start_time : float
        The LSL time of the first sample; NaN until that is sent.
    """

    def __init__(
        self,
        recording: PathLike | mne.io.BaseRaw,
        *,
        name: str | None = None,
        speed: float = 1.0,
    ) -> None:
        if not 1 <= speed < math.inf:
            raise ValueError(f"speed must be 1 or more, got {speed}.")
        _lsl.load_lsl()
        if not isinstance(recording, mne.io.BaseRaw):
            from ..io import read_raw

            recording = read_raw(recording)
        self._raw, self._speed = recording, speed
        self.name = name or f"mne-hybrid-replay-{uuid.uuid4().hex[:8]}"
        self.start_time = math.nan
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self._outlet: Any = None
        self._error: Exception | None = None

    def __enter__(self) -> Self:
        if self._outlet is not None:
            raise RuntimeError("This Replay is playing already.")
        info = self._raw.info
        units = [
            "volts" if c["unit"] == FIFF.FIFF_UNIT_V else "none" for c in info["chs"]
        ]
        stream = Description(
            self.name, info["sfreq"], info["ch_names"], units, info.get_channel_types()
        )
        self._outlet = _lsl.make_outlet(stream, "EEG", uuid.uuid4().hex)
        self.start_time, self._error = math.nan, None
        self._stop.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._stop.set()
        if self._thread is not None:
            self._thread.join()
        self._outlet = None
        if self._error is not None and kind is None:
            raise OSError(f"The replay broke off: {self._error}") from self._error

    @property
    def finished(self) -> bool:
        """Whether the last sample has been sent, or the block was left."""
        return self._thread is not None and not self._thread.is_alive()

    def _run(self) -> None:
        try:
            while not self._outlet.has_consumers:
                if self._stop.wait(_TICK):
                    return
            self._play()
        except Exception as error:  # raised in the caller's thread, on leaving
            self._error = error

    def _play(self) -> None:
        raw, clock, sent = self._raw, _lsl.load_lsl().local_clock, 0
        sfreq, bad = raw.info["sfreq"], bad_samples(raw)
        self.start_time = clock()
        while sent < raw.n_times and not self._stop.wait(_TICK / self._speed):
            played = (clock() - self.start_time) * self._speed
            due = min(int(played * sfreq) + 1, raw.n_times)
            if due == sent:
                continue
            # No verbose=: MNE's log level is shared with the caller's thread.
            samples = np.array(raw.get_data(start=sent, stop=due).T, order="C")
            samples[bad[sent:due]] = np.nan
            stamps = self.start_time + np.arange(sent, due) / sfreq
            if len(stamps) == 1:
                self._outlet.push_sample(samples[0], stamps[0])
            else:
                self._outlet.push_chunk(samples, stamps)
            sent = due


def bad_samples(raw: mne.io.BaseRaw) -> np.ndarray:
    """Mark the samples under BAD annotations, and one for each of no duration."""
    bad, notes, sfreq = np.zeros(raw.n_times, bool), raw.annotations, raw.info["sfreq"]
    for onset, length, name in zip(
        notes.onset - raw.first_time, notes.duration, notes.description, strict=True
    ):
        if spoils_epochs(name):
            first = max(math.floor(onset * sfreq + 1e-6), 0)
            bad[first : max(math.ceil((onset + length) * sfreq - 1e-6), first + 1)] = (
                True
            )
    return bad


def recording_of(replay: Replay) -> mne.io.BaseRaw:
    """Return the recording that a replay plays."""
    return replay._raw  # noqa: SLF001


def recorded_markers(replay: Replay) -> list[tuple[float, str]]:
    """Return a replay's annotations, but the BAD ones, on the clock of its stamps."""
    raw = recording_of(replay)
    return [
        (replay.start_time + note["onset"] - raw.first_time, str(note["description"]))
        for note in raw.annotations
        if is_event(note["description"])
    ]
