"""What happens to every file after it is parsed, on simulated and real signals."""

import re

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from mne_hybrid.io import read_raw

N = 1000
COUNTS = np.random.default_rng(0).integers(-30, 30, (4, N))
NAMES = ["EEG C3-REF", "EEG C4-REF", "EMG left", "EOG1"]


@pytest.fixture
def edf(write_edf, tmp_path):
    def call(signals, name="a.edf", **options):
        limits = (-(2**23), 2**23 - 1) if name.endswith("bdf") else (-32768, 32767)
        return write_edf(
            tmp_path / name,
            signals,
            100,
            ranges=lambda label: limits * 2,
            transducer="",
            width=3 if name.endswith("bdf") else 2,
            **options,
        )

    return call


@pytest.fixture(params=["edf", "vhdr", "fif", "csv", "npz"])
def stored(request, edf, write_table, tmp_path):
    """The same channels in a file of each kind, its options, and its unit."""
    raw = mne.io.RawArray(COUNTS * 1e-6, mne.create_info(NAMES, 100.0, "eeg"))
    path = tmp_path / f"a_raw.{request.param}"
    if request.param == "edf":
        return edf(dict(zip(NAMES, COUNTS, strict=True))), {}, "uV"
    if request.param == "csv":
        return write_table([NAMES, *COUNTS.T]), {"sfreq": 100}, "uV"
    if request.param == "npz":
        np.savez(path, x=COUNTS * 1.0, names=["EEG C3-REF", "EEG C4-REF", "Pz", "Oz"])
        options = {"sfreq": 100, "axes": "channels,times"}
        return path, options | {"ch_types": {"Pz": "emg", "Oz": "eog"}}, "uV"
    if request.param == "fif":
        raw.save(path)
        return path, {}, "V"
    raw.export(path, verbose="error")
    return path, {}, "uV"


def test_every_format_is_settled_alike(stored):
    path, options, unit = stored
    raw = read_raw(path, **options)
    assert raw.get_channel_types() == ["eeg", "eeg", "emg", "eog"]
    assert raw.ch_names[:2] == raw.get_montage().ch_names == NAMES[:2]
    assert raw.info["chs"][0]["loc"][0] < -0.05 < 0.05 < raw.info["chs"][1]["loc"][0]
    assert_allclose(raw.get_data(), COUNTS * 1e-6, atol=1e-11)
    assert_allclose(read_raw(path, unit=unit, **options).get_data(), raw.get_data())

    options["ch_types"] = options.get("ch_types", {}) | {raw.ch_names[2]: "EEG"}
    changed = read_raw(
        path, unit=f"2{unit}", exclude=["c4"], ch_names=["cz", "fz"], **options
    )
    assert changed.ch_names[:2] == ["Cz", "Fz"]
    assert changed.get_channel_types() == ["eeg", "eeg", "eog"]
    assert_allclose(changed.get_data(), COUNTS[[0, 2, 3]] * 2e-6, atol=1e-11)


def test_which_channels_ch_names_is_for(edf):
    path = edf(dict(zip(["1", "2", "EMG", "3"], COUNTS, strict=True)))

    def read(names, **options):
        raw = read_raw(path, ch_names=names.split(), **options)
        return list(zip(raw.ch_names, raw.get_channel_types(), strict=True))

    assert read("C3 C4 Cz")[2:] == [("EMG", "emg"), ("Cz", "eeg")]
    assert read("C3 C4 arm Cz")[2:] == [("arm", "emg"), ("Cz", "eeg")]
    assert read("C3 C4 x", exclude=["x", "EMG"]) == [("C3", "eeg"), ("C4", "eeg")]
    assert read("2 C4", exclude=["1"])[:1] == [("2", "eeg")]
    with pytest.raises(ValueError, match="has 3 EEG channels: 1, 2, 3"):
        read("C3")


@pytest.mark.parametrize("unit", ["", "uv", "microV", "uV\0\0", "\xc2\xb5V", "\xb5V"])
def test_microvolts_however_an_edf_states_them(unit, edf):
    path = edf({"C3": COUNTS[0], "C4": COUNTS[1]}, units={"C3": unit, "C4": unit})
    assert_allclose(read_raw(path).get_data(), COUNTS[:2] * 1e-6, atol=1e-12)


def test_one_channel_in_another_unit(edf, read):
    path = edf(dict(zip(["C3", "Cz", "C4"], COUNTS, strict=False)), units={"C4": "mV"})
    assert re.search(r"about 17 µV, but not C4 \(1\d mV\)", read(path)[1])
    assert not read(path, exclude=["C4"])[1]


