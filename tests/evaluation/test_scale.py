import subprocess
import sys
import time
import weakref

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import mne_hybrid as mh
from mne_hybrid._utils import workers
from mne_hybrid.commands import main
from mne_hybrid.evaluation._cross_validation import fit_fold, parallel
from mne_hybrid.evaluation._cross_validation import subjects as subject_reader

RECIPES = [mh.Decoder("li2022", max_epochs=3), mh.Decoder(max_epochs=3), "ts_lr"]


def run(data, recipes=RECIPES, **options):
    return mh.evaluate(data, recipes, split="run", importance=False, **options)


@pytest.fixture(scope="module")
def serial(simulated_bids):
    return run(simulated_bids)


@pytest.fixture
def fits(monkeypatch):
    """Count the folds that are fitted."""
    calls, run_fold = [], fit_fold._run_fold
    monkeypatch.setattr(
        fit_fold, "_run_fold", lambda *a: calls.append(1) or run_fold(*a)
    )
    return calls


def test_epochs_give_what_their_folder_gives(simulated_bids, serial):
    result = run(mh.read_epochs_bids(simulated_bids))
    pd.testing.assert_frame_equal(
        result.predictions, serial.predictions, check_exact=True
    )
    pd.testing.assert_frame_equal(result.controls, serial.controls)


def test_processes_give_the_same(simulated_bids, serial):
    with joblib.parallel_config("loky", inner_max_num_threads=2):
        result = run(simulated_bids, n_jobs=2)
    pd.testing.assert_frame_equal(
        result.predictions, serial.predictions, check_exact=True
    )


