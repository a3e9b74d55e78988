"""
Li and Liu (2022): synchrosqueezing, a CNN and an LSTM
======================================================

Li and Liu tell hands from feet with three electrodes. They keep 8-30 Hz with a forward
and inverse synchrosqueezed wavelet transform (SST), and pass the signal to one
convolution and an LSTM. Ablations remove the LSTM, and then the SST as well. The paper
reports 82.9 % on its own recordings (:doc:`/references`).

**The paper states** five folds of trials in each subject. No signal is shared between
training and test.

**We chose** the LSTM's size and the training settings, which it does not give. We add
no assumption, so the ladder has no third rung.

**Data.** Theirs are private: people watched a video and imagined along with it, for
6 s. On PhysioNet they imagine for 4 s. The paper also reports on BCI Competition IV 2a:
set ``original`` below, which needs the ``moabb`` extra. In full, this is ``mne-hybrid
reproduce li2022 bids``.
"""

# %%
# The ladder
# ----------
# These scores are not computed here: they were measured at full length and are stored
# with the package. :doc:`/papers` gives the command and the subjects.

from dataclasses import replace

import matplotlib.pyplot as plt
import mne

import mne_hybrid as mh

mne.set_log_level("warning")
mh.viz.plot_ladder(mh.evaluation.stored_ladder("li2022"))

# %%
# All recipes score below their published figures, which are from other people doing
# another task. Holding runs out costs little, but the ``muscle`` control flags both
# of those rungs. On new people nothing is flagged: the full network beats chance, and
# its ablation without the LSTM does not. Bear in mind that ``li2022_cnn``
# gets unfiltered signal, and that ``csp_svm`` gets every electrode.
#
# As written
# ----------
# The rest of this page is computed now, on two subjects and with shorter training.
# :func:`~mne_hybrid.reproduce` chooses the classes, as the command does.

original, subjects = False, [1, 2]
if original:
    root, runs = mh.datasets.fetch_moabb("bciciv-2a", "bciciv", subjects=subjects), None
else:
    runs = [6, 10, 14]
    root = mh.datasets.fetch_physionet("bids", subjects=subjects, runs=runs)
result = mh.reproduce(
    "li2022", root, subjects=subjects, runs=runs, protocols=["paper"], max_epochs=25
)
print(*result.notes, sep="\n")

# %%
# The paper's three tables give each subject's score. Here they are beside ours.

result.plot_figure("subjects")

# %%
# SST beside the STFT
# -------------------
# The SST moves each wavelet coefficient to the frequency that its phase shows, which
# sharpens a rhythm into a line. This is the paper's figure 3.

result.plot_figure("sst")

# %%
# The network gets no map, however. It gets the band, turned back into a signal.

epochs = result.example.copy().crop(0, None)
trial = epochs.get_data("C3", units="uV")[0, 0]
band = mh.time_frequency.sst_filter(trial, 8, 30, sfreq=epochs.info["sfreq"])
fig, ax = plt.subplots(figsize=(8, 2.6), layout="constrained")
ax.plot(epochs.times, trial - trial.mean(), color="0.7", label="as recorded")
ax.plot(epochs.times, band, label="8-30 Hz by SST")
ax.set(xlabel="Time (s)", ylabel="C3 (µV)")
ax.legend(ncols=2)

# %%
# In the paper this step raises the plain CNN's score, and in our ladder it lowers it.
# That is mostly the band: an ordinary filter costs nearly as much
# (:ref:`paper-ablations`).
#
# The other reading of the LSTM
# -----------------------------
# Our LSTM steps through time. The paper's text may also mean that it steps over the
# three channels, which is an option of the network.

over_time = mh.recipes.get_recipe("li2022")
over_channels = replace(over_time, model_params={"lstm_over": "channels"})
readings = {"over time": over_time, "over channels": over_channels}
decoders = {name: mh.Decoder(r, max_epochs=25) for name, r in readings.items()}
both = mh.evaluate(epochs, decoders, split="run", importance=False)
both.summary[["accuracy"]].round(2)

# %%
# One person's 45 trials are little to judge by. On nine people with 240
# training trials each, the LSTM over time is the better (:ref:`paper-ablations`).
