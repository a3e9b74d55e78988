"""How many threads and how much memory a transform may take."""

import functools
import numbers
import os
from contextlib import suppress
from pathlib import Path

import joblib
from threadpoolctl import ThreadpoolController

_thread_pools = functools.cache(ThreadpoolController)
_cpu_count = functools.cache(joblib.cpu_count)


def check_n_jobs(n_jobs: int | None) -> None:
    """Refuse an ``n_jobs`` that is neither None nor a whole number other than 0."""
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or not n_jobs):
        raise ValueError(
            f"n_jobs must be None, a number of threads, or -1 for all, got {n_jobs!r}."
        )


def count_threads(n_jobs: int | None) -> int:
    """Resolve ``n_jobs``; None takes the tightest limit set on this process."""
    if n_jobs is not None:
        return n_jobs if n_jobs > 0 else max(1, _cpu_count() + 1 + n_jobs)
    limits = [_cpu_count()]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["OMP_NUM_THREADS"].partition(",")[0]))
    if min(limits) > 1:
        limits += [pool.num_threads or 1 for pool in _thread_pools().lib_controllers]
    return max(1, min(limits))


def available_memory() -> float:
    """Return the bytes that can be had, as far as the system tells."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, IndexError, ValueError):
        text = Path("/proc/meminfo").read_text()
        limits.append(1024 * int(text.split("MemAvailable:")[1].split()[0]))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)


def check_memory(shape: tuple[int, ...], n_bytes: int, remedy: str) -> None:
    """Refuse a map that would not fit, before any of it is computed."""
    if n_bytes > 2**26 and n_bytes > (available := available_memory()):
        raise ValueError(
            f"A map of shape {shape} needs {n_bytes / 1e9:.1f} GB of memory, and "
            f"{available / 1e9:.1f} GB is available. {remedy}"
        )