def test_idle_cores_give_the_same(simulated_bids, serial, monkeypatch):
    elsewhere, call = [], workers._call
    monkeypatch.setattr(parallel, "_count_workers", lambda n_bytes: 1)
    monkeypatch.setattr(workers, "_call", lambda *a: elsewhere.append(1) or call(*a))
    # This process leaves every fold to the worker.
    monkeypatch.setattr(workers.Workers, "_next_result", lambda w: w._results.get())
    result = run(simulated_bids, n_jobs="auto")
    assert len(elsewhere) == 1 + len(result.folds)
    pd.testing.assert_frame_equal(
        result.predictions, serial.predictions, check_exact=True
    )


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_dask_gives_the_same(simulated_bids, serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        flags = (
            f"--recipes li2022,hybrid,ts_lr --max-epochs 3 --split run --out {tmp_path}"
        )
        place = ["--scheduler", cluster.scheduler_address, "--no-importance"]
        assert main(["evaluate", str(simulated_bids), *flags.split(), *place]) == 0
        assert cluster.scheduler.n_tasks >= 18
    predictions = mh.read_evaluation(tmp_path).predictions
    pd.testing.assert_frame_equal(
        predictions, serial.predictions, check_dtype=False, check_exact=True
    )


def test_a_killed_run_resumes(simulated_bids, tmp_path, fits):
    def command(out):
        flags = "--recipes li2022_cnn,ts_lr --max-epochs 15 --split run --no-importance"
        return [
            "evaluate",
            str(simulated_bids),
            *flags.split(),
            "--out",
            str(tmp_path / out),
        ]

    def stored():
        return len(list((tmp_path / "killed/folds").glob("[!.]*.json")))

    process = subprocess.Popen([sys.executable, "-m", "mne_hybrid", *command("killed")])
    while stored() < 2 and process.poll() is None:
        time.sleep(0.005)
    process.kill()
    process.wait()
    assert 2 <= (done := stored()) < 12
    assert main(command("killed")) == 0
    assert len(fits) == 12 - done
    assert main(command("whole")) == 0
    for name in ("predictions.tsv", "controls.tsv", "curves.tsv"):
        assert (tmp_path / "killed" / name).read_bytes() == (
            tmp_path / "whole" / name
        ).read_bytes()


def test_a_stale_fold_is_never_reused(simulated, tmp_path, fits):
    epochs = simulated(n_trials=8)

    def refits(data=epochs, recipe="ts_lr", **options):
        fits.clear()
        run(data, recipe, cache_dir=tmp_path, **options)
        return len(fits)

    assert (refits(), refits()) == (3, 0)
    nudged, relabelled = epochs.copy(), epochs.copy()
    nudged.get_data(copy=False)[5, 3, 100] += 1e-9
    relabelled.metadata = epochs.metadata.assign(label=list("ab") * 12)
    fewer = epochs.copy()
    fewer.info["bads"] = ["Cz"]
    assert [refits(data) for data in (nudged, relabelled, fewer)] == [3, 3, 3]
    assert refits(align=True) == refits(random_state=1) == 3
    assert (
        refits(recipe=mh.Decoder("ts_lr", model_params={"logisticregression__C": 2}))
        == 3
    )
    for file in tmp_path.iterdir():
        file.write_text("{")
    assert refits() == 3


class Fussy(LogisticRegression):
    def fit(self, X, y):
        if len(X) == 15:
            raise ArithmeticError("not fifteen")
        return super().fit(X.std(axis=-1), y)

    def predict_proba(self, X):
        return np.full((len(X), 2), 0.5)


def test_a_failing_fold_loses_no_others(simulated, tmp_path, fits):
    epochs = simulated(n_trials=8)[2:-1]  # runs of 6, 8 and 7 trials
    for expected in (6, 1):
        fits.clear()
        with pytest.warns(RuntimeWarning, match="1 of 6 folds failed.*not fifteen"):
            result = run(epochs, [Fussy(max_iter=9999), "ts_lr"], cache_dir=tmp_path)
        assert len(fits) == expected
    assert result.scores["n_trials"].tolist() == [15, 21]
    assert "folds failed" in result.verdict


def test_one_subject_is_in_memory_at_a_time(tmp_path, monkeypatch):
    root = mh.datasets.simulate(
        tmp_path, n_subjects=4, n_runs=2, n_trials=6, trial_duration=1
    )
    read, alive, counts = subject_reader.SubjectReader.read, [], []

    def spy(self, subject):
        counts.append(sum(ref() is not None for ref in alive))
        windows = read(self, subject)
        alive.append(weakref.ref(windows))
        return windows

    monkeypatch.setattr(subject_reader.SubjectReader, "read", spy)
    run(root, "ts_lr", tmax=1.0)
    assert len(counts) == 8
    assert max(counts) <= 1  # the last one, while the next is read


@pytest.mark.filterwarnings("ignore")  # MOABB's own
def test_in_moabb(simulated_bids, tmp_path, monkeypatch):
    pytest.importorskip("moabb")
    from moabb.datasets.fake import FakeDataset
    from moabb.evaluations import CrossSubjectEvaluation
    from moabb.paradigms import LeftRightImagery

    from mne_hybrid.datasets._signal import simulate_raw

    monkeypatch.setenv("MNE_DATA", str(tmp_path))

    class Simulated(FakeDataset):
        def _get_single_subject_data(self, subject):
            return {
                "0": {"0": simulate_raw(subject=subject, n_trials=30, effect_size=1.5)}
            }

    dataset = Simulated(
        event_list=["left_hand", "right_hand"], n_subjects=3, n_sessions=1
    )
    scores = []
    for epochs in (True, False):  # Epochs in volts, or arrays in microvolts
        info = None if epochs else simulate_raw().info
        evaluation = CrossSubjectEvaluation(
            paradigm=LeftRightImagery(),
            datasets=[dataset],
            return_epochs=epochs,
            overwrite=True,
            hdf5_path=str(tmp_path),
        )
        decoder = mh.Decoder("li2022_cnn", max_epochs=15, info=info, random_state=0)
        scores.append(evaluation.process({"ours": decoder})["score"].to_numpy())
    assert scores[0].mean() > 0.8
    np.testing.assert_allclose(*scores, atol=0.02)
