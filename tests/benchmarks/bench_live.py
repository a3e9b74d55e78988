"""Latency and memory of live decoding, on simulated 64-channel EEG.

    python tests/benchmarks/bench_live.py [--seconds 600] [--windows 1000]

The first part gives the CPU time from a window's last samples to its answer, without
LSL: for each recipe, and for the pretrained decoder's commands. The second sends
samples to ``hybrid`` from another process in real time, over LSL in a loopback-only
namespace, and watches the time on the clock and the decoding process's memory.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

import mne
import numpy as np
import psutil

import mne_hybrid as mh
from mne_hybrid.datasets._signal import simulate_raw

LOOPBACK = Path(__file__).resolve().parents[1] / "loopback"
SFREQ, CHUNK, SECONDS = 160.0, 16, 4.0
FEW = ["F3", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]


def recording():
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    return simulate_raw(ch_names=names, sfreq=SFREQ, n_trials=12)


def train(recipe, raw, align=False):
    from mne_hybrid.decoding._settings import resolve

    events, ids = mne.events_from_annotations(raw, regexp=".*hand")
    epochs = mne.Epochs(raw, events, ids, 0, SECONDS - 1 / SFREQ, None, preload=True)
    decoder = mh.Decoder(recipe, align=align, random_state=0, device="cpu")
    if resolve(decoder.get_params(deep=False)).is_network:
        decoder.set_params(max_epochs=1, patience=0)
    return decoder.fit(epochs)


def report(name, engine, seconds):
    median, p99, most = np.percentile(seconds, [50, 99, 100]) * 1e3
    count = engine.classifier.pipeline.preprocessor.info["nchan"]
    print(
        f"{name:<34}{count:>9}{len(seconds):>8}{median:>9.1f}{p99:>9.1f}{most:>9.1f}",
        flush=True,
    )


def engines(recipes, raw):
    """Yield a name and an engine for each way of decoding."""
    from mne_hybrid.realtime._commands import CommandEngine
    from mne_hybrid.realtime._engine import ProbabilityEngine, source_pipeline
    from mne_hybrid.realtime._settings import Settings

    def probabilities(decoder):
        return ProbabilityEngine(source_pipeline(decoder, raw.info), SFREQ, Settings())

    for recipe in recipes:
        if recipe == "pretrained:hands":
            hands, few = mh.pretrained("hands"), raw.copy().pick(FEW).info
            for info in raw.info, few:
                yield f"{recipe}, commands", CommandEngine(hands, info, Settings(), 2.6)
            yield recipe, probabilities(hands)
            continue
        yield recipe, probabilities(train(recipe, raw))
        if recipe == "hybrid":
            yield "hybrid, aligned", probabilities(train(recipe, raw, align=True))


def without_lsl(args):
    raw = recording()
    recipes = args.recipes or dict.fromkeys(["pretrained:hands", *mh.list_recipes()])
    for name, engine in engines(recipes, raw):
        data = raw.get_data(engine.classifier.pipeline.preprocessor.needed)
        seconds, sent = [], 0
        while len(seconds) < args.windows:
            index, sent = np.arange(sent, sent + CHUNK), sent + CHUNK
            chunk, began = data[:, index % data.shape[1]], time.process_time()
            results = engine.step(chunk, index / SFREQ, sent / SFREQ)
            spent = time.process_time() - began
            if seconds or (results and not results[0].reason):  # calibration is over
                assert [result.reason for result in results] == [""]
                seconds.append(spent)
        report(name, engine, seconds)


def send():
    """Stamp each chunk as it is pushed; every window ends with a chunk."""
    from mne_lsl import lsl

    raw = recording()
    samples = (raw.get_data().T * 1e6).astype(np.float32)
    info = lsl.StreamInfo("bench", "EEG", 64, SFREQ, "float32", "bench")
    info.set_channel_names(raw.ch_names)
    outlet, sent = lsl.StreamOutlet(info, chunk_size=CHUNK), 0
    outlet.wait_for_consumers(300)
    began = time.monotonic()
    while outlet.has_consumers:
        index, sent = np.arange(sent, sent + CHUNK), sent + CHUNK
        chunk = samples[index % len(samples)]
        time.sleep(max(began + sent / SFREQ - time.monotonic(), 0))
        outlet.push_chunk(chunk)


def over_lsl(args):
    from mne_lsl.lsl import local_clock

    sender = subprocess.Popen([sys.executable, __file__, "--role", "send"])
    try:
        decoder, process = train("hybrid", recording()), psutil.Process()
        # Filled beforehand, so that the measurements themselves take no new memory.
        rows, count, blank = np.full((int(args.seconds * 11), 2), np.nan), 0, 0
        options = {"duration": args.seconds, "timeout": 300}
        with mh.realtime.StreamDecoder(decoder, "bench", **options) as live:
            for result in live:
                if not result.reason:
                    rows[count] = local_clock() - result.time, process.memory_info().rss
                    count += 1
                elif count:
                    blank += 1
    finally:
        sender.terminate()
        sender.wait()
    report("hybrid over LSL, on the clock", live._engine, rows[:count, 0])
    memory = [
        f"{part.max() / 2**20:.1f}" for part in np.array_split(rows[:count, 1], 5)
    ]
    print(f"'no signal' after the first answer: {blank} times")
    print(f"Resident MiB in each fifth of {args.seconds:g} s: {', '.join(memory)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=600, help="of LSL; 0 skips")
    parser.add_argument("--windows", type=int, default=1000, help="a recipe; 0 skips")
    parser.add_argument("--recipes", type=lambda text: text.split(","))
    parser.add_argument("--role", choices=["send", "decode"], help=argparse.SUPPRESS)
    args = parser.parse_args()
    if 0 < args.seconds < 10:
        parser.error("--seconds must be 0, or at least 10")
    mne.set_log_level("error")
    if args.role:
        if os.environ.get("LOOPBACK_NAMESPACE") != os.readlink("/proc/self/ns/net"):
            sys.exit("LSL runs only inside tests/loopback.")
        return send() if args.role == "send" else over_lsl(args)
    print(f"Simulated EEG: 64 channels at {SFREQ:g} Hz, windows of {SECONDS:g} s; ms")
    print(
        f"{'CPU time':<34} channels windows   median      p99      max",
        flush=True,
    )
    if args.windows:
        without_lsl(args)
    if args.seconds:
        command = [LOOPBACK, sys.executable, __file__, "--role", "decode"]
        status = subprocess.run([*command, "--seconds", str(args.seconds)]).returncode
        return print("The LSL part was skipped.") if status == 77 else status
    return None


if __name__ == "__main__":
    sys.exit(main())
