"""
Can I trust this score?
=======================

Three mistakes give a high score without decoding any movement: windows that overlap
between training and test, eye movements that follow the cue, and tense muscles. We make
each on purpose, and watch the :doc:`controls </controls>` catch them.
"""

# %%

import matplotlib.pyplot as plt
import mne
import numpy as np
from sklearn.model_selection import KFold, cross_val_score

import mne_hybrid as mh

mne.set_log_level("warning")
runs, classes = [4, 8, 12], ["left_hand", "right_hand"]
root = mh.datasets.fetch_physionet("bids", subjects=range(1, 9), runs=runs)

# %%
# Overlapping windows
# -------------------
# We cut one person's trials into overlapping windows, and shuffle the labels of whole
# trials. There is now nothing to learn.

windows = mh.read_epochs_bids(
    root, subjects=[1], runs=runs, classes=classes, chunk=2, stride=0.5
)
windows.pick(windows.ch_names[:21])  # the rows FC, C and CP
labels = windows.metadata.groupby("trial")["label"].first()
labels[:] = np.random.default_rng(0).permutation(labels.to_numpy())
y = windows.metadata["trial"].map(labels)

splits = {
    "windows split at random": KFold(5, shuffle=True, random_state=0),
    "whole trials held out": mh.evaluation.HeldOutSplit("trial"),
}
fig, ax = plt.subplots(figsize=(6, 3.5), layout="constrained")
for name, cv in splits.items():
    scores = cross_val_score(mh.Decoder("ts_lr"), windows, y, cv=cv)
    bar = ax.bar(name, 100 * scores.mean(), width=0.6)
    ax.bar_label(bar, fmt="%.0f", label_type="center", padding=-20, color="w")
ax.axhline(50, color="k", linestyle="--", label="chance")
ax.set(ylabel="Accuracy (%)", ylim=(0, 108), title="Shuffled labels")
ax.legend()

# %%
# A random split puts neighbours of each test window into the training set, so
# remembering them is enough. :func:`~mne_hybrid.audit` finds this in any scikit-learn
# splitter. Note that the test against chance is fooled too: it takes both controls.

controls = mh.audit(windows, splits["windows split at random"], y=y)
controls[["control", "state", "message"]]

# %%
# Overlaps are found in the signal itself. Here the windows are a bare array, with
# nothing to say where each was cut.

bare = mne.EpochsArray(windows.get_data(), windows.info)
controls = mh.audit(bare, splits["windows split at random"], y=y, recipe="csp_lda")
print(controls.set_index("control").at["overlap", "message"])

# %%
# Eye movements
# -------------
# In this experiment the cue appears on the left or the right of the screen. Here is the
# slow signal between two electrodes beside the eyes.

epochs = mh.read_epochs_bids(root, subjects=range(1, 9), runs=runs, classes=classes)
slow = epochs.copy().pick(["AF7", "AF8"]).filter(None, 4, method="iir")
slow.apply_baseline((0, 0.05))
fig, ax = plt.subplots(figsize=(6, 3.2), layout="constrained")
for name in classes:
    left, right = slow[name].get_data(units="uV").mean(axis=0)
    ax.plot(slow.times, left - right, label=name)
ax.set(xlabel="Time from the cue (s)", ylabel="AF7 - AF8 (µV)")
ax.legend()

# %%
# The start of a glance is fast, so even a filter to 8-30 Hz leaves some of it. We take
# the electrodes of an Emotiv headset, which has none at C3, Cz or C4, and the first
# second after the cue. The decoder does well on people it has never seen, and the
# verdict says why that is not to be trusted.

front = ["AF3", "F7", "F3", "FC5", "FC6", "F4", "F8", "AF4"]
emotiv = [*front, "T7", "P7", "O1", "O2", "P8", "T8"]
epochs.pick(emotiv).crop(tmax=1)
result = mh.evaluate(epochs, "csp_lda", split="subject", align=True)
print(result.verdict)
mh.viz.plot_importance(result)

# %%
# Muscle
# ------
# People who try hard tense their jaw or neck, often more for one class. These data are
# **simulated**, with such tension and no brain effect at all. Of two recipes, the
# control flags the one that the muscle reaches.

cap = ["F7", "F8", "FT7", "FT8", "C3", "Cz", "C4", "Oz"]
tense = mh.datasets.simulate(
    "tense", n_subjects=1, ch_names=cap, effect_size=0, muscle=1
)
recipes = {
    "whole cap": "csp_lda",
    "central": mh.Decoder("csp_lda", picks=["C3", "Cz", "C4"], band=(8, 13)),
}
print(mh.evaluate(tense, recipes, classes=classes, importance=False).verdict)

# %%
# What to do
# ----------
# Hold out whole runs or people, and read the verdict. Keep to 8-30 Hz and away from the
# forehead and the rim, as ``hybrid`` does. If the importance is all in the first
# moment, try again with ``Decoder(tmin=0.5)``. Pass unfiltered data, since a filter can
# blind a control. In a new experiment, put every cue in the same place.
