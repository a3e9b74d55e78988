import json
import socket
import zipfile
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from scipy.io import savemat

from mne_hybrid._eeg.electrodes import standard_position
from mne_hybrid.commands import main
from mne_hybrid.datasets import fetch_moabb
from mne_hybrid.io._bids.read import list_subjects, read_epochs_bids

datasets = pytest.importorskip("moabb.datasets")


@pytest.fixture(autouse=True)
def _offline(monkeypatch):
    def refuse(*args, **kwargs):
        pytest.fail("tried to reach the network")

    monkeypatch.setenv("MOABB_DOWNLOAD_PROVIDER", "upstream")
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)


def fake(**options):
    return datasets.FakeDataset(
        ("left_hand", "feet"), n_subjects=2, duration=30, n_events=6, seed=0, **options
    )


def test_reads_like_moabb(tmp_path, assert_valid):
    dataset = fake()
    root = fetch_moabb(dataset, tmp_path / "bids", subjects=[2])
    epochs = read_epochs_bids(root, sessions=1, runs=0)
    raw = dataset.get_data([2])[2]["1"]["0"]
    assert list(epochs.metadata["label"]) == list(raw.annotations.description)
    starts = raw.time_as_index(raw.annotations.onset, use_rounding=True)
    truth = [raw.get_data("eeg", start, start + 3 * 128 + 1) for start in starts]
    np.testing.assert_allclose(epochs.get_data(), truth, 0, 1e-10)
    assert list_subjects(fetch_moabb(dataset, root)) == ["01", "02"]
    assert_valid(root)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("bciciv-2a", "BNCI2014-001"),
        ("BCICIII-4a", "BNCI2003-004"),
        ("bciciv-2b", "BNCI2014-004"),
        ("bnci2014_002", "BNCI2014-002"),
    ],
)
def test_names_and_failed_download(tmp_path, monkeypatch, name, code):
    def refuse(*args, **kwargs):
        raise ConnectionError("no network")

    monkeypatch.setattr(datasets.base.BaseDataset, "get_data", refuse)
    with pytest.raises(OSError, match=f"subject 1 of {code} .*no network"):
        fetch_moabb(name, tmp_path / "bids")
    assert not list(tmp_path.iterdir())


def test_bad_input(tmp_path):
    with pytest.raises(ValueError, match=r"Did you mean physionet\?.*BNCI2014_001"):
        fetch_moabb("physionnet", tmp_path)
    with pytest.raises(ValueError, match="not one of imagery"):
        fetch_moabb(fake(paradigm="ssvep"), tmp_path)
    with pytest.raises(ValueError, match=r"no subject '3'.*1 to 2"):
        fetch_moabb(fake(), tmp_path, subjects=3)


def noise(*shape):
    return np.random.default_rng(0).normal(0, 10, shape)


def make_run(*labels):
    raw = mne.io.RawArray(
        1e-6 * noise(2, 2000), mne.create_info(["C3", "C4"], 100, "eeg")
    )
    onsets = 1 + 8 * np.arange(len(labels))
    return raw.set_annotations(mne.Annotations(onsets, 0, labels))


def serve(monkeypatch, kind, load):
    """Replace a data set's loader; return the subjects that it is asked for."""
    calls = []

    def loader(self, subject):
        calls.append(subject)
        return load(self)

    monkeypatch.setattr(kind, "_get_single_subject_data", loader)
    return calls


def test_stacked_trials_have_no_time(tmp_path, monkeypatch):
    """MOABB's own loader runs, on a file laid out as those of Cho2017."""
    left, right = np.split(noise(68, 4200), 2, axis=1)
    cues = np.tile(np.arange(700) == 199, 3)
    eeg = SimpleNamespace(
        imagery_left=left, imagery_right=right, imagery_event=cues, srate=100
    )
    monkeypatch.setattr(datasets.Cho2017, "data_path", lambda *_: None)
    monkeypatch.setattr(datasets.gigadb, "loadmat", lambda *_, **__: {"eeg": eeg})
    root = fetch_moabb("Cho2017", tmp_path, subjects=1)
    epochs = read_epochs_bids(root, tmin=-1.99, tmax=5)
    assert epochs.metadata["onset"].isna().all()
    truth = (right - right.mean(axis=1, keepdims=True))[:64, :700]
    np.testing.assert_allclose(epochs.get_data()[3], truth * 1e-6, atol=1e-10)
    with pytest.raises(ValueError, match="All 6 epochs"):
        read_epochs_bids(root, tmax=5.5)


