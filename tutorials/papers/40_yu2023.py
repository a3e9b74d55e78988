"""
Yu (2023): a high score, and then a new recording
=================================================

Yu recorded two-minute blocks of left and right arm waving with an OpenBCI Cyton, cut
them into windows that overlap by nine tenths, and split these at random. The thesis
reports a high score on that split, and openly reports that it fell to about chance on a
new recording. Here we look at why two such scores can differ. See :doc:`/references`.

**Departures.** The data are private, and PhysioNet has no long blocks. We take one
subject's real fist movements at the same eight electrodes, and keep the overlap with 2
s windows inside each trial, which leaves no time for a baseline. The network follows
the thesis's appendix, with one output a class.

**In full.** ``mne-hybrid reproduce yu2023 bids --out results``. On a recording with
long blocks, that uses the thesis's own windows.
"""

# %%

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split

import mne_hybrid as mh

mne.set_log_level("warning")
root = mh.datasets.fetch_physionet("bids", subjects=[1], runs=[3, 7, 11])
windows = mh.read_epochs_bids(
    root,
    subjects=[1],
    runs=[3, 7, 11],
    classes=["left_hand", "right_hand"],
    picks=["P3", "P4", "C3", "C4", "F3", "F4", "Cz", "Pz"],
    chunk=2,
    stride=0.2,
)

# %%
# Filter and ICA
# --------------
# With no electrode near the eyes, ICA often finds nothing that is safe to remove.

band = windows.copy().filter(1, 30, method="iir")
ica = mh.preprocessing.ICACleaner(random_state=0).fit(band)
print("Components removed:", len(ica.exclude_))

fig, ax = plt.subplots(figsize=(8, 2.8), layout="constrained")
for epochs, label in [(windows, "as recorded"), (ica.transform(band), "cleaned")]:
    ax.plot(epochs.times, epochs.get_data("C3", units="uV")[0, 0], label=label)
ax.set(xlabel="Time (s)", ylabel="C3 (µV)")
ax.legend(ncols=2)

recipe = mh.recipes.Recipe(
    name="yu2023",
    model="Yu2023",
    band=(1, 30),
    steps=(mh.preprocessing.ICACleaner(),),
    training=mh.recipes.Training(max_epochs=40, batch_size=32),
)

# %%
# The thesis's protocol
# ---------------------
# The first two runs are "the recording", split 70/30 at random. The third is "a new
# recording". Nearly every sample of a test window is also in a training window.

old, new = windows["run != '11'"], windows["run == '11'"]
train, test = train_test_split(np.arange(len(old)), test_size=0.3, random_state=0)

fig, ax = plt.subplots(figsize=(8, 3), layout="constrained")
onsets = old.metadata["onset"].to_numpy()
for rows, label, color in [(train, "training", "C0"), (test, "test", "C1")]:
    rows = rows[rows < 22]
    ax.hlines(rows, onsets[rows], onsets[rows] + 2, color=color, lw=4, label=label)
ax.set(xlabel="Time (s)", ylabel="Window", title="The windows of two trials")
ax.legend(loc="upper left")

# %%
# We score the thesis's network both ways, and beside it a classifier of covariances.

decoders = {
    "yu2023": mh.Decoder(recipe, random_state=0),
    "ts_lr": mh.Decoder("ts_lr", band=(1, 30)),
}
scores = pd.DataFrame(index=list(decoders))
for name, decoder in decoders.items():
    decoder.fit(old[train])
    scores.loc[name, "paper_protocol"] = decoder.score(old[test])
    scores.loc[name, "held_out"] = decoder.score(new)
scores.round(3)

# %%
# The network learns its training windows by heart.

history = decoders["yu2023"].history_
fig, (loss, accuracy) = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
loss.plot(history["epoch"], history["train_loss"])
loss.set(xlabel="Training epoch", ylabel="Training loss (nats)")
accuracy.plot(history["epoch"], 100 * history["train_accuracy"])
accuracy.axhline(50, color="k", linestyle="--", label="chance")
accuracy.set(xlabel="Training epoch", ylabel="Training accuracy (%)", ylim=(0, 103))
accuracy.legend()

# %%
# The controls see the leak without any new recording.

mh.audit(old, [(train, test)], recipe=decoders["ts_lr"])

# %%
# The three scores
# ----------------

published, data = mh.recipes.get_paper("yu2023").published["yu2023"]
scores = scores.assign(published=[published, np.nan], chance=0.5)
mh.viz.plot_comparison(scores.reset_index(names="recipe"))
print("Published on:", data)

# sphinx_gallery_thumbnail_number = -1

# %%
# Under a random split, a decoder need only recognise which stretch of the recording a
# window is from. Covariances do that easily, because they hardly change when a window
# shifts. Yu's network has separate weights for each time point, so it finds a shifted
# window hard to recognise, and can profit only from what stays the same for a whole
# block, such as the signal's size. Four long blocks offer much more of that than many
# short trials do. We cannot rerun the private recording, so this is a likely account of
# the thesis's two scores, not a proof. Either way, the new recording is the score that
# tells what a user would get.
