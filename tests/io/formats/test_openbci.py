"""OpenBCI files of every layout, written here from simulated signals."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hybrid.io import read_raw, read_raw_openbci

N, EPOCH = 600, 1_700_000_000
RATES = {4: 200, 8: 250, 16: 125}
MODELS = {4: "Ganglion", 8: "Cyton", 16: "Cyton+Daisy"}
COUNT = 4.5e6 / 24 / (2**23 - 1)


def microvolts(n_eeg, n=N):
    rng = np.random.default_rng(n_eeg)
    return (rng.normal(0, 20, (n, n_eeg)) + rng.uniform(-9e3, 9e3, n_eeg)).round(2)


def clock(row, rate):
    seconds = (86399 + row / rate) % 86400  # midnight passes during the recording
    return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}"


def old_gui(version, n_eeg=8, n_aux=3, n=N):
    rate = RATES[n_eeg]
    lines = [
        "%OpenBCI Raw EEG Data",
        f"%Number of channels = {n_eeg}" if version == 4 else "%",
        f"%Sample Rate = {rate}.0 Hz",
    ]
    for row, values in enumerate(microvolts(n_eeg, n)):
        counter = {4: row % 201, 8: row % 256, 16: (2 * row + 1) % 256}[n_eeg]
        cells = [str(counter), *(f"{v:.2f}" for v in values)]
        cells += ["7.000" if row == 100 else "0.000"] * n_aux
        cells += [clock(row, rate), str(EPOCH * 1000 + 1000 * row // rate)][
            : version // 2
        ]
        lines.append(", ".join(cells))
    return lines


def brainflow_rows(n_eeg, marker=True, first_packet=0):
    rows = np.zeros((N, {4: 15, 8: 24, 16: 32}[n_eeg]))
    index = np.arange(N)
    packets = first_packet + index // 2 % 100
    rows[:, 0] = {4: packets, 8: index % 256, 16: 2 * index % 256}[n_eeg]
    rows[:, 1 : n_eeg + 1] = microvolts(n_eeg)
    rows[:, n_eeg + 3] = 0.98
    rows[:, -2] = EPOCH + index / RATES[n_eeg]
    rows[[100, 101, 300], -1] = [1, 1, 2.5]
    return rows if marker else rows[:, :-1]


def new_gui(n_eeg, marker):
    rows = brainflow_rows(n_eeg, marker is not None)
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(n_eeg))]
    names += [f"Accel Channel {i}" for i in range(3)] + ["Other"] * (
        5 if n_eeg == 4 else 7
    )
    names += [f"Analog Channel {i}" for i in range(3) if n_eeg > 4] + ["Timestamp"]
    names += [marker] * (marker is not None) + ["Timestamp (Formatted)"]
    return [
        "%OpenBCI Raw EXG Data",
        f"%Number of channels = {n_eeg}",
        f"%Sample Rate = {RATES[n_eeg]} Hz",
        f"%Board = OpenBCI_GUI$Board{'GanglionBLE' if n_eeg == 4 else 'CytonSerial'}",
        ", ".join(names),
        *(", ".join(map(str, row)) + ", 2023-11-14 22:13:20.000" for row in rows),
    ]


def brainflow(rows):
    return ["\t".join(f"{value:.6f}" for value in row) for row in rows]


@pytest.fixture
def save(tmp_path):
    def call(lines, end="\n", encoding="utf-8"):
        (path := tmp_path / "a.txt").write_text("\n".join(lines) + end, encoding)
        return path

    return call


def assert_signal(raw, n_eeg, n=N):
    assert_allclose(raw.get_data("eeg").T * 1e6, microvolts(n_eeg)[:n], atol=1e-6)
    assert raw.info["sfreq"] == RATES[n_eeg]
    assert raw.info["device_info"] == {"type": "OpenBCI", "model": MODELS[n_eeg]}
    assert raw.get_montage() is None


@pytest.mark.parametrize("n_eeg", [4, 8, 16])
@pytest.mark.parametrize(
    ("version", "n_aux"),
    [(1, 3), (1, 1), (3, 3), (3, 1), (3, 5), (4, 1), (4, 2), (4, 5)],
)
def test_old_gui(version, n_eeg, n_aux, save, notes):
    raw = read_raw(save(old_gui(version, n_eeg, n_aux)))
    assert_signal(raw, n_eeg)
    marker_mode = n_aux == 1 and version > 1
    assert notes(raw) == [(100, 0, "7")] * marker_mode
    assert raw.get_channel_types()[n_eeg:] == ["misc"] * (n_aux - marker_mode)


@pytest.mark.parametrize("n_eeg", [4, 8, 16])
@pytest.mark.parametrize("marker", [None, "Other", "Marker Channel"])
def test_new_gui(n_eeg, marker, save, notes):
    raw = read_raw(save(new_gui(n_eeg, marker)))
    assert_signal(raw, n_eeg)
    assert notes(raw) == [(100, 0, "1"), (101, 0, "1"), (300, 0, "2.5")] * bool(marker)
    assert_allclose(raw.get_data("Accel Z"), 0.98)
    assert raw.info["meas_date"].timestamp() == EPOCH


@pytest.mark.parametrize("n_eeg", [4, 8, 16])
@pytest.mark.parametrize(
    ("delimiter", "decimal", "marker"),
    [("\t", ".", True), ("\t", ",", True), (",", ".", False), (",", ",", True)],
)
def test_brainflow(n_eeg, delimiter, decimal, marker, save, read, notes):
    lines = brainflow(brainflow_rows(n_eeg, marker))
    raw, said = read(
        save([x.replace("\t", delimiter).replace(".", decimal) for x in lines])
    )
    assert_signal(raw, n_eeg)
    assert f"assumed {RATES[n_eeg]} Hz" in said
    assert len(notes(raw)) == 3 * marker


@pytest.mark.parametrize("first_packet", [0, 1, 100, 101])
def test_ganglion_packets(first_packet, save, notes):
    rows = brainflow_rows(4, False, first_packet)
    rows = np.delete(rows, [50, 51, *range(300, 340)], axis=0)
    raw = read_raw(save(brainflow(rows)), sfreq=200)
    assert notes(raw) == [(50, 0, "counter_jump"), (298, 0, "BAD_counter_jump")]


@pytest.mark.parametrize("version", [1, 3])
def test_decimal_commas(version, save):
    lines = old_gui(version)
    lines[3:] = [line.replace(".", ",", 11) for line in lines[3:]]
    assert_signal(read_raw(save(lines)), 8)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_saved_by_a_spreadsheet(encoding, save):
    lines = [x.replace(", ", ";").replace(".", ",") for x in new_gui(8, "Other")]
    lines[:4] = [line + ";" * 24 for line in lines[:4]]
    assert_signal(read_raw(save([*lines, ";" * 24, ""], encoding=encoding)), 8)


def test_only_a_loss_that_matters_costs_a_trial(save, notes):
    lines = old_gui(1)
    del lines[403:463], lines[53]
    raw = read_raw(save(lines))
    assert raw.n_times == N - 61
    assert notes(raw) == [(50, 0, "counter_jump"), (399, 0, "BAD_counter_jump")]
    events = [[row, 0, 1] for row in (0, 299, 350, 399)]
    epochs = mne.Epochs(raw, events, tmin=0, tmax=99 / 250, baseline=None, preload=True)
    assert epochs.selection.tolist() == [0, 1, 3]


@pytest.mark.parametrize("version", [3, 4])
def test_a_whole_cycle_lost_shows_in_the_clock(version, save, notes):
    lines = old_gui(version, n=3000)
    del lines[1003 : 1003 + 512]
    assert notes(read_raw(save(lines))) == [(1000, 0, "BAD_gap")]


def test_rate_against_timestamps(save, read):
    raw, said = read(save(old_gui(4, n=3000)), sfreq=125)
    assert raw.info["sfreq"] == 125
    assert "states 250 Hz" in said
    assert "timestamps give 250.0 Hz" in said


@pytest.mark.parametrize("version", [1, 3, 4])
def test_last_line_cut_anywhere(version, save, read):
    *lines, last = old_gui(version, n=20)
    whole = read(save([*lines, last], end=""))[0].get_data("eeg")
    assert whole.shape[1] == 20
    for length in range(1, len(last), 3):
        raw, said = read(save([*lines, last[:length]], end=""))
        assert "line 23: dropped" in said
        assert_allclose(raw.get_data("eeg"), whole[:, :19])


@pytest.mark.parametrize(
    "damage",
    [
        lambda line: line[:30],
        lambda line: line + line,
        lambda line: line.replace(", ", ", x", 1),
        lambda line: line.replace(".", "\0", 1),
        lambda line: "1, , " + line.split(", ", 2)[2],
        lambda line: "1, inf, " + line.split(", ", 2)[2],
    ],
)
@pytest.mark.parametrize("index", [3, 400])
def test_corrupt_row(damage, index, save, monkeypatch):
    monkeypatch.setattr("mne_hybrid.io._delimited.columns._BLOCK_CHARS", 5000)
    lines = old_gui(4)
    lines[index] = damage(lines[index])
    with pytest.raises(ValueError, match=rf"a\.txt, line {index + 1}:"):
        read_raw(save(lines))


def test_first_of_two_corrupt_rows_is_named(save, monkeypatch):
    monkeypatch.setattr("mne_hybrid.io._delimited.columns._BLOCK_CHARS", 500)
    monkeypatch.setattr("mne_hybrid.io._delimited.columns.count_threads", lambda _: 4)
    lines = old_gui(4)
    lines[300] = lines[300].replace(", ", ", x", 1)  # found by a worker
    lines[310] = lines[310][:20]  # found sooner, by the reading thread
    with pytest.raises(ValueError, match=r"a\.txt, line 301:"):
        read_raw(save(lines))


@pytest.mark.parametrize("block", [200, 4097])
def test_blocks_join_without_loss(block, save, monkeypatch):
    monkeypatch.setattr("mne_hybrid.io._delimited.columns._BLOCK_CHARS", block)
    assert_signal(read_raw(save(old_gui(4)[:103], end="\n" + "\0" * 9000)), 8, 100)


@pytest.mark.parametrize("gain", [24, 1])
def test_dead_channels_and_names(gain, save, read, notes):
    rows = brainflow_rows(8, False)
    rows[1:, 1], rows[:, 2] = 4.5e6 / gain, 0
    rows[::4, 3] = rows[20:25, 4] = -8388608 * COUNT * 24 / gain
    names = ["c3", "CZ", "fp1", "C4", "pulse", "p3", "p4", "poz"]
    raw, said = read(save(brainflow(rows)), ch_names=names)
    assert raw.info["bads"] == ["C3", "Cz", "Fp1"]
    assert "railed: C3, Fp1; flat: Cz" in said
    assert notes(raw) == [(20, 5, "BAD_railed")]
    placed = [ch["ch_name"] for ch in raw.info["chs"] if np.isfinite(ch["loc"][0])]
    assert placed == ["C3", "Cz", "Fp1", "C4", "P3", "P4", "POz"]


@pytest.mark.parametrize(
    "lines", [old_gui(4, n=0), new_gui(8, "Other")[:5], ["%STOP AT"]]
)
def test_header_only(lines, save):
    with pytest.raises(ValueError, match="no data rows"):
        read_raw(save(lines))


def test_refusals(save):
    with pytest.raises(ValueError, match="gain= does not apply"):
        read_raw(save(old_gui(4)), gain=12)
    with pytest.raises(ValueError, match="not written by"):
        read_raw_openbci(save(["time,C3", "0,1"]))


def sd_rows(counts):
    return [
        f"{row % 256:02X}"
        + "".join(f",{value & 0xFFFFFF:06X}" for value in values)
        + ",FFB0,0E60,03B0" * (row % 10 == 0)
        for row, values in enumerate(counts)
    ]


@pytest.mark.parametrize("n_eeg", [8, 16])
@pytest.mark.parametrize("filler", [b"\0", b"\xff", b" "])
def test_sd_segments(n_eeg, filler, save, read, notes):
    counts = np.random.default_rng(0).integers(-(2**23) + 9, 2**23 - 9, (N, n_eeg))
    lines = [*sd_rows(counts[:400]), "%STOP AT", "00010C2B", "%START AT", "00020C2B"]
    lines += [
        *sd_rows(counts[400:]),
        "%STOP AT",
        "0003AAAA",
        "%Total time mS:",
        "0003AAAB",
    ]
    lines += ["%Over:", "00000001", "%block, uS", "00000010,00000FFF"]
    path = save(lines)
    path.write_bytes(path.read_bytes() + filler * 100_000)
    raw, said = read(path)
    assert "assumed 250 Hz (sfreq=) and gain 24" in said
    assert_allclose(raw.get_data().T * 1e6, counts * COUNT)
    assert notes(raw) == [(400, 0, "BAD_segment_break")]
    raw, said = read(path, sfreq=500, gain=12)
    assert "assumed" not in said
    assert_allclose(raw.get_data().T * 1e6, counts * COUNT * 2)
    assert raw.info["sfreq"] == 500


def test_sd_damage(save, read):
    rows = sd_rows(np.random.default_rng(0).integers(-9999, 9999, (30, 8)))
    raw, said = read(save([*rows[:-1], rows[-1][:-2]], end="\0" * 500))
    assert raw.n_times == 29
    assert "line 30: dropped" in said
    raw, said = read(save([*rows[:20], "%Total time mS:", "0003AAAB", *rows[20:]]))
    assert raw.n_times == 20
    assert "line 23: left out" in said
    with pytest.raises(ValueError, match="line 6:"):
        read_raw(save([*rows[:5], rows[5][:20], *rows[6:]]))
    with pytest.raises(ValueError, match="gain must be"):
        read_raw(save(rows), gain=5)


def test_converted_sd_with_accelerometer_on_some_rows(save):
    lines = ["%OBCI Data Log - 2014-10-22_16-27-06"]
    for row, values in enumerate(microvolts(8)):
        extra = [0.1, 0.2, 0.9] * (row % 10 == 0)
        lines.append(",".join(map(str, [row % 256 * 1.0, *values, *extra])))
    assert_signal(read_raw(save(lines), sfreq=250), 8)


@pytest.mark.parametrize("n_eeg", [4, 8, 16])
@pytest.mark.parametrize("version", [4, 5, "sound"])
def test_bdf(n_eeg, version, tmp_path, write_edf, read, notes):
    rate = RATES[n_eeg]
    signal = microvolts(n_eeg, 4 * rate).T
    step = {4: 0.00186995 if n_eeg == 4 else COUNT, 5: 1, "sound": COUNT}[version]
    flip = bytes(sum((b >> i & 1) << (7 - i) for i in range(8)) for b in range(256))
    path = write_edf(
        tmp_path / "a.bdf",
        {f"EEG {i + 1}": np.round(x / step) for i, x in enumerate(signal)},
        rate,
        ranges=lambda label: (-187500, 187500, -8388608, 8388607),
        transducer="AgAgCl electrode",
        reserved="BDF+C" if version == "sound" else "24BIT",
        width=3,
        table=flip if version == 4 else None,
        stamps=[0, 1, 2, 3] if version == "sound" else [1, 1, 3, 9],
        declared=6 if version == 4 else 4,
    )
    raw, said = read(path)
    assert_allclose(raw.get_data() * 1e6, signal, atol=step + 0.002)
    assert ("ends early" in said) == (version == 4)
    assert notes(raw) == [(3 * rate, 0, "BAD_gap")] * (version != "sound")


def test_brainflow_with_a_title_or_a_damaged_first_row(save):
    lines = brainflow(brainflow_rows(8))
    assert_signal(read_raw(save(["Monday", "", *lines]), sfreq=250), 8)
    lines[0] = lines[0].replace("\t", "\tx", 1)
    with pytest.raises(ValueError, match=r"line 1: .*column 2"):
        read_raw(save(lines))


@pytest.mark.parametrize("epoch", [False, True])
@pytest.mark.parametrize("labels", [("left", "right"), ("", "2")])
def test_a_label_added_to_each_row(epoch, labels, save, notes):
    values = np.random.default_rng(0).normal(0, 20, (100, 8)).round(2)
    lines = ["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz"]
    for n, row in enumerate(values):
        times = [f"10:00:00.{4 * n:03}", *[1_700_000_000_000 + 4 * n] * epoch]
        lines.append(", ".join(map(str, [n, *row, 0, 0, 0, *times, labels[n >= 60]])))
    raw = read_raw(save(lines))
    assert_allclose(raw.get_data().T * 1e6, values)
    assert notes(raw) == [(0, 60, labels[0]), (60, 40, labels[1])][not labels[0] :]
