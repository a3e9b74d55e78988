"""
Commands from a headset, with no training
=========================================

The pretrained decoder turns eight channels of EEG into single commands, and answers
cues. A recording stands in for the headset. Streaming needs the ``live`` extra, and
opens LSL ports on your network.
"""

# %%

import warnings

import mne
import numpy as np
import pandas as pd
from mne_bids import BIDSPath, read_raw_bids

import mne_hybrid as mh
from mne_hybrid.realtime import Replay, StreamDecoder, detect_commands, score_commands

mne.set_log_level("warning")
root = mh.datasets.fetch_physionet("bids", subjects=[1], runs=[4])
run = BIDSPath(root=root, subject="001", task="imagine", run="04", datatype="eeg")
raw = read_raw_bids(run, verbose="error")
raw.pick(["F3", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]).load_data()
hands = mh.pretrained("hands")

# %%
# Self-paced commands
# -------------------
# For two minutes, this person rests and imagines moving a hand by turns. The decoder
# is not told when. :func:`~mne_hybrid.realtime.detect_commands` runs the live code
# along the recording, so no command depends on a later sample.
#
# The decoder was trained on this person among others, which flatters it.
# :doc:`/live` gives its figures on people that it has not seen.

commands = detect_commands(hands, raw)
mh.viz.plot_commands(commands, raw, hands.classes_)

# %%
# Missed against false commands
# -----------------------------
# ``false_rate`` is the number of false commands a minute of rest that you accept. It
# holds on average over people, and one minute of rest shows it only roughly.

found = {2: commands}
found |= {rate: detect_commands(hands, raw, false_rate=rate) for rate in (0.5, 6)}
scores = {rate: score_commands(found[rate], raw, hands.classes_) for rate in found}
table = pd.DataFrame(scores).T.sort_index().rename_axis(columns="false_rate")
table[["n_trials", "n_right", "n_wrong", "n_false"]].astype(int)

# %%
# An electrode comes loose
# ------------------------
# After a minute, we hold P3 at the amplifier's limit. The decoder names the channel,
# fills it in from the others, and carries on.

loose = raw.copy()
loose[loose.ch_names.index("P3"), loose.time_as_index(60)[0] :] = 0.1875
with warnings.catch_warnings(record=True) as caught:
    without = detect_commands(hands, loose)
print(*(warning.message for warning in caught), sep="\n")
mh.viz.plot_commands(without, raw, hands.classes_)

# %%
# The same commands, live
# -----------------------
# We play the run as an LSL stream. With a headset, give the name of its stream in place
# of the replay. Each command is also published as a marker, in a stream named
# ``mne-hybrid``, for a game or a robot to read.

with (
    Replay(raw, speed=40) as replay,
    StreamDecoder(hands, replay, commands=True) as live,
):
    given = [(result.time - replay.start_time, result.state) for result in live]

for seconds, name in given[:3]:
    print(f"{seconds:5.1f} s  {name}")
times, names = zip(*given, strict=True)
same = list(names) == commands["trial_type"].tolist()
print("As offline:", same and np.allclose(times, commands["onset"], atol=0.01))

# %%
# Cued trials
# -----------
# A program that says when a trial starts gets an answer for every trial. ``cues`` names
# its stream of markers; ``True`` takes the replay's own annotations. Markers that name
# a class are scored.

notes = raw.annotations
cued = raw.copy().set_annotations(notes[notes.description != "rest"])
with (
    Replay(cued, speed=40) as replay,
    StreamDecoder(hands, replay, cues=True) as live,
):
    answers = list(live)

for answer in answers[:3]:
    print(f"{answer.marker:<20} -> {answer.state} ({answer.probabilities.max():.0%})")
print(f"{answers[-1].n_correct} of {answers[-1].n_scored} right")
