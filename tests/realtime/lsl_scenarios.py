"""What test_lsl.py runs: tests/loopback python lsl_scenarios.py FOLDER NAME...

Where a scenario sends samples itself, it sends a stride and waits for its answer, so
that the outcome does not depend on how busy the machine is.
"""

import contextlib
import io
import itertools
import json
import os
import signal
import sys
import time
import traceback
import warnings
from pathlib import Path

if os.environ.get("LOOPBACK_NAMESPACE") != os.readlink("/proc/self/ns/net"):
    sys.exit("Start this through tests/loopback, which keeps LSL on this machine.")

import mne
import numpy as np
import pandas as pd
import pytest
from mne_lsl import lsl

import mne_hybrid as mh
from mne_hybrid.commands import main
from mne_hybrid.realtime import StreamDecoder

PATIENT = {"max_delay": 300, "timeout": 60, "duration": 120}


class Headset:
    """Sends float32 microvolts, as the OpenBCI GUI does."""

    def __init__(self, name, raw, *, named=False, source_id=""):
        self.sfreq, self.sent = raw.info["sfreq"], 0
        self.samples = (raw.get_data().T * 1e6).astype(np.float32, order="C")
        count = raw.info["nchan"]
        info = lsl.StreamInfo(name, "EEG", count, self.sfreq, "float32", source_id)
        if named:
            info.set_channel_names(raw.ch_names)
        self.outlet, self.zero = lsl.StreamOutlet(info), lsl.local_clock()

    def send(self, stop):
        stamps = self.zero + np.arange(self.sent, stop) / self.sfreq
        self.outlet.push_chunk(self.samples[self.sent : stop], stamps)
        self.sent = stop

    def decode(self, live, windows):
        """Send up to the end of each window, and collect the answer to it."""
        size, results = round(live.decoder.duration_ * self.sfreq), []
        until(live, lambda _: self.outlet.has_consumers)
        for index in windows:
            self.send(size + round(index * 0.1 * self.sfreq))
            end = self.zero + (self.sent - 1) / self.sfreq
            results.append(
                until(
                    live, lambda r, end=end: not r.reason and abs(r.time - end) < 0.05
                )
            )
        return results


def until(live, condition):
    return next(result for result in live if condition(result))


def table(results):
    return np.array([result.probabilities for result in results])


def simulated(folder):
    decoder = mh.read_decoder(folder / "simulated.decoder")
    raw = mne.io.read_raw(folder / "simulated_raw.fif", preload=True)
    offline = decoder.predict_raw(raw, 0.1).filter(like="probability_").to_numpy()
    return decoder, raw, offline


def physionet(folder):
    decoder = mh.read_decoder(folder / "physionet.decoder")
    offline = pd.read_csv(folder / "offline.csv")
    expected = offline.filter(like="probability_").to_numpy()
    assert len(expected) == 361
    assert np.ptp(expected[:, 0]) > 0.3
    headset = Headset("run 12", mne.io.read_raw(folder / "run12_raw.fif"), named=True)
    with StreamDecoder(decoder, "run 12", **PATIENT) as live:
        results = headset.decode(live, range(len(expected)))
    np.testing.assert_allclose(table(results), expected, atol=1e-4)
    assert [result.state for result in results] == offline["trial_type"].tolist()


def an_unnamed_stream_dies_and_returns(folder):
    decoder, raw, offline = simulated(folder)
    raw.reorder_channels(raw.ch_names[::-1])
    headset = Headset("Ann's EEG", raw)
    options = {"ch_names": raw.ch_names, "publish": "answers", **PATIENT}
    with StreamDecoder(decoder, "Ann's EEG", **options) as live:
        inlet = lsl.StreamInlet(lsl.resolve_streams(60, name="answers")[0])
        inlet.open_stream(60)
        assert inlet.get_sinfo(60).get_channel_names() == ["left_hand", "right_hand"]
        until(live, lambda _, first=headset: first.outlet.has_consumers)
        del headset  # and this breaks the connection
        headset = Headset("Ann's EEG", raw)
        results = headset.decode(live, range(21))
        np.testing.assert_allclose(table(results), offline[:21], atol=1e-4)

        del headset  # liblsl keeps a used connection open, so this is a stall
        live._engine.buffer._max_delay = 0.6
        assert until(live, lambda _: True).state == "no signal"
        live._engine.buffer._max_delay = PATIENT["max_delay"]
        published = []
        while len(published) < 21 or not np.isnan(published[-1][1:]).all():
            sample, stamp = inlet.pull_sample(60)
            if published or not np.isnan(sample).any():
                published.append([stamp, *sample])
        expected = [[result.time, *result.probabilities] for result in results]
        np.testing.assert_array_equal(published[:-1], expected)

        headset = Headset("Ann's EEG", raw)
        again = headset.decode(live, range(5))
        np.testing.assert_allclose(table(again), offline[:5], atol=1e-4)


