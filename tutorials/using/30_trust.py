"""
Can I trust this score?
=======================

Two mistakes give a high score without decoding any movement: windows that overlap
between training and test, and eye movements that follow the cue. We make both on
purpose, and watch the controls catch them.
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
controls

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
# A network that gets only four such electrodes, and no motor cortex at all, does well
# on people it has never seen. The ``eyes`` control says why.

forehead = mh.Decoder(
    "li2022_cnn", picks=["AF7", "AF8", "F7", "F8"], band=(0.5, 40), max_epochs=8
)
result = mh.evaluate(epochs, {"forehead": forehead}, split="subject", n_folds=4)
print(result.verdict)
result.plot()
mh.viz.plot_importance(result)

# %%
# What to do
# ----------
# Hold out whole runs or people, and read the verdict. Keep to 8-30 Hz and away from the
# forehead, as ``hybrid`` does. The start of a glance is fast, and so has some power
# even there: if the importance is all in the first moment, try again with
# ``Decoder(tmin=0.5)``. In a new experiment, put every cue in the same place.