def test_a_unit_that_is_no_voltage(edf):
    path = edf({"C3": COUNTS[0], "Position": COUNTS[1]}, units={"Position": "deg"})
    raw = read_raw(path)
    assert raw.get_channel_types() == ["eeg", "misc"]
    assert_allclose(raw.get_data()[1], COUNTS[1], atol=1e-9)


@pytest.mark.parametrize("status_bits", [0, 0xFF00, 0x1CFF00])
def test_notes_and_triggers(status_bits, edf, notes):
    status = np.full(N, status_bits)
    status[:100] |= 1 << 16
    status[200:204] += 1
    status[500:504] += 2
    path = edf(
        {"C3": COUNTS[0], "Status": status},
        "a.bdf",
        stamps=range(10),
        reserved="BDF+C",
        notes={0: "\0+0.5\x14Recording starts\x14"},
    )
    expected = [(50, 0, "Recording starts"), (200, 0, "1"), (500, 0, "2")]
    assert notes(read_raw(path)) == expected


def test_a_marker_channel_is_offered(edf, read, notes):
    path = edf({"C3": COUNTS[0], "Marker": np.repeat([0, 7, 0, 9], N // 4)})
    assert "ch_types={'Marker': 'stim'}" in read(path)[1]
    raw = read_raw(path, ch_types={"Marker": "stim"})
    assert notes(raw) == [(250, 250, "7"), (750, 250, "9")]


def test_pauses_of_a_discontinuous_edf(edf, notes):
    path = edf(
        {"C3": COUNTS[0]},
        "a.bdf",
        stamps=[0, 1, 2, 3, 60, 61, 62, 63, 64, 65],
        reserved="BDF+D",
        notes={1: "\0+1.5\x14left\x14", 5: "\0+61.5\x14right\x14"},
    )
    expected = [(150, 0, "left"), (400, 0, "BAD_segment_break"), (550, 0, "right")]
    assert notes(read_raw(path)) == expected


def test_an_epoch_over_a_new_segment_is_dropped(tmp_path):
    raw = mne.io.RawArray(COUNTS[:1] * 1e-6, mne.create_info(["C3"], 100.0, "eeg"))
    raw.export(path := tmp_path / "a.vhdr", verbose="error")
    with open(tmp_path / "a.vmrk", "a") as file:
        file.write("Mk1=New Segment,,1,1,0\nMk2=New Segment,,501,1,0\n")
    events = [[400, 0, 1], [450, 0, 1], [500, 0, 1]]
    epochs = mne.Epochs(read_raw(path), events, tmin=0, tmax=0.99, baseline=None)
    assert epochs.drop_bad().events[:, 0].tolist() == [400, 500]


def test_marks_in_a_raw_that_starts_late(tmp_path, read):
    data = np.r_[COUNTS[:2] * 1e-6, [np.arange(N) == 300]]
    data[0, 600:610] = np.nan
    info = mne.create_info(["C3", "C4", "STI"], 100.0, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray(data, info, first_samp=5000)
    raw.set_annotations(mne.Annotations([7.995], [0], ["boundary"]))
    raw.save(path := tmp_path / "a_raw.fif")
    raw, said = read(path)
    events, _ = mne.events_from_annotations(raw, regexp=None)
    assert list(raw.annotations.description) == [
        "1",
        "BAD_missing",
        "BAD_segment_break",
    ]
    assert events[:, 0].tolist() == [5300, 5600, 5800]
    assert "10 values that are not numbers" in said


@pytest.mark.parametrize(
    ("counter", "expected"),
    [
        (np.arange(N) % 256, []),
        ((np.arange(N) + 20 * (np.arange(N) >= 300)) % 256, ["BAD_counter_jump"]),
        (np.arange(N) + (np.arange(N) >= 300), ["counter_jump"]),
        (np.r_[5:305, 0:700], ["BAD_counter_jump"]),
    ],
)
def test_any_counter_marks_losses(counter, expected, write_table, notes):
    path = write_table([["C3", "Counter"], *zip(COUNTS[0], counter, strict=True)])
    raw = read_raw(path, sfreq=100, exclude=["Counter"])
    assert notes(raw) == [(300, 0, name) for name in expected]


def test_unnamed_counters_and_clocks_are_not_eeg(write_table, read):
    path = write_table(np.c_[np.arange(N) % 32, COUNTS.T, np.arange(N) * 0.01])
    raw, said = read(path, sfreq=100)
    assert raw.get_channel_types() == ["misc"] + ["eeg"] * 4 + ["misc"]
    assert "typed Column 1, Column 6 as misc" in said


@pytest.mark.parametrize("suffix", ["mat", "csv", "edf"])
def test_an_unnamed_channel_of_classes_is_not_eeg(
    suffix, edf, write_table, read, notes
):
    """Left as EEG, it would give any decoder a perfect score."""
    rows = np.r_[COUNTS[:2], [np.repeat([0, 1, 0, 2], N // 4)]]
    names, options = ["EEG 1", "EEG 2", "EEG 3"], {"unit": "uV", "sfreq": 100}
    path = write_table([names, *rows.T])
    if suffix == "mat":
        savemat(path := path.with_suffix(".mat"), {"y": rows})
        options["axes"] = "channels,times"
    elif suffix == "edf":
        path, options = edf(dict(zip(names, rows, strict=True))), {}
    raw, said = read(path, ch_names=["C3", "C4"], **options)
    assert raw.get_channel_types() == ["eeg", "eeg", "misc"]
    assert "typed EEG 3 as misc: the values rest on a few levels" in said
    raw = read_raw(path, ch_types={"EEG 3": "stim"}, **options)
    assert notes(raw) == [(250, 250, "1"), (750, 250, "2")]
    raw, _ = read(path, ch_names=["C3", "C4", "Cz"], **options)
    assert raw.get_channel_types() == ["eeg"] * 3


def test_epochs_in_fif(tmp_path, notes):
    trials = COUNTS[:2].reshape(2, 4, 250).swapaxes(0, 1) * 1e-6
    events = np.c_[[900, 20, 300, 600], [0] * 4, [1, 2, 2, 1]][[1, 2, 3, 0]]
    info = mne.create_info(["C3", "EMG"], 100.0, "eeg")
    epochs = mne.EpochsArray(trials, info, events, -0.5, {"left": 1, "right": 2})
    epochs.save(path := tmp_path / "a-epo.fif")
    raw = read_raw(path)
    assert raw.get_channel_types() == ["eeg", "emg"]
    assert_allclose(raw.get_data(), COUNTS[:2] * 1e-6, rtol=1e-6)
    assert notes(raw)[::2] == [(250 * n, 0, "BAD_trial_boundary") for n in range(4)]
    assert notes(raw)[1::2] == [
        (250 * n + 50, 200, name)
        for n, name in enumerate(["right", "right", "left", "left"])
    ]


def test_eeglab_epochs_are_named_at_time_zero(tmp_path, read, notes):
    def table(fields, rows):
        return np.array(rows, dtype=[(field, object) for field in fields.split()])

    events = [("right", 10.0, 1), ("left", 101.0, 1), ("right", 601.0, 2)]
    eeg = {
        "data": COUNTS[:2].reshape(2, 2, 500).swapaxes(1, 2) * 1.0,
        **{"nbchan": 2, "pnts": 500, "trials": 2, "srate": 100.0},
        **{"xmin": -1.0, "xmax": 3.99},
        "chanlocs": table("labels", [("C3",), ("C4",)]),
        "event": table("type latency epoch", events),
    }
    savemat(path := tmp_path / "a.set", {"EEG": eeg}, appendmat=False)
    raw, said = read(path)
    assert_allclose(raw.get_data(), COUNTS[:2] * 1e-6)
    assert notes(raw)[1::2] == [(100, 400, "left"), (600, 400, "right")]
    assert "1 other events" in said


def test_real_files(recordings, read, notes):
    folder = recordings / "faults" / "real"
    raw, said = read(folder / "chtypes.edf")
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    asked = ["EEG C3-Ref", "ECG ECG1", "SaO2 X9", "POL DC01"]
    assert [types[name] for name in asked] == ["eeg", "ecg", "misc", "misc"]
    assert "kept POL E, POL PG1, POL PG2 as EEG" in said
    raw = read_raw(folder / "biosemi_stim.bdf")
    found = mne.find_events(raw, shortest_event=1, verbose="error")
    assert notes(raw) == [(row, 0, str(code)) for row, _, code in found]
    raw, _ = read(folder / "eeglab_epochs.set")
    peer = mne.read_epochs_eeglab(folder / "eeglab_epochs.set", verbose="error")
    assert_allclose(raw.get_data(), np.hstack(peer.get_data()))
    assert list(raw.annotations.description).count("BAD_trial_boundary") == len(peer)
