"""Fixtures that all tests share."""

import functools
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

# One thread each: the suite runs a process a core.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
os.environ.setdefault("MPLBACKEND", "agg")

import matplotlib.pyplot as plt  # noqa: E402
import mne  # noqa: E402
import pytest  # noqa: E402

import mne_hybrid as mh  # noqa: E402
from mne_hybrid.datasets._signal import simulate_raw  # noqa: E402


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def physionet_cache():
    """MNE's download cache, holding runs 4, 8 and 12 of PhysioNet subjects 1-8."""
    root = Path(os.environ.get("MNE_DATASETS_EEGBCI_PATH", "~/mne_data")).expanduser()
    files = root / "MNE-eegbci-data/files/eegmmidb/1.0.0"
    names = [f"S00{s}/S00{s}R{r:02}.edf" for s in range(1, 9) for r in (4, 8, 12)]
    if not all((files / name).exists() for name in names):
        pytest.skip(
            "needs PhysioNet recordings: run `mne-hybrid fetch physionet --bids-root "
            "bids --subjects 1-8 --runs 4,8,12`, or set MNE_DATASETS_EEGBCI_PATH"
        )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MNE_DATASETS_EEGBCI_PATH", str(root))
        yield root


@pytest.fixture(scope="session")
def devices():
    """The folder of real headset files, with their expected.json."""
    root = os.environ.get("MNE_HYBRID_DEVICE_FILES")
    if root is None or not Path(root, "expected.json").exists():
        pytest.skip(
            "needs real headset files: set MNE_HYBRID_DEVICE_FILES to their folder "
            "(doc/contributing.rst says where they come from)"
        )
    return Path(root)


@pytest.fixture(scope="session")
def recordings():
    """The folder of other people's recordings: bciciv2b, daisy and faults."""
    root = os.environ.get("MNE_HYBRID_RECORDINGS")
    if root is None or not Path(root, "faults").is_dir():
        pytest.skip(
            "needs real recordings: set MNE_HYBRID_RECORDINGS to their folder "
            "(doc/contributing.rst says where they come from)"
        )
    return Path(root)


@pytest.fixture(scope="session")
def assert_valid():
    """Run the BIDS validator on a folder, also in a venv that is not activated."""
    name = "bids-validator-deno"
    validator = shutil.which(name, path=sysconfig.get_path("scripts")) or name

    def check(root):
        command = [validator, root, "--ignoreWarnings"]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stdout + result.stderr

    return check


@functools.lru_cache(maxsize=8)
def _simulated(subjects, runs, window, stride, **options):
    parts = [
        mh.preprocessing.chunk_annotations(
            simulate_raw(subject=subject, run=run, **options),
            window or options["trial_duration"],
            stride=stride,
            subject=f"{subject:02}",
            run=str(run),
            verbose="error",
        )
        for subject in subjects
        for run in runs
    ]
    return mne.concatenate_epochs(parts, verbose="error")


@pytest.fixture(scope="session")
def simulated():
    """Make simulated Epochs of 2 s trials without the disk; options as in simulate."""

    def make(subjects=(1,), runs=(1, 2, 3), window=None, stride=None, **options):
        options.setdefault("trial_duration", 2.0)
        return _simulated(
            tuple(subjects), tuple(runs), window, stride, **options
        ).copy()

    return make


@pytest.fixture(scope="session")
def simulated_bids(tmp_path_factory):
    """A simulated BIDS folder of two subjects with three runs of twelve 2 s trials."""
    return mh.datasets.simulate(
        tmp_path_factory.mktemp("simulated") / "bids",
        n_subjects=2,
        n_trials=12,
        trial_duration=2.0,
        effect_size=1.5,
        verbose="error",
    )
