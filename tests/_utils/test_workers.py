import os
import time
from contextlib import closing
from pathlib import Path

import pytest
from joblib import delayed

from mne_hybrid._utils.workers import Workers

# A worker cannot import this module, so jobs are source code for eval.
WAIT_FOR_WORKER = """(
    print("noise"),
    os.getpid() == parent or (flag.touch(), fatal and os._exit(1)),
    any(flag.exists() or time.sleep(0.05) for _ in range(2400)),
    (number, os.getpid()),
)[-1]"""
IMPORTS = "(lambda os, time: {})(__import__('os'), __import__('time'))"


def jobs(folder, fatal=False):
    """Jobs that end in this process only after a worker has taken one."""
    known = {"parent": os.getpid(), "flag": Path(folder, "taken"), "fatal": fatal}
    code = IMPORTS.format(WAIT_FOR_WORKER)
    return (delayed(eval)(code, known | {"number": n}) for n in range(12))


def test_every_job_runs_once_here_or_in_a_worker(tmp_path):
    with closing(Workers(1, delayed(int)())) as workers:
        numbers, processes = zip(*workers.run(jobs(tmp_path)), strict=True)
    assert sorted(numbers) == list(range(12))
    (worker,) = set(processes) - {os.getpid()}
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_the_job_of_a_worker_that_dies_runs_here(tmp_path):
    with closing(Workers(1, delayed(int)())) as workers:
        results = sorted(workers.run(jobs(tmp_path, fatal=True)))
    assert (tmp_path / "taken").exists()
    assert results == [(number, os.getpid()) for number in range(12)]


def test_nothing_waits_for_a_worker_that_is_not_ready():
    with closing(Workers(2, delayed(time.sleep)(3600))) as workers:
        assert list(workers.run(delayed(abs)(-n) for n in range(9))) == list(range(9))


def test_an_error_of_a_job_is_raised():
    with (
        closing(Workers(1, delayed(int)())) as workers,
        pytest.raises(ValueError, match="one"),
    ):
        list(workers.run([delayed(int)("one")]))