def test_padded_trials_are_found_by_their_zeros(tmp_path, monkeypatch):
    def load(dataset):
        raw = datasets.utils.build_raw_from_epochs(
            noise(4, 2, 400), ["C3", "C4"], 100.0, [1, 1, 2, 2], "colin27_1005"
        )
        return {"0": {"0": raw}}

    serve(monkeypatch, datasets.BCIComp2020UpperLimb, load)
    epochs = read_epochs_bids(fetch_moabb("BCIComp2020UpperLimb", tmp_path, subjects=1))
    assert epochs.get_data().shape == (4, 2, 400)
    assert epochs.metadata["onset"].isna().all()


def test_real_movement_is_told_apart(tmp_path, monkeypatch, assert_valid):
    def load(dataset):
        names = ("0execution", "1imagination")
        return {name: {"0": make_run("right_hand_open", "rest")} for name in names}

    serve(monkeypatch, datasets.Ofner2017, load)
    root = fetch_moabb("Ofner2017", tmp_path / "a", subjects=1)
    table = read_epochs_bids(root, tasks=["move", "imagery"]).metadata
    assert list(table["task"]) == ["move", "move", "imagery", "imagery"]
    assert list(table["label"][::2]) == ["move/right_hand_open", "right_hand_open"]
    with pytest.warns(RuntimeWarning, match="takes in real movement"):
        read_epochs_bids(root, classes=["right_hand_open"])

    serve(
        monkeypatch,
        datasets.Schirrmeister2017,
        lambda _: {"0": {"0": make_run("feet")}},
    )
    with monkeypatch.context() as patch:  # as release 0.1.0 named it
        patch.setattr("mne_hybrid.datasets._moabb.task_of", lambda *_: "imagery")
        root = fetch_moabb("Schirrmeister2017", tmp_path / "b", subjects=1)
    fetch_moabb("Schirrmeister2017", root, subjects=1, overwrite=True)
    assert list(read_epochs_bids(root, classes="feet").metadata["task"]) == ["move"]
    assert_valid(root)


def test_sessions_are_added_and_variants_refused(tmp_path, monkeypatch):
    def load(dataset):
        return {name: {"0": make_run("feet")} for name in ("0train", "1test")}

    def sessions():
        return sorted(path.name for path in tmp_path.glob("sub-01/ses-*"))

    kind = datasets.BNCI2014_001
    calls = serve(monkeypatch, kind, load)
    for _ in range(2):
        fetch_moabb(kind(sessions=["1"]), tmp_path, subjects=1)
    assert (sessions(), calls) == (["ses-1test"], [1])
    for dataset in (kind(), kind(), kind(sessions=["0"], subjects=[1])):
        fetch_moabb(dataset, tmp_path, subjects=1)
    assert (sessions(), calls) == (["ses-0train", "ses-1test"], [1, 1])

    other = kind(return_all_modalities=True)
    for options in ({"subjects": 1}, {"subjects": 2, "overwrite": True}):
        with pytest.raises(
            FileExistsError, match="return_all_modalities=False, not True"
        ):
            fetch_moabb(other, tmp_path, **options)
    fetch_moabb(other, tmp_path, subjects=1, overwrite=True)

    for path in tmp_path.rglob("*_eeg.json"):  # as release 0.1.0 wrote it
        fields = json.loads(path.read_text("utf-8"))
        del fields["MOABBArguments"]
        path.write_text(json.dumps(fields))
    with pytest.warns(RuntimeWarning, match="does not say how subject 01"):
        fetch_moabb(kind(), tmp_path, subjects=1)
    assert calls == [1, 1, 1]


