import mne
import numpy as np
import pytest
from mne.decoding import CSP
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline

import mne_hybrid as mh
from mne_hybrid.commands import main

CLASSES = ["left_hand", "right_hand"]


@pytest.fixture(scope="module")
def bids(physionet_cache, tmp_path_factory):
    root = tmp_path_factory.mktemp("physionet")
    return mh.datasets.fetch_physionet(root, subjects=range(1, 9), runs=[4, 8, 12])


def test_baselines_agree_with_plain_mne_and_pyriemann(bids):
    plain = {
        "csp_lda": make_pipeline(CSP(6), LinearDiscriminantAnalysis()),
        "ts_lr": make_pipeline(
            Covariances("oas"), TangentSpace(), LogisticRegression()
        ),
    }
    hits = {name: [] for name in plain}
    for subject in range(1, 9):
        X, y, runs = [], [], []
        files = mne.datasets.eegbci.load_data(subject, [4, 8, 12], update_path=False)
        for run, file in enumerate(files):
            raw = mne.io.read_raw_edf(file, preload=True).filter(8, 30)
            events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
            epochs = mne.Epochs(
                raw, events, tmin=0, tmax=4, baseline=None, preload=True
            )
            X, y, runs = (
                [*X, *epochs],
                [*y, *epochs.events[:, 2]],
                runs + [run] * len(epochs),
            )
        for name, model in plain.items():
            guess = cross_val_predict(
                model, np.array(X), y, groups=runs, cv=LeaveOneGroupOut()
            )
            hits[name] += list(guess == y)
    ours = mh.evaluate(
        bids, list(plain), classes=CLASSES, split="run", importance=False
    )
    for name in plain:
        assert ours.summary.at[name, "accuracy"] == pytest.approx(
            np.mean(hits[name]), abs=0.03
        )


def test_eyes_flag_a_broadband_recipe(bids):
    broad = mh.Decoder(
        "ts_lr", band=(0.5, 40), picks=["AF7", "AF8", "F7", "F8", "C3", "C4"]
    )
    result = mh.evaluate(bids, broad, classes=CLASSES, importance=False)
    eyes = result.controls.set_index("control").loc["eyes"]
    assert eyes["flagged"]
    assert eyes["value"] > 0.7


@pytest.mark.parametrize(
    ("picks", "tmax"),
    [
        ("Fp1 Fp2 AF7 AF8 F7 F8", 4),
        ("AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4", 1),
    ],
    ids=["forehead", "Emotiv"],
)
def test_a_glance_is_flagged_at_8_to_30_hz(bids, picks, tmax):
    options = {"classes": CLASSES, "picks": picks.split(), "tmax": tmax}
    result = mh.evaluate(bids, "csp_lda", align=True, importance=False, **options)
    assert result.controls.set_index("control").at["eyes", "flagged_for"] == "csp_lda"
    assert "Can I trust it? No: it may come from eye movements" in result.verdict


def test_hybrid_on_the_central_rows_is_not_flagged(bids):
    options = {"classes": CLASSES, "n_folds": 2, "importance": False}
    result = mh.evaluate(bids, "hybrid", align=True, **options)
    assert not result.controls["flagged"].any()
    assert result.controls.set_index("control").at["eyes", "state"] == "avoided"


@pytest.mark.filterwarnings("default")
def test_a_labelled_table_at_chance_in_two_commands(devices, tmp_path, capsys):
    files = sorted(map(str, devices.glob("labelled_table/person-b_*.csv")))
    root, out = str(tmp_path / "bids"), str(tmp_path / "results")
    flags = "--subject b --task arms --sfreq 250 --ch-names C3,C1,X3,X4,X5,X6,C2,C4"
    assert main(["convert", *files, "--bids-root", root, *flags.split()]) == 0
    flags = "--recipes hybrid,csp_lda --classes Left,Right --chunk 2"
    assert main(["evaluate", root, *flags.split(), "--out", out]) == 0
    assert "are not above chance" in " ".join(capsys.readouterr().out.split())
