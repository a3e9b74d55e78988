"""
Wang, Daly and Li: four ways to join a CNN and an LSTM
======================================================

These authors ask whether it matters how a CNN and an LSTM are wired together. They feed
the same spectrograms, laid out in four ways, to four networks. All score 35 to 36 % on
six classes, and none is better than another (:doc:`/references`).

**The paper states** ICA, and five folds of trials in each subject. No signal is shared
between training and test.

**We chose** the training settings, which it does not give. We add no assumption, so the
ladder has no third rung.

**Data.** Theirs are private: 28 people who imagined, made or watched a movement of
either leg for 6 s. Our six classes are PhysioNet's left hand, right hand and feet,
imagined or moved, for 4 s. In full, this is ``mne-hybrid reproduce wang bids``, after
fetching runs 3-14.
"""

# %%
# The ladder
# ----------
# These scores are not computed here: they were measured at full length and are stored
# with the package. :doc:`/papers` gives the command and the subjects.

import matplotlib.pyplot as plt
import mne
import pandas as pd

import mne_hybrid as mh

mne.set_log_level("warning")
mh.viz.plot_ladder(mh.evaluation.stored_ladder("wang"))

# %%
# On PhysioNet, imagined and real movements are in separate runs, and folds of trials
# put each run on both sides of the split. The ``time`` control flags that. With runs
# held out all four stay above chance, but the ``muscle`` control flags each. On new
# people, type 3 is at chance and type 4 a little above it. The published scores are for
# other limbs and people.
#
# As written
# ----------
# The rest of this page is computed now, on one subject, with 17 electrodes and three
# training epochs: enough to show the method, and too little to compare the networks.

root = mh.datasets.fetch_physionet("bids", subjects=[1], runs=range(3, 15))
picks = [f"{row}{column}" for row in ("FC", "C", "CP") for column in "31z24"]
result = mh.reproduce(
    "wang",
    root,
    subjects=[1],
    picks=[*picks, "Fp1", "Fp2"],
    protocols=["paper"],
    max_epochs=3,
)
print(*result.notes, sep="\n")

# %%
# The paper's Table I and figure 5 give each subject's score, and their mean and spread.

result.plot_figure("subjects")

# %%
# Its statistics are an ANOVA over the types, and a test of each against chance. From
# its published table we get its published result: F = 0.042, p = 0.988.

published = pd.DataFrame(result.paper.by_subject["private data"]) / 100
published = published.reset_index(names="subject").melt(
    "subject", var_name="recipe", value_name="accuracy"
)
tests = mh.evaluation.compare_recipes(published, metric="accuracy", chance=1 / 6)
tests = tests.query("test != 'paired_t'")[["test", "recipe", "statistic", "p_value"]]
print(tests.to_string(index=False, float_format="{:.3g}".format))

# %%
# Four layouts of one spectrogram
# -------------------------------
# Each channel becomes a map of 8-30 Hz, from windows of 1 s every 0.5 s.

result.plot_figure("stft")

# %%
# Each network lays these maps out in its first layer. Here are the same layouts by
# hand, for one trial of all 64 electrodes.

trial, maps = result.example[0].crop(0, None), {}
for kind, layout in enumerate(["segments", "grid", "rows", "stacked"], start=1):
    maps[kind] = mh.features.STFTMaps(layout).fit_transform(trial)[0]
    print(f"Type {kind}: {layout}, of shape {maps[kind].shape}")

fig, axes = plt.subplots(1, 3, figsize=(9, 4), layout="constrained")
grid = maps[2].mean(axis=-1)
grid[grid == 0] = float("nan")
views = [
    (grid, "Type 2, mean of each cell", "Grid column", "Grid row"),
    (maps[3], "Type 3", "Frame and frequency", "Channel"),
    (maps[4], "Type 4", "Frame", "Channel and frequency"),
]
for ax, (values, title, xlabel, ylabel) in zip(axes, views, strict=True):
    image = ax.imshow(values, aspect="auto", interpolation="none")
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
    fig.colorbar(image, label="Power (log10 µV²/Hz)", location="bottom")

# %%
# Type 2 lags in our ladder, though not in the paper. We did not find the cause;
# :ref:`paper-ablations` has the two that we tested.
