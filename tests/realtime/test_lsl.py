"""Real LSL streams, all in one process that has no network but loopback."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import mne
import pytest

import mne_hybrid as mh

HERE = Path(__file__).parent
LOOPBACK = HERE.parent / "loopback"
SCENARIOS = [
    "an_unnamed_stream_dies_and_returns",
    "a_silent_stream_is_replaced",
    "streams_that_cannot_be_decoded",
    "a_muse_with_cues",
    "commands_equal_those_found_offline",
    "the_command_learns_from_cues",
    "the_command_replays_a_file",
    "the_command_in_a_terminal_until_ctrl_c",
]


@pytest.fixture(scope="module")
def _namespace():
    if importlib.util.find_spec("mne_lsl") is None:
        pytest.skip("needs the live extra")
    if sys.platform != "linux":
        pytest.skip("needs Linux's network namespaces, to keep LSL on this machine")
    probe = subprocess.run([LOOPBACK, "true"], capture_output=True, text=True)
    if probe.returncode == 77:
        pytest.skip(probe.stderr.strip())


def run_scenarios(folder, names):
    """Return the traceback of each scenario, or an empty string."""
    command = [LOOPBACK, sys.executable, HERE / "lsl_scenarios.py", folder, *names]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    return json.loads((folder / "outcomes.json").read_text())


@pytest.fixture(scope="module")
def outcomes(_namespace, tmp_path_factory, simulated, decoder, with_rest, labelled):
    folder = tmp_path_factory.mktemp("lsl")
    decoder.save(folder / "simulated.decoder")
    simulated[1].save(folder / "simulated_raw.fif", verbose="error")
    with_rest.save(folder / "rest.decoder")
    labelled.save(folder / "labelled_raw.fif", fmt="double", verbose="error")
    return run_scenarios(folder, SCENARIOS)


@pytest.mark.parametrize("name", SCENARIOS)
def test_scenario(outcomes, name):
    assert not outcomes[name], outcomes[name]


@pytest.mark.usefixtures("_namespace")
def test_physionet_live_equals_offline_in_a_new_process(physionet_cache, tmp_path):
    with mne.use_log_level("error"):
        root = mh.datasets.fetch_physionet(tmp_path / "bids", subjects=[7], runs=[4, 8])
        epochs = mh.read_epochs_bids(
            root, classes=["left_hand", "right_hand"], tmin=0, tmax=4
        )
        decoder = mh.Decoder("hybrid", random_state=0).fit(epochs)
        raw = mh.io.read_raw(next(physionet_cache.rglob("S007R12.edf"))).crop(0, 40)
        raw.save(tmp_path / "run12_raw.fif", fmt="double")
        decoder.predict_raw(raw, 0.1).to_csv(tmp_path / "offline.csv")
    decoder.save(tmp_path / "physionet.decoder")
    outcome = run_scenarios(tmp_path, ["physionet"])["physionet"]
    assert not outcome, outcome


@pytest.mark.usefixtures("_namespace")
def test_loopback_has_no_route_out_and_passes_arguments_on():
    script = 'tail -n +2 /proc/net/route; test -r "$LSLAPICFG" && echo "$1"; exit 3'
    done = subprocess.run(
        [LOOPBACK, "sh", "-c", script, "sh", "a 'b' $c"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (3, "a 'b' $c\n")
