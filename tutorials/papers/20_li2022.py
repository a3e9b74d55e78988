"""
Li and Liu (2022): synchrosqueezing, a CNN and an LSTM
======================================================

Li and Liu tell hands from feet with three electrodes. They keep 8-30 Hz with a forward
and inverse synchrosqueezed wavelet transform (SST), and pass the signal to one
convolution and an LSTM. Ablations remove the LSTM, and then the SST as well. See
:doc:`/references` for the paper.

**Departures.** Their own data are private: people watched a video and imagined along
with it, for 6 s. Here two PhysioNet subjects imagine for 4 s. The paper gives no LSTM
size or training settings, so those are ours, and shortened here.

**In full.** ``mne-hybrid reproduce li2022 bids --out results``. The paper also reports
on BCI Competition IV 2a: set ``original`` below, which needs the ``moabb`` extra.
"""

# %%

from dataclasses import replace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold, cross_val_score

import mne_hybrid as mh
from mne_hybrid.time_frequency import sst_array, sst_filter, stft_array

mne.set_log_level("warning")
original, subjects = False, [1, 2]
if original:
    root = mh.datasets.fetch_moabb("bciciv-2a", "bciciv", subjects=subjects)
    runs, classes = None, ["right_hand", "feet"]
else:
    runs, classes = [6, 10, 14], ["both_hands", "feet"]
    root = mh.datasets.fetch_physionet("bids", subjects=subjects, runs=runs)
epochs = mh.read_epochs_bids(root, subjects=subjects, runs=runs, classes=classes)

# %%
# SST beside the STFT
# -------------------
# The SST moves each wavelet coefficient to the frequency that its phase shows, which
# sharpens a rhythm into a line.

time = np.arange(8 * 256) / 256
trial = epochs.get_data("C3", units="uV")[0, 0]
signals = {
    "simulated 9-10 Hz": (np.sin(2 * np.pi * (9 * time + time**2 / 16)), 256),
    "one trial at C3": (trial - trial.mean(), epochs.info["sfreq"]),
}
fig, axes = plt.subplots(2, 2, figsize=(9, 5.5), layout="constrained")
for row, (title, (x, sfreq)) in zip(axes, signals.items(), strict=True):
    maps = {
        "SST": (*sst_array(x, sfreq, fmin=4, fmax=32), np.arange(len(x)) / sfreq),
        "STFT": stft_array(x, sfreq, duration=0.25, fmin=4, fmax=32),
    }
    for ax, (name, (z, freqs, times)) in zip(row, maps.items(), strict=True):
        mesh = ax.pcolormesh(times, freqs, abs(z), vmax=np.quantile(abs(z), 0.998))
        ax.set(title=f"{name}, {title}", xlabel="Time (s)", ylabel="Frequency (Hz)")
        fig.colorbar(mesh, ax=ax, label="Magnitude (µV)")

# %%
# The network gets no map, however. It gets the band, turned back into a signal.

fig, ax = plt.subplots(figsize=(9, 2.6), layout="constrained")
ax.plot(epochs.times, trial - trial.mean(), color="0.7", label="as recorded")
band = sst_filter(trial, 8, 30, sfreq=epochs.info["sfreq"])
ax.plot(epochs.times, band, label="8-30 Hz by SST")
ax.set(xlabel="Time (s)", ylabel="C3 (µV)")
ax.legend(ncols=2)

# %%
# The method, its ablations and the baselines
# -------------------------------------------

cnn = mh.recipes.Recipe(
    name="li2022_cnn",
    model="Li2022CNN",
    channels=("C3", "Cz", "C4"),
    training=mh.recipes.Training(max_epochs=25, batch_size=16),
)
sst_cnn = replace(cnn, name="li2022_sst_cnn", band=(8, 30), filter="sst")
full = replace(sst_cnn, name="li2022", model="Li2022")
recipes = [cnn, sst_cnn, full, *map(mh.recipes.get_recipe, ["wpd_svm", "csp_svm"])]

# %%
# The paper's protocol
# --------------------
# Five folds of trials in each subject. No windows overlap, so little can leak: the
# folds only mix trials of the same run.

cv = StratifiedKFold(5, shuffle=True, random_state=0)
table = pd.DataFrame()
for subject in epochs.metadata["subject"].unique():
    own = epochs[f"subject == '{subject}'"]
    for recipe in recipes:
        decoder = mh.Decoder(recipe, random_state=0)
        folds = cross_val_score(decoder, own, own.metadata["label"], cv=cv)
        table.loc[recipe.name, subject] = folds.mean()
table.round(3)

# %%
# Whole runs held out
# -------------------

result = mh.evaluate(epochs, recipes, split="run", importance=False)
result.plot()

# %%
# The three scores
# ----------------

published = mh.recipes.get_paper("li2022").published
scores = pd.DataFrame(
    {
        "published": [published[name][0] for name in table.index],
        "paper_protocol": table.mean(axis=1),
        "held_out": result.summary["accuracy"],
        "chance": 0.5,
    },
    index=table.index,
)
mh.viz.plot_comparison(scores.reset_index(names="recipe"))
print("Published on:", published["li2022"][1])

# %%
# With so few trials, the intervals above are wider than the steps between the paper's
# ablations, so this run can neither confirm nor refute their order. The published
# scores are from other people doing another task. Keep in mind that ``li2022_cnn`` gets
# unfiltered signal, slow waves included, and that ``csp_svm`` gets every electrode.