def a_silent_stream_is_replaced(folder):
    """The old program hangs with its connection open; the new has another order."""
    decoder, raw, offline = simulated(folder)
    hung = Headset("hung", raw, named=True, source_id="old")
    with StreamDecoder(decoder, "hung", publish=None, **PATIENT) as live:
        raw.reorder_channels(raw.ch_names[::-1])
        headset = Headset("hung", raw, named=True, source_id="new")
        results = headset.decode(live, range(5))
    del hung
    np.testing.assert_allclose(table(results), offline[:5], atol=1e-4)


def streams_that_cannot_be_decoded(folder):
    decoder, raw, _ = simulated(folder)
    streams = [
        lsl.StreamOutlet(lsl.StreamInfo("cues", "Markers", 1, 0, "string", "")),
        *(Headset("twin", raw, source_id=source_id) for source_id in "ab"),
        Headset("unnamed", raw),
    ]
    for name, message in [
        ("cues", "is not EEG"),
        ("twin", "2 LSL streams are named"),
        ("unnamed", "--ch-names"),
    ]:
        with pytest.raises(ValueError, match=message):
            StreamDecoder(decoder, name, **PATIENT).__enter__()
    with pytest.raises(TimeoutError, match="No LSL stream named 'absent'"):
        StreamDecoder(decoder, "absent", timeout=0.1).__enter__()
    del streams


