"""Thread limits, and work shared among threads."""

import time

import pytest
from threadpoolctl import threadpool_limits

from mne_hybrid._utils import threads


def test_thread_limits(monkeypatch):
    monkeypatch.setattr(threads, "_cpu_count", lambda: 8)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    for limit in (1, 2):
        with threadpool_limits(limit):
            assert threads.count_threads(None) == limit
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with threadpool_limits(2):
        assert [threads.count_threads(n) for n in (None, 3, -1, -2)] == [1, 3, 8, 7]


@pytest.mark.parametrize("n_threads", [1, 3])
def test_map_ahead_keeps_order_and_reads_little_ahead(n_threads):
    taken = []

    def items():
        for item in range(30):
            taken.append(item)
            yield item

    def square(item):
        time.sleep(0.003 * (item % 3 == 0))
        return item**2

    for item, result in enumerate(threads.map_ahead(square, items(), n_threads)):
        assert result == item**2
        assert len(taken) <= item + 2 * n_threads + 1
    assert item == 29


@pytest.mark.parametrize("n_threads", [1, 3])
@pytest.mark.parametrize(("second", "error"), [(0, ZeroDivisionError), (2, KeyError)])
def test_map_ahead_raises_the_earliest_error(second, error, n_threads):
    def items():
        yield from (1, second)
        raise KeyError

    results = threads.map_ahead(lambda item: 1 / item, items(), n_threads)
    assert next(results) == 1
    with pytest.raises(error):
        list(results)
