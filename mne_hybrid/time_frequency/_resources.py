"""How much memory a transform may take."""

import os
from contextlib import suppress
from pathlib import Path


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
