"""
Uyulan (2021): PCA, a CNN and three LSTMs
=========================================

Uyulan keeps the mu and beta bands, compresses all channels into four principal
components, and classifies half-second windows with a small CNN-LSTM. The paper reports
95.6 % on the four classes of BCI Competition IV 2a (:doc:`/references`).

**The paper states** that the scaler and the PCA are fitted on everything, and that the
windows are split at random. It speaks of a sliding window, but its counts imply that
windows do not overlap.

**We assume**, in the third rung only, that they overlap by 90 % and come from few
trials. An assumption that recovers a score is no proof of what the author did.

**Data.** PhysioNet, with both hands in place of the tongue, and no EOG. For the paper's
data set ``original`` below, which needs the ``moabb`` extra. In full, this is
``mne-hybrid reproduce uyulan2021 bids``.
"""

# %%
# The ladder
# ----------
# These scores are not computed here: they were measured at full length and are stored
# with the package. :doc:`/papers` gives the command and the subjects.

import matplotlib.pyplot as plt
import mne
import numpy as np
import torch
from braindecode import EEGClassifier
from sklearn.metrics import classification_report, cohen_kappa_score
from sklearn.model_selection import train_test_split

import mne_hybrid as mh

mne.set_log_level("warning")
mh.viz.plot_ladder(mh.evaluation.stored_ladder("uyulan2021"))

# %%
# Overlapping windows recover the published score. They do so on shuffled labels too, so
# that score is no evidence of decoding, and the ``overlap`` control flags it. Trained
# on other people, the network does beat chance, by less than ``hybrid``;
# but two controls flag both of those scores.
#
# As written
# ----------
# The rest of this page is computed now, with a small part of the paper's 400 epochs.
# :func:`~mne_hybrid.reproduce` chooses the classes, as the command does.

original = False
if original:
    root, runs = mh.datasets.fetch_moabb("bciciv-2a", "bciciv", subjects=[1]), None
else:
    runs = range(4, 15, 2)
    root = mh.datasets.fetch_physionet("bids", subjects=[1], runs=runs)
result = mh.reproduce(
    "uyulan2021",
    root,
    subjects=[1],
    runs=runs,
    protocols=["paper", "held_out"],
    max_epochs=12,
)
print(*result.notes, sep="\n")
result.plot_figure("variance")

# %%
# The paper's Table 3 gives accuracy, loss and kappa for each of ten folds. Those
# kappas are about 0.01 below the accuracies. With four balanced classes, kappa is
# (accuracy - 0.25) / 0.75, so its mean of 95.6 % would give 0.942 and not 0.946.

result.by_fold.query("protocol == 'paper'").iloc[:, 2:].round(2).set_index("fold")

# %%
# Its figures 5 to 7 are of the test set.

test_set = result.evaluations["paper_test"]
mh.viz.plot_learning_curves(test_set)

# %%

mh.viz.plot_confusion(test_set)

# %%

mh.viz.plot_roc(test_set)

# %%
# With windows that overlap
# -------------------------
# Now step by step: eight trials of each class, a window every 0.05 s, the filter and
# the PCA.

classes = sorted(set(test_set.predictions["true"]))
windows = mh.read_epochs_bids(
    root, subjects=[1], runs=runs, classes=classes, chunk=0.5, stride=0.05
)
trials = windows.metadata.drop_duplicates("trial").groupby("label").head(8)["trial"]
windows = windows[windows.metadata["trial"].isin(trials).to_numpy()]
windows.filter(8, 30, method="iir", iir_params={"order": 5, "ftype": "butter"})
pca = mh.preprocessing.PCACleaner(4, standardize=True)
X = pca.fit_transform(windows.get_data()).astype("float32")
y = np.searchsorted(classes, windows.metadata["label"])

X_train, X_test, y_train, y_test = train_test_split(X, y, test_size=0.1, random_state=0)
torch.manual_seed(0)
net = EEGClassifier(
    "Uyulan2021",
    optimizer=torch.optim.Adam,
    lr=1e-3,
    batch_size=64,
    max_epochs=70,
    train_split=None,
    verbose=0,
).fit(X_train, y_train)
predicted = net.predict(X_test)
print(classification_report(y_test, predicted, target_names=classes, zero_division=0))
print(f"Kappa: {cohen_kappa_score(y_test, predicted):.2f}")

# %%
# The output over time
# --------------------
# The network is causal: it has an answer at each step of its LSTMs, from the samples
# so far. It is trained on the last one.

with torch.no_grad():
    steps = net.module_.eval().forward_steps(torch.from_numpy(X_test)).argmax(dim=1)
seen = (4 * np.arange(steps.shape[1]) + 11) / windows.info["sfreq"]
fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
ax.plot(seen, 100 * (steps.numpy() == y_test[:, None]).mean(axis=0), "o-")
ax.axhline(25, color="k", linestyle="--", label="chance")
ax.set(xlabel="Signal seen (s)", ylabel="Accuracy (%)", ylim=(0, 103))
ax.set_title("Overlapping windows, split at random")
ax.legend()

# %%
# And over the trial, in the short runs above, whose windows do not overlap:

result.plot_figure("time_course")
