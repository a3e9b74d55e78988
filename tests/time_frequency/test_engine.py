"""Threads, forks, imports and the cache of compiled code."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_hybrid.time_frequency import _resources, sst_array, sst_filter

X = np.random.default_rng(0).standard_normal((70, 500))


def band(x, n_jobs=1):
    return sst_filter(x, 8, 30, sfreq=128, n_jobs=n_jobs)


def python(code, **env):
    command = [sys.executable, "-c", code]
    result = subprocess.run(
        command, env=os.environ | env, capture_output=True, text=True, timeout=300
    )
    assert result.returncode == 0, result.stderr


def test_result_depends_on_neither_batch_nor_threads():
    x = X * np.logspace(-9, 9, 70)[:, None]
    expected = band(x)
    assert_array_equal([band(row) for row in x], expected)
    assert_array_equal(band(x, n_jobs=3), expected)
    maps = sst_array(x[:30], 128, n_jobs=3)[0]
    assert_array_equal(maps, [sst_array(row, 128)[0] for row in x[:30]])


def test_callers_in_several_threads():
    inputs = [X[:, : 200 + 50 * (i % 3)] + i * X[0, 0] for i in range(8)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda x: band(x, n_jobs=2), inputs))
    for x, result in zip(inputs, results, strict=True):
        assert_array_equal(result, band(x))


def test_new_process_compiles_nothing_loads_no_torch_and_forks():
    band(X)
    python("""
import os, sys
import numpy as np
from mne_hybrid.time_frequency import _kernels, sst_filter
x = np.random.default_rng(0).standard_normal((70, 500))
expected = sst_filter(x, 8, 30, sfreq=128, n_jobs=2)
assert "torch" not in sys.modules
assert _kernels.add_band.stats.cache_hits and not _kernels.add_band.stats.cache_misses
if hasattr(os, "fork"):
    if os.fork() == 0:
        os._exit(int((sst_filter(x, 8, 30, sfreq=128, n_jobs=2) != expected).any()))
    assert os.wait()[1] == 0
""")


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's cache folders")
def test_works_with_nowhere_to_cache(tmp_path):
    # A file in each cache folder's place stops writing even for root.
    package = os.path.dirname(os.path.dirname(_resources.__file__))
    copy = tmp_path / "mne_hybrid"
    shutil.copytree(package, copy, ignore=shutil.ignore_patterns("__pycache__"))
    blocked = copy / "time_frequency" / "__pycache__"
    blocked.touch()
    code = f"""
import sys
sys.path.insert(0, {str(tmp_path)!r})
import numpy as np
from mne_hybrid.time_frequency import _kernels, sst_filter
x = np.cos(np.arange(129) * np.pi / 4)
assert np.allclose(sst_filter(x, 8, 30, sfreq=128), x, atol=1e-3)
assert _kernels.add_band.stats.cache_path is None
"""
    python(code, XDG_CACHE_HOME=str(blocked), NUMBA_CACHE_DIR=str(blocked))
