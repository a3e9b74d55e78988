"""
A new person: pretrain, calibrate, save, stream
===============================================

Someone new sits down. We start from a decoder trained on other people, adapt it with
two short runs, save it, and decode a third run as a live stream. Streaming needs the
``live`` extra, and opens LSL ports on your network.
"""

# %%

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne_bids import BIDSPath, read_raw_bids

import mne_hybrid as mh

mne.set_log_level("warning")
runs, classes = [4, 8, 12], ["left_hand", "right_hand"]
root = mh.datasets.fetch_physionet("bids", subjects=range(1, 9), runs=runs)

# %%
# Pretrain
# --------
# A live decoder sees windows from anywhere in a trial, so we train on such windows.
# For left and right hand, :func:`mne_hybrid.pretrained` can replace this step.

cut = {"classes": classes, "chunk": 2, "stride": 1}
others = mh.read_epochs_bids(root, subjects=range(2, 9), runs=runs, **cut)
pretrained = mh.Decoder("hybrid", align=True, random_state=0).fit(others)

# %%
# Calibrate, and fine-tune
# ------------------------
# :meth:`~mne_hybrid.Decoder.calibrate` needs only some signal of the new person.
# :meth:`~mne_hybrid.Decoder.fine_tune` uses its labels too. Both return a new decoder.

first = mh.read_epochs_bids(root, subjects=[1], runs=[4, 8], **cut)
last = mh.read_epochs_bids(root, subjects=[1], runs=[12], **cut)
tuned = pretrained.fine_tune(first)
print(f"Calibrated, no labels: {pretrained.calibrate(first).score(last):.0%}")
print(f"Fine-tuned:            {tuned.score(last):.0%}")

# %%
# That is one person and one run. :func:`~mne_hybrid.evaluate` does the same for each
# person in turn, and shows what more labelled trials would buy.

epochs = mh.read_epochs_bids(root, subjects=range(1, 9), runs=runs, classes=classes)
result = mh.evaluate(
    epochs, align=True, pretrain=True, n_calibration=[0, 10, 30], importance=False
)
mh.viz.plot_calibration(result)

# %%
# Save, and decode a recording
# ----------------------------
# The file holds no pickle, so it is safe to share. The decoder knows two classes only:
# between trials it still answers with one of them.

path = tuned.calibrate(first).save(Path(tempfile.mkdtemp(), "hands.decoder"))
decoder = mh.read_decoder(path)

run = BIDSPath(root=root, subject="001", task="imagine", run="12", datatype="eeg")
raw = read_raw_bids(run, verbose="error").load_data()
events = decoder.predict_raw(raw, stride=0.1)
mh.viz.plot_probabilities(events, raw)

# sphinx_gallery_thumbnail_number = 2

# %%
# Decode a stream
# ---------------
# We replay the start of the run over LSL. With a headset, give the name of its stream
# in place of the replay. ``mne-hybrid stream`` does the same in a terminal.

with (
    mh.realtime.Replay(raw.copy().crop(0, 25), speed=2) as replay,
    mh.realtime.StreamDecoder(decoder, replay, threshold=0.7) as live,
):
    answers = list(live)

seconds = np.array([answer.time for answer in answers]) - replay.start_time
chances = np.array([answer.probabilities[0] for answer in answers])
offline = events[events["onset"] < 23]

fig, ax = plt.subplots(figsize=(8, 3.2), layout="constrained")
ends = offline["onset"] + offline["duration"]
ax.plot(ends, 100 * offline["probability_left_hand"], color="0.6", label="offline")
ax.plot(seconds, 100 * chances, ".", label="live")
ax.axhline(50, color="k", linestyle="--", label="chance")
ax.set(xlabel="End of the window (s)", ylabel="Probability of left_hand (%)")
ax.set(xlim=(0, 25), ylim=(0, 100))
fig.legend(loc="outside right upper")
print("States seen:", ", ".join(sorted({str(answer.state) for answer in answers})))