def command_rows(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(["stream", *map(str, arguments)]) == 0
    return pd.read_csv(io.StringIO(out.getvalue()), sep="\t", na_values="n/a")


def subscribe(name):
    inlet = lsl.StreamInlet(lsl.resolve_streams(60, name=name)[0])
    inlet.open_stream(60)
    return inlet


def a_muse_with_cues(folder):
    """Its outlets share a name and stamp Unix time; the cues are in LSL time."""
    decoder, raw, offline = simulated(folder)
    others = [
        lsl.StreamOutlet(lsl.StreamInfo("Muse", kind, 3, 52, "float32", "muse"))
        for kind in ("ACC", "GYRO", "PPG")
    ]
    headset = Headset("Muse", raw, named=True, source_id="muse")
    cues = lsl.StreamOutlet(lsl.StreamInfo("cues", "Markers", 1, 0, "int32", ""))
    options = {"cues": "cues", "rename": {1: "left_hand"}, "publish": "muse answers"}
    with StreamDecoder(decoder, "Muse", **options, **PATIENT) as live:
        inlet = subscribe("muse answers")
        assert headset.outlet.wait_for_consumers(60)
        assert cues.wait_for_consumers(60)
        zero, headset.zero = lsl.local_clock(), time.time()
        headset.send(128)
        while not live._feed.heard:
            live._feed.step(0.02)
        for code, onset in (1, 0.5), (7, 2.0):
            cues.push_sample(np.array([code], "int32"), zero + onset)
        headset.send(5 * 128 + 64)
        results = list(itertools.islice(live, 2))
        sent = [inlet.pull_sample(60) for _ in results]
    np.testing.assert_allclose([r.time - zero for r in results], [0.5, 2], atol=0.02)
    np.testing.assert_allclose(table(results), offline[[15, 30]], atol=0.05)
    assert [(r.marker, r.true, r.n_scored) for r in results] == [
        ("1", "left_hand", 1),
        ("7", None, 1),
    ]
    assert sent == [([r.state], r.time) for r in results]
    del others


def commands_equal_those_found_offline(folder):
    decoder = mh.read_decoder(folder / "rest.decoder")
    raw = mne.io.read_raw(folder / "labelled_raw.fif", preload=True).crop(0, 60)
    expected = mh.realtime.detect_commands(decoder, raw, stride=0.25)
    assert len(expected) > 4
    headset = Headset("self-paced", raw, named=True)
    options = {"commands": True, "stride": 0.25, "publish": "commands", **PATIENT}
    with StreamDecoder(decoder, "self-paced", **options) as live:
        inlet = subscribe("commands")
        assert inlet.get_sinfo(60).stype == "Markers"
        assert headset.outlet.wait_for_consumers(60)
        for onset, name in zip(expected["onset"], expected["trial_type"], strict=True):
            headset.send(round(onset * 128) + 1)  # and not a sample more
            result = next(iter(live))
            assert result.state == name
            assert result.time - headset.zero == pytest.approx(onset, abs=0.005)
            assert inlet.pull_sample(60) == ([name], result.time)

    raw.save(folder / "minute_raw.fif", fmt="double")
    replay = ["--replay", folder / "minute_raw.fif", "--speed", 200]
    rows = command_rows(
        folder / "rest.decoder", *replay, "--commands", "--stride", 0.25
    )
    assert rows["state"].tolist() == expected["trial_type"].tolist()
    np.testing.assert_allclose(rows["time"], expected["onset"], atol=0.005)


def the_command_learns_from_cues(folder):
    raw = mne.io.read_raw(folder / "labelled_raw.fif")
    replay = ["--replay", folder / "labelled_raw.fif", "--speed", 200, "--cues"]
    rows = command_rows(folder / "simulated.decoder", *replay, "--save", folder / "new")
    assert rows["marker"].tolist() == raw.annotations.description.tolist()
    np.testing.assert_allclose(rows["time"], raw.annotations.onset, atol=0.005)
    trials = rows.dropna(subset="true")
    assert rows["n_scored"].iloc[-1] == len(trials) == 20
    assert rows["n_correct"].iloc[-1] == (trials["state"] == trials["true"]).sum() > 15
    assert len(mh.read_decoder(folder / "new")._fitted.model.members) == 2


def the_command_replays_a_file(folder):
    decoder, raw, _ = simulated(folder)
    raw.set_annotations(mne.Annotations([10], [4], ["BAD_motion"]))
    raw.save(folder / "bad_raw.fif")
    offline = decoder.predict_raw(raw, 0.1).filter(like="probability_").to_numpy()
    replay = ["--replay", folder / "bad_raw.fif", "--speed", 10, "--max-delay", 300]
    rows = command_rows(folder / "simulated.decoder", *replay)
    rows = rows[
        ~rows["reason"].isin(["no samples arrive", "waiting for a full window"])
    ]
    windows = np.rint((rows["time"] - 2) * 10).astype(int)
    assert windows.iloc[-1] == len(offline) - 1
    live = rows.filter(like="probability_").to_numpy()
    np.testing.assert_allclose(live, offline[windows], atol=1e-4)
    assert (rows["state"] == "no signal").tolist() == np.isnan(live[:, 0]).tolist()


def the_command_in_a_terminal_until_ctrl_c(folder):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            count = super().write(text)
            if "%" in text:
                signal.raise_signal(signal.SIGINT)
            return count

    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ["TERM"] = "xterm"
    decoder, recording = folder / "simulated.decoder", folder / "simulated_raw.fif"
    command = ["stream", str(decoder), "--replay", str(recording), "--max-delay", "300"]
    with contextlib.redirect_stdout(Terminal()) as out:
        assert main([*command, "--speed", "3", "--publish", "interrupted"]) == 130
    assert "█" in out.getvalue()
    assert out.getvalue().endswith("\r\x1b[J")
    assert not lsl.resolve_streams(0.75, name="interrupted")


if __name__ == "__main__":
    mne.set_log_level("warning")
    target, outcomes = Path(sys.argv[1]), {}
    for scenario in sys.argv[2:]:
        began = time.monotonic()
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                globals()[scenario](target)
            outcomes[scenario] = ""
        except (Exception, pytest.fail.Exception):
            outcomes[scenario] = traceback.format_exc()
        print(f"{scenario}: {time.monotonic() - began:.1f} s")
    (target / "outcomes.json").write_text(json.dumps(outcomes))
