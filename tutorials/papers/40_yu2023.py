"""
Yu (2023): a high score, and then a new recording
=================================================

Yu recorded four two-minute blocks of left and right arm waving with an OpenBCI Cyton.
The thesis reports 87 % on its test set, and openly reports a fall to about 50 % on a
new recording (:doc:`/references`).

**The thesis states** windows of 10.5 s that start every second, split 70/30. It does
not say how it split them; we do so at random.

**We assume**, in the third rung only, that waving leaves an artefact that differs from
block to block, and we simulate one. An assumption that recovers a score is no proof of
what happened in the author's recording.

**Data.** Yu's are private, and PhysioNet has no long blocks. The second and fourth
rungs take real fist movements at the same eight electrodes, with 2 s windows that
overlap as much. In full, this is ``mne-hybrid reproduce yu2023 bids``; on a recording
with long blocks, that uses the thesis's own windows.
"""

# %%
# The ladder
# ----------
# These scores are not computed here: they were measured at full length and are stored
# with the package. :doc:`/papers` gives the command and the subjects.

import matplotlib.pyplot as plt
import mne
import mne_bids

import mne_hybrid as mh

mne.set_log_level("warning")
mh.viz.plot_ladder(mh.evaluation.stored_ladder("yu2023"))

# %%
# Overlapping windows alone do not give this network a high score, in short trials or in
# long blocks. With the simulated artefact it comes near the published one, on shuffled
# labels too, and falls on a new recording as the thesis reports. We set the artefact's
# size to come near that score. In no rung does the network decode movement, though
# ``hybrid`` does on the same people.
#
# The simulated artefact
# ----------------------
# :func:`~mne_hybrid.datasets.add_waving` lays labelled blocks over any recording, and
# gives each a slow wave with a tempo and a scalp pattern of its own, whatever its
# label. Here are two short ones.

root = mh.datasets.fetch_physionet("bids", subjects=[1], runs=range(3, 15))
path = mne_bids.find_matching_paths(root, subjects="001", extensions=".vhdr")[0]
raw = mh.io.read_raw(path.fpath).pick(["C3", "Cz", "C4"]).crop(0, 30)
waved = mh.datasets.add_waving(
    raw, [(2, 11, "right"), (17, 11, "left")], amplitude=60e-6
)

fig, ax = plt.subplots(figsize=(8, 3.2), layout="constrained")
offsets = [0, -600, -1200]
ax.plot(waved.times, waved.get_data(units="uV").T + offsets, color="k", linewidth=0.5)
for block, color in zip(waved.annotations, ["C0", "C1"], strict=True):
    start, label = block["onset"], block["description"]
    ax.axvspan(start, start + block["duration"], color=color, alpha=0.2, label=label)
ax.set_yticks(offsets, waved.ch_names)
ax.set(xlabel="Time (s)", ylabel="Channels, 600 µV apart")
fig.legend(loc="outside upper center", ncols=2, title="Simulated waving")

# %%
# Both of the thesis's scores
# ---------------------------
# This is computed now, with 12 of the thesis's 40 epochs. The thesis's blocks are laid
# over one subject's joined runs, so the EEG has nothing to do with the labels.

result = mh.reproduce(
    "yu2023", root, subjects=[1], protocols=["assumed", "new_recording"], max_epochs=12
)
result.ladder.set_index("label")[["accuracy", "flagged"]].round(2)

# %%
# The training and validation curves are the thesis's figures 16 and 17.

mh.viz.plot_learning_curves(result.evaluations["assumed"])

# %%
# The same training, watched on a new recording, is its figure 18.

mh.viz.plot_learning_curves(result.evaluations["new_recording"])

# %%
# The controls see the fault in the split without any new recording.

controls = result.evaluations["assumed"].controls
print(*controls.loc[controls["control"] == "overlap", "message"])

# %%
# ICA and the filter
# ------------------
# The thesis's figures 9 to 12, from a trial without the artefact.

result.plot_figure("ica")

# %%

result.plot_figure("filter")
