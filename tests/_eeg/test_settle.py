"""Electrodes, types and units, as read from names and amplitudes."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hybrid._eeg.channel_types import channel_type
from mne_hybrid._eeg.electrodes import channel_positions, electrode_of
from mne_hybrid._eeg.settle import retype_channels, settle_raw, settle_types
from mne_hybrid._eeg.units import Unit, amplitude, check_unit

NOISE = np.random.default_rng(0).normal(0, 10, (3, 2000))


def raw_of(names, data):
    return mne.io.RawArray(data, mne.create_info(names, 100.0, "eeg"), verbose="error")


@pytest.mark.parametrize(
    "style",
    [
        "EEG {}-REF",
        "EEG:{}",
        "EEG-{}",
        "{}-A1",
        "{}M2",
        "{}-Avr",
        "RAW_{}",
        "{}..",
        "Ch3 {} (uV)",
    ],
)
def test_every_electrode_in_every_style(style):
    montage = mne.channels.make_standard_montage("colin27_1005")
    renamed = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
    for name in montage.ch_names:
        assert electrode_of(style.format(name.upper())) == renamed.get(name, name)


@pytest.mark.parametrize(
    "name",
    ["C3-Cz", "Fp1-F7", "Delta_TP9", "CQ.AF3", "EOG Fp1", "POL $A1", "EEG 1", ""],
)
def test_no_electrode(name):
    assert electrode_of(name) is None


def test_positions_follow_the_electrode():
    chs = [{"ch_name": name} for name in ("T7", "EEG T3-LE", "T7-P7")]
    plain, decorated, bipolar = channel_positions(chs)
    assert plain[0] < -0.07
    assert_allclose(decorated, plain)
    assert np.isnan(bipolar).all()


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("eog", "EOG1,EOG:ch01,vEOG,HEOGL,EOG Fp1,LOC,VEO,HEOL,LO1,IO2"),
        ("emg", "EMGg,EMG left,LeftEMG,Chin1,FDI,rAPB,FCR_L,Biceps,Forearm L"),
        ("ecg", "ECG ECG1,EKG,ECGL"),
        ("misc", "SaO2 X9,POL DC01,Right AUX,Gyro_X,Alpha_TP9,Counter,POL $A1"),
        ("misc", "x_dir,Label,Glove1,Gaze X,BURSTS,Button"),
        ("eeg", "C3-Cz,EEG 001,Channel 5,EXG Channel 0"),
        (None, "E17,wrist,sinusOsc 1"),
    ],
)
def test_types_by_name(kind, names):
    assert {channel_type(name) for name in names.split(",")} == {kind}


@pytest.mark.parametrize(
    ("names", "doubt"),
    [
        ("C3,C4,Cz,EXG1", "kept EXG1 as EEG"),
        ("Ch1,Ch2,Ch3,wrist", "kept wrist as EEG"),
        ("A1,A2,A3,B3,C3,D3,D4,D5", "BioSemi"),
        ("Analog 1,Analog 2", "no name suggests"),
        ("C3,C4,Cz,CB1,T1,C3-Cz,Pz", None),
        ("E1,E2,E3,Cz", None),
    ],
)
def test_doubts_name_the_option(names, doubt):
    names = names.split(",")
    types, remarks = settle_types(names, ["eeg"] * len(names), "x")
    assert set(types) == {"eeg"}
    assert [doubt in r.text and "--ch-" in r.advice for r in remarks] == [True] * bool(
        doubt
    )


def test_a_channel_with_a_position_is_not_doubted():
    raw = raw_of(["C3", "C4", "FAF5"], NOISE * 1e-6)
    assert len(settle_raw(raw, "x")) == 1
    raw.info["chs"][2]["loc"][:3] = [-0.05, 0.07, 0.04]
    assert not settle_raw(raw, "x")


def test_an_info_is_retyped_in_a_copy():
    raw = raw_of(["C3", "C4", "EMG1"], NOISE * 1e-6)
    raw.set_eeg_reference(projection=True, verbose="error")
    assert retype_channels(raw.info, "x").get_channel_types() == ["eeg", "eeg", "emg"]
    assert set(raw.get_channel_types()) == {"eeg"}


@pytest.mark.parametrize(
    ("text", "volts"),
    [("µV", 1e-6), ("[muV]", 1e-6), ("0.01uV", 1e-8), ("1e-2 mV", 1e-5), ("Volts", 1)],
)
def test_units(text, volts):
    assert check_unit(text) == pytest.approx(volts)


def test_amplitude_ignores_offset_drift_and_bursts():
    signal = NOISE + 5e4 + 3.0 * np.arange(2000)
    signal[0, :300] *= 100
    signal[2] = 7
    assert_allclose(amplitude(signal, 100), [10, 10, np.nan], rtol=0.1)


@pytest.mark.parametrize(
    ("scale", "hint"), [(1, "as uV"), (1e-3, "as mV"), (1e-12, "nV")]
)
def test_a_stated_unit_is_doubted_but_kept(scale, hint):
    raw = raw_of(["C3", "Cz", "C4"], NOISE * scale)
    (remark,) = settle_raw(raw, "x")
    assert hint in remark.text
    assert "--unit" in remark.advice
    assert_allclose(raw.get_data(), NOISE * scale)


def test_a_raw_is_loaded_only_to_be_rescaled(tmp_path):
    raw_of(["C3", "EOG", "C4"], NOISE * 1e-6).save(path := tmp_path / "a_raw.fif")
    raw = mne.io.read_raw_fif(path)
    settle_raw(raw, "x", exclude=["c4"])
    assert not raw.preload
    assert raw.get_channel_types() == ["eeg", "eog"]
    settle_raw(raw, "x", units=[Unit(2.0), Unit(1.0)])
    assert_allclose(raw.get_data(), NOISE[:2] * [[2e-6], [1e-6]], rtol=1e-6)
