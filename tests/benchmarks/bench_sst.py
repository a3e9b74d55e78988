"""Time the synchrosqueezed transform beside ssqueezepy, and measure it at length.

    python tests/benchmarks/bench_sst.py [--cores 2] [--only speed|long]

Both run warm, in float32, on signals of 1536 samples at 256 Hz with 32 voices. The
peer is tried in each mode and the fastest is kept. On a busy machine use --cores 1,
which counts processor time in place of time on the clock.
"""

import argparse
import itertools
import os
import platform
import threading
import time

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--cores", type=int, default=2)
parser.add_argument("--only", choices=["speed", "long"])
args = parser.parse_args()
os.environ["NUMBA_NUM_THREADS"] = str(args.cores)
if args.cores > 1 and hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: args.cores])

import mne  # noqa: E402
import numba  # noqa: E402
import numpy as np  # noqa: E402
import psutil  # noqa: E402
from scipy import fft  # noqa: E402

from mne_hybrid.time_frequency import _kernels, sst_array, sst_filter  # noqa: E402
from mne_hybrid.time_frequency._engine import plan_transform  # noqa: E402
from mne_hybrid.time_frequency._plan import aligned  # noqa: E402

SFREQ, N_TIMES, N_VOICES = 256.0, 1536, 32
clock = time.process_time if args.cores == 1 else time.perf_counter
rng = np.random.default_rng(0)
mne.set_log_level("error")


def seconds(function, repeats=5):
    """Return the best time of a warm function."""
    function()
    return min(once(function) for _ in range(repeats))


def once(function):
    start = clock()
    function()
    return clock() - start


def noise(*shape):
    return rng.standard_normal(shape, dtype=np.float32)


def band(x, sfreq=SFREQ, n_jobs=args.cores):
    return sst_filter(x, 8, 30, sfreq=sfreq, n_jobs=n_jobs)


