"""Channels, units and arguments, without sockets."""

import mne
import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

import mne_hybrid as mh
from mne_hybrid.realtime import StreamDecoder
from mne_hybrid.realtime._layout import ChannelOptions, Description, Layout
from mne_hybrid.realtime._replay import bad_samples


def match(decoder, labels, units="", **options):
    stream = Description(
        "eeg", 250.0, labels, [units] * len(labels), [""] * len(labels)
    )
    return Layout(stream, ChannelOptions(**options)).match(decoder._fitted.preprocessor)


def test_a_stream_is_settled_like_a_file():
    labels = ["Counter", "EEG C3-REF", "C4", "EMG1", "Fp1", "X", "Pz", "AUX", "AUX"]
    types = ["EEG"] * 5 + ["EOG"] + [""] * 3
    stream = Description("eeg", 250.0, labels, [""] * 9, types)
    info = Layout(stream, ChannelOptions(ch_types={"fp1": "eog"}, exclude=["Pz"])).info
    assert info.ch_names == labels[:6]
    assert info.get_channel_types() == ["misc", "eeg", "eeg", "emg", "eog", "eog"]
    assert info["chs"][1]["loc"][0] < -0.05 < 0.05 < info["chs"][2]["loc"][0]
    with pytest.raises(ValueError, match="exclude names 'Oz'"):
        Layout(stream, ChannelOptions(exclude=["Oz"]))


def test_a_replay_keeps_the_types_of_its_recording():
    names, types = ["C3", "C4", "AUX", "X", "Cz"], ["eeg", "eeg", "eeg", "bio", "eeg"]
    recorded = mne.create_info(names, 250.0, types)
    recorded["bads"] = ["C4"]
    stream = Description("replay", 250.0, names, [""] * 5, types)
    with mne.utils.catch_logging(verbose="info") as log:
        info = Layout(stream, ChannelOptions(exclude=["Cz"]), recorded).info
    assert not log.getvalue()
    assert (info.get_channel_types(), info["bads"]) == (types[:4], ["C4"])


def test_a_decoder_without_a_channel_does_not_look_for_it(decoder):
    names = decoder.info_["ch_names"]
    with pytest.raises(ValueError, match="lack: F3"):
        match(decoder, names, exclude=["F3"])
    assert match(decoder.without_channels("F3"), names[1:])[0] == list(range(7))


def test_channels_are_matched_by_name(decoder):
    names = decoder.info_["ch_names"]
    other = ["AUX", "AUX", *(name.upper() for name in reversed(names))]
    assert match(decoder, other)[0] == list(range(9, 1, -1))
    assert match(decoder, [""] * 10, ch_names=other)[0] == list(range(9, 1, -1))
    with pytest.raises(ValueError, match="does not name its 8 channels"):
        match(decoder, [""] * 8)
    with pytest.raises(ValueError, match=r"has 9 channels, but .* has 8"):
        match(decoder, [""] * 9, ch_names=names)
    with pytest.raises(ValueError, match=r"Several channels .* 'C3'"):
        match(decoder, [*names, "C3"])
    with (
        pytest.warns(RuntimeWarning, match=r"kept \\x1b\[2J as EEG"),
        pytest.raises(ValueError, match=r"lack: F3\. The data have: \\x1b\[2J"),
    ):
        match(decoder, ["\x1b[2J", *names[1:]])


@pytest.mark.parametrize(
    ("declared", "given", "volts"),
    [
        *(("", None, 1e-6), ("microvolts", None, 1e-6), ("µV", None, 1e-6)),
        *(("0", None, 1.0), ("-3", None, 1e-3), ("microvolts", "V", 1.0)),
        *(("counts", "nV", 1e-9), ("counts", "0.5uV", 5e-7)),
    ],
)
def test_units(decoder, declared, given, volts):
    scales = match(decoder, decoder.info_["ch_names"], declared, unit=given)[1]
    assert scales.tolist() == [volts] * 8


def test_an_unknown_unit_is_not_guessed(decoder):
    with pytest.raises(ValueError, match="'counts' is not known"):
        match(decoder, decoder.info_["ch_names"], "counts")


@pytest.mark.parametrize(
    "option",
    [
        *({"stride": 0}, {"smoothing": -1}, {"threshold": 70}, {"threshold": np.nan}),
        *({"duration": 0}, {"timeout": -1}, {"max_delay": 0}, {"unit": "volt?"}),
        *({"calibration": np.inf}, {"publish": "eeg"}),
        *({"adaptation": -1}, {"adaptation": 60}, {"cues": True}, {"learn": True}),
        *({"false_rate": 1}, {"false_rate": 0, "commands": True}),
        *({"smoothing": 1, "commands": True}, {"cues": "cues", "commands": True}),
        *({"tmax": 0.5, "cues": "cues"}, {"rename": {"1": "feet"}, "cues": "cues"}),
    ],
)
def test_bad_options_are_refused_before_connecting(decoder, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        StreamDecoder(decoder, "eeg", **option)


def test_misuse(decoder):
    with pytest.raises(TypeError, match="read_decoder"):
        StreamDecoder("arms.decoder", "eeg")
    with pytest.raises(NotFittedError):
        StreamDecoder(mh.Decoder(), "eeg")
    with pytest.raises(RuntimeError, match="Connect first"):
        next(iter(StreamDecoder(decoder, "eeg")))


def test_bad_annotations_are_found_in_a_cropped_recording(raw):
    raw.set_annotations(
        mne.Annotations([2, 4, 5], [0.5, 0, 1], ["BAD_x", "bad", "rest"])
    )
    assert np.flatnonzero(bad_samples(raw.crop(1))).tolist() == [*range(128, 192), 384]
