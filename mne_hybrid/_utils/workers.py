"""Processes that take over jobs from this one, where cores are idle.

A joblib pool leaves its parent idle while each worker imports torch. Here the parent
works too, and a worker gets a job only once it is ready. So a short run waits for
nothing, and a worker that fails only hands its job back.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import IO, Any, cast

from .garbage import rare_collections
from .logs import logger

#: A function with its arguments and keywords, as ``joblib.delayed`` makes them.
Job = tuple[Callable[..., Any], tuple[Any, ...], dict[str, Any]]
_AHEAD = 2  # jobs that are kept ready for each worker
_GIVEN_BACK = object()


class Workers:
    """Start ``count`` processes, each of which first runs the job ``prepare``."""

    def __init__(self, count: int, prepare: Job) -> None:
        self._waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._processes = [_start() for _ in range(count)]
        self._threads = [
            threading.Thread(target=self._feed, args=(process, prepare), daemon=True)
            for process in self._processes
        ]
        for thread in self._threads:
            thread.start()

    def run(self, jobs: Iterable[Job]) -> Iterator[Any]:
        """Yield the result of each job as it ends, here or in a worker."""
        remaining, unfinished = iter(jobs), 0
        most_waiting = 1 + _AHEAD * len(self._processes)
        while True:
            for job in islice(remaining, max(0, most_waiting - self._waiting.qsize())):
                self._waiting.put(job)
                unfinished += 1
            if not unfinished:
                return
            if (result := self._next_result()) is not _GIVEN_BACK:
                unfinished -= 1
                yield result

    def close(self) -> None:
        """Stop the workers, whatever they are doing."""
        for process in self._processes:
            process.kill()
            self._waiting.put(None)
        for process, thread in zip(self._processes, self._threads, strict=True):
            thread.join()
            with suppress(OSError), process:  # closes its pipes, and waits for it
                pass

    def _next_result(self) -> Any:
        with suppress(queue.Empty):
            return self._results.get_nowait()
        try:
            function, arguments, keywords = cast(Job, self._waiting.get_nowait())
        except queue.Empty:
            pass
        else:
            return function(*arguments, **keywords)
        return self._results.get()

    def _feed(self, process: subprocess.Popen[bytes], prepare: Job) -> None:
        job = None
        try:
            _call(process, prepare)
            while job := self._waiting.get():
                self._results.put(_call(process, job))
        except Exception as error:  # if the job is at fault, it fails again here
            logger.debug(f"A worker stopped: {error!r}")
            process.kill()
            if job:
                self._waiting.put(job)
                self._results.put(_GIVEN_BACK)


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # a job's warnings belong in its result
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )


def _call(process: subprocess.Popen[bytes], job: Job) -> Any:
    send, receive = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
    pickle.dump(job, send, pickle.HIGHEST_PROTOCOL)
    send.flush()
    return pickle.load(receive)


def serve() -> None:
    """Run the jobs that the parent process sends, until it closes the pipe."""
    with os.fdopen(os.dup(1), "wb") as results, suppress(EOFError), rare_collections():
        os.dup2(2, 1)  # what a job prints must not get among the results
        while True:
            results.write(_run_next(sys.stdin.buffer))
            results.flush()


def _run_next(pipe: IO[bytes]) -> bytes:
    function, arguments, keywords = pickle.load(pipe)
    return pickle.dumps(function(*arguments, **keywords))