def test_data_set_iva(tmp_path, monkeypatch):
    """MOABB's own loader runs, on a file laid out as the competition's."""
    steps = (10 * noise(2000, 118)).astype(np.int16)
    classes = np.array([["right", "foot"]], dtype=object)
    marks = {"pos": [[100, 700, 1300]], "y": [[1, 2, np.nan]], "className": classes}
    savemat(tmp_path / "aa.mat", {"cnt": steps, "mrk": marks, "nfo": {"fs": 100}})
    with zipfile.ZipFile(tmp_path / "aa.zip", "w") as archive:
        archive.write(tmp_path / "aa.mat", "aa.mat")
    monkeypatch.setattr(
        "moabb.datasets.bnci.bnci_2003.data_path", lambda *_: [tmp_path / "aa.zip"]
    )
    root = fetch_moabb("bciciii-4a", tmp_path / "bids", subjects=1)
    epochs = read_epochs_bids(root)
    np.testing.assert_allclose(
        epochs.get_data()[0], steps[100:451].T * 1e-7, atol=1e-11
    )
    positions = epochs.get_montage().get_positions()["ch_pos"]
    for name, electrode in (("C3", "C3"), ("CFC3", "FCC3h")):
        np.testing.assert_allclose(
            positions[name], standard_position(electrode), 0, 1e-4
        )
    assert "not all 280" in (root / "README").read_text("utf-8").replace("\n", " ")


def test_a_licence_is_shown_and_can_be_accepted(tmp_path, monkeypatch, capsys):
    def load(dataset):
        if not dataset.accept:
            datasets.bbci_eeg_fnirs.eeg_data_path(tmp_path / "cache", 1, accept=False)
        return {"0imagery": {"0": make_run("left_hand")}}

    serve(monkeypatch, datasets.Shin2017A, load)
    command = [
        "fetch",
        "Shin2017A",
        "--bids-root",
        str(tmp_path / "b"),
        "--subjects",
        "1",
    ]
    assert main(command) == 1
    error = " ".join(capsys.readouterr().err.split())
    assert "licence (GPL-3.0). If you do, pass accept=True (--accept)" in error
    assert "connection" not in error
    assert main([*command, "--accept"]) == 0


def test_the_thirds_of_a_trial_stay_together(tmp_path, monkeypatch):
    """MOABB's own loader runs. These thirds overlap too little to find by content."""
    cell = np.empty((2, 2), dtype=object)
    for index, trial in zip(np.ndindex(2, 2), noise(4, 64, 1280), strict=True):
        cell[index] = trial
    content = {"eeg_data_wrt_task_rep_no_eog_256Hz_last_beep": cell}
    monkeypatch.setattr(datasets.Nguyen2017_L, "data_path", lambda *_: "file")
    monkeypatch.setattr(datasets.nguyen2017, "loadmat", lambda *_, **__: content)
    table = read_epochs_bids(fetch_moabb("Nguyen2017_L", tmp_path, subjects=1)).metadata
    assert list(table["trial"].factorize()[0]) == list(np.repeat(range(4), 3))


def test_data_set_2b_by_the_command_line(tmp_path, monkeypatch, assert_valid):
    """MOABB's own loader runs, on simulated files laid out as the real ones."""
    signal = noise(5, 5000, 6)
    for name, sessions in (("B01T.mat", signal[:3]), ("B01E.mat", signal[3:])):
        run = {"trial": [251, 2501], "y": [1, 2], "fs": 250, "artifacts": [0, 0]}
        run |= {"age": 25, "gender": "female"}
        run["classes"] = np.array(["left hand", "right hand"], object)
        savemat(tmp_path / name, {"data": [run | {"X": x} for x in sessions]})
    monkeypatch.setattr(
        "moabb.datasets.bnci.bnci_2014.data_path",
        lambda url, *_: [str(tmp_path / url.rpartition("/")[2])],
    )
    root = tmp_path / "bids"
    assert main(["fetch", "bciciv-2b", f"--bids-root={root}", "--subjects=1"]) == 0
    epochs = read_epochs_bids(root)
    assert epochs.get_channel_types() == ["eeg"] * 3 + ["eog"] * 3
    assert list(epochs.metadata["label"]) == ["left_hand", "right_hand"] * 5
    sessions = ["0train", "1train", "2train", "3test", "4test"]
    assert list(epochs.metadata["session"][::2]) == sessions
    cued = signal[:, 1000:2001].swapaxes(1, 2)  # the cue comes 3 s into a trial
    np.testing.assert_allclose(epochs.get_data()[::2] * 1e6, cued, atol=1e-4)
    assert_valid(root)
