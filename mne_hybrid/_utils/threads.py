"""How many threads to compute on, and sharing work among them."""

import functools
import numbers
import os
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TypeVar

import joblib
from threadpoolctl import ThreadpoolController

In = TypeVar("In")
Out = TypeVar("Out")
_cpu_count = functools.cache(joblib.cpu_count)


@functools.lru_cache(maxsize=1)
def _pools(n_modules: int) -> ThreadpoolController:
    """Find the thread pools, which is slow, and again only after an import."""
    return ThreadpoolController()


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
        pools = _pools(len(sys.modules)).lib_controllers
        limits += [pool.num_threads or 1 for pool in pools]
    return max(1, min(limits))


def map_ahead(
    function: Callable[[In], Out], items: Iterable[In], n_threads: int
) -> Generator[Out, None, None]:
    """Map on threads, a few items ahead. Results and errors come in order."""
    if n_threads == 1:
        yield from map(function, items)
        return
    pending: deque[Future[Out]] = deque()
    remaining = iter(items)
    with ThreadPoolExecutor(n_threads) as pool:
        while True:
            try:
                pending.append(pool.submit(function, next(remaining)))
            except StopIteration:
                break
            except Exception as error:  # waits its turn behind earlier items
                pending.append(Future())
                pending[-1].set_exception(error)
                break
            if len(pending) > 2 * n_threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold the numerical libraries that are loaded to one thread, for a block.

    Sums then do not vary with the machine. Small work gets faster too: the idle
    threads of NumPy, SciPy and torch spin, and keep each other off the cores.
    """
    torch = sys.modules.get("torch")
    before = torch.get_num_threads() if torch else 1
    try:
        with _pools(len(sys.modules)).limit(limits=1):
            if torch:
                torch.set_num_threads(1)
            yield
    finally:
        if torch:
            torch.set_num_threads(before)