def time_peer(freqs, padtype):
    """Return the peer's best seconds a signal on scales at freqs, and in which mode."""
    import ssqueezepy
    from ssqueezepy.algos import ssqueeze_fast

    ssqueezepy.utils.fft_utils.FFT_GLOBAL._user_threads = args.cores
    wavelet = ssqueezepy.Wavelet(("gmw", {"dtype": "float32"}))
    scales = (20 ** (1 / 3) * SFREQ / (2 * np.pi * freqs[::-1])).astype(np.float32)
    shared = {
        "scales": scales,
        "fs": SFREQ,
        "padtype": padtype,
        "cache_wavelet": True,
        "nan_checks": False,
    }

    def whole(x):
        ssqueezepy.ssq_cwt(
            x, wavelet, ssq_freqs=freqs, preserve_transform=False, **shared
        )

    def parts(x):
        """Call only its two inner steps, which skips most checks of arguments."""
        coefs, _, slopes = ssqueezepy.cwt(x, wavelet, derivative=True, **shared)
        shape = (-1, *coefs.shape[-2:])
        for one, slope in zip(coefs.reshape(shape), slopes.reshape(shape), strict=True):
            ssqueeze_fast(one, slope, freqs, np.log(2) / N_VOICES, True, gamma=1e-6)

    results = []
    flags = ["0"] if args.cores == 1 else ["0", "1"]
    for call, batch, flag in itertools.product([whole, parts], [1, 4, 16], flags):
        os.environ["SSQ_PARALLEL"] = flag
        x = noise(batch, N_TIMES).squeeze()
        best = seconds(lambda call=call, x=x: call(x), max(2, 12 // batch)) / batch
        results.append((best, f"{call.__name__}, batch {batch}, SSQ_PARALLEL={flag}"))
    return min(results)


@numba.njit
def inverse_ffts(group, work, n_signals):
    m = len(group.bins)
    state, values = np.ones((2, m)), np.empty((4, m), np.float32)
    for index in range(n_signals * group.n_passes):
        _kernels.evaluate(group, index, 0, state, values, work)


def fft_floor():
    """Print the filter's time on one core beside that of its FFTs alone."""
    plan = plan_transform(
        SFREQ, N_TIMES, 8, 30, n_voices=N_VOICES, wavelet="morse", n_cycles=13.4
    )
    n, work = 32, aligned(4096)
    ours = scipy = 0.0
    for stage in plan.stages:
        blocks = noise(n, stage.n_fft).astype(float)
        forward = seconds(lambda blocks=blocks: fft.rfft(blocks)) / n
        ours, scipy = ours + forward, scipy + forward
        for group in stage.groups:
            ours += seconds(lambda group=group: inverse_ffts(group, work, n)) / n
            short = noise(2 * 16 * group.n_passes, 2 * len(group.bins)).view("c8")
            scipy += seconds(lambda short=short: fft.ifft(short))
    x = noise(n, N_TIMES)
    total = seconds(lambda: band(x, n_jobs=1)) / n
    print(
        f"filter on one core: {total * 1e3:.3f} ms a signal, {total / ours:.2f} times "
        f"its FFTs alone ({ours * 1e3:.3f} ms; the same FFTs in SciPy: "
        f"{scipy * 1e3:.3f} ms)"
    )


def speed():
    many, some = noise(512, N_TIMES), noise(32, N_TIMES)
    cases = [
        (
            "8-30 Hz filter (peer: 89 scales, no inverse)",
            seconds(lambda: band(many)) / len(many),
            seconds(lambda: band(many[0]), 50),
            2.0 ** (np.arange(82, 82 + 89) / N_VOICES),
            15,
        ),
        (
            "full map (288 frequencies)",
            seconds(lambda: sst_array(some, SFREQ, n_jobs=args.cores)) / len(some),
            seconds(lambda: sst_array(some[0], SFREQ), 20),
            sst_array(some[0], SFREQ)[1],
            3,
        ),
    ]
    for name, ours, alone, freqs, target in cases:
        print(f"{name}: {ours * 1e3:.3f} ms a signal ({alone * 1e3:.3f} ms for one)")
        for label, padtype in [("", "reflect"), (", ends wrapped, not mirrored", None)]:
            peer, mode = time_peer(freqs, padtype)
            print(
                f"    ssqueezepy{label}: {peer * 1e3:.2f} ms ({mode}), ratio "
                f"{peer / ours:.1f}" + (f", target {target}" if padtype else "")
            )
    fft_floor()
    window = noise(3, 128)
    live = seconds(lambda: band(window, 128.0), 200)
    print(f"one live window of 3 channels, 1 s at 128 Hz: {live * 1e3:.3f} ms")


def watched(function):
    """Return a call's seconds, and the most that it added to the resident bytes."""
    process, done = psutil.Process(), threading.Event()
    seen = [process.memory_info().rss]

    def watch():
        while not done.wait(0.002):
            seen.append(process.memory_info().rss)

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        elapsed = once(function)
    finally:
        done.set()
        thread.join()
    return elapsed, max(seen) - seen[0]


def long():
    hour = int(3600 * SFREQ)
    band(noise(2, hour))
    x = noise(64, hour)
    raw = mne.io.RawArray(x, mne.create_info(64, SFREQ, "eeg"))
    for name, inst, size in [("array", x, x.nbytes), ("Raw", raw, 2 * x.nbytes)]:
        elapsed, peak = watched(lambda inst=inst: band(inst))
        print(
            f"1 hour of 64 channels, {name}: {elapsed:.1f} s, "
            f"{max(0, peak - size) / 1e6:.0f} MB beyond input and output (target 1000)"
        )
    x = noise(2, 10 * hour)
    short, ten = seconds(lambda: band(x[:, :hour]), 3), once(lambda: band(x))
    print(
        f"2 channels: {short:.2f} s for 1 hour, {ten:.2f} s for 10 hours, "
        f"ratio {ten / short:.1f} (linear is 10)"
    )


print(f"{platform.machine()}, {args.cores} of {os.cpu_count()} cores, {clock.__name__}")
for part in (speed, long):
    if args.only in (None, part.__name__):
        part()
