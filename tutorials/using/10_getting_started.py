"""
Getting started: from BIDS to a report
======================================

Can a decoder tell which hand someone imagines moving, if it has never seen that
person? We fetch eight people's recordings, and compare our CNN-LSTM with a classic
decoder on subjects that were held out whole.
"""

# %%
# The whole analysis
# ------------------

import textwrap

import mne

import mne_hybrid as mh

mne.set_log_level("warning")
subjects, runs = range(1, 9), [4, 8, 12]
root = mh.datasets.fetch_physionet("bids", subjects=subjects, runs=runs)
classes = ["left_hand", "right_hand"]
epochs = mh.read_epochs_bids(root, subjects=subjects, runs=runs, classes=classes)
result = mh.evaluate(epochs, ["hybrid", "csp_lda"], n_folds=3, align=True)
result.save("results", overwrite=True)
print(result.verdict)

# %%
# ``results/report.html`` now holds these answers and all the figures below. We did not
# filter: each decoder does so itself, a window at a time. Nor did we name a split, so
# :func:`~mne_hybrid.evaluate` took the strictest that the data allow.
# ``align=True`` whitens each person's signal, without their labels.
#
# The :doc:`controls </controls>` judge each recipe by what it reads. People glance at
# the cue in this experiment, and ``csp_lda`` gets the channels by the eyes, which
# ``hybrid`` leaves out.
#
# A fifth answer is a draft of your methods section:

print(textwrap.fill(result.answers["details"].iloc[-1], 88))

# %%
# The scores
# ----------
# People differ more than decoders do, and one person's interval is wide. These eight
# are among those on whom ``hybrid`` was developed; :doc:`/results` has others.

result.plot()
result.summary.round(3)

# %%
# What the decoders use
# ---------------------
# A motor pattern lies over the central electrodes, in the mu and beta bands, and lasts.
# Be wary of whatever sits at the forehead, or only in the moment after the cue.

mh.viz.plot_importance(result)

# %%
# Where they go wrong
# -------------------
# ``result.predictions`` has a row for every held-out trial, for analyses of your own.

mh.viz.plot_confusion(result)
result.predictions[["recipe", "subject", "run", "true", "predicted"]].head()
