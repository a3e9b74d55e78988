"""Fixtures that all tests share."""

import os
from pathlib import Path

# One thread each: the suite runs a process a core.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
os.environ.setdefault("MPLBACKEND", "agg")

import matplotlib.pyplot as plt  # noqa: E402
import pytest  # noqa: E402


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
