"""
min-VGG-LSTM: scalp images, a small VGG and an LSTM
===================================================

This paper turns each second of EEG into a picture of the scalp, with theta, alpha and
beta power as its three colours. A small VGG network reads the picture, and an LSTM
reads the outputs of its three stages. The paper reports 91.3 % on a validation set of
four classes (:doc:`/references`).

**The paper states** no split for its networks. Our guess, in the second rung, is a
random fifth of the pooled subjects' trials. Its CSP baselines have five folds in each
subject.

**We assume**, in the third rung only, that frames of 1 s overlap by 90 %, come from few
trials, and are split at random. An assumption that recovers a score is no proof of what
the authors did.

**Data.** Theirs are private: four limbs, on a 14-channel Emotiv headset. On PhysioNet
people imagine either hand, both hands or the feet. In full, this is ``mne-hybrid
reproduce min_vgg_lstm bids``. The baselines were published on BCI Competition III,
whose set IVa ``mne-hybrid fetch bciciii-4a --bids-root bciciii`` fetches with the
``moabb`` extra.
"""

# %%
# The ladder
# ----------
# These scores are not computed here: they were measured at full length and are stored
# with the package. :doc:`/papers` gives the command and the subjects.

import mne

import mne_hybrid as mh

mne.set_log_level("warning")
mh.viz.plot_ladder(mh.evaluation.stored_ladder("min_vgg_lstm"))

# %%
# Under our guess at the split, the network learns its training set and stays far below
# the published score. Overlapping frames recover that score. They come close on
# shuffled labels too, so it is no evidence of decoding, and the ``overlap`` control
# flags it. With runs held out, the network is behind the paper's CSP baselines. On new
# people it is a little above chance, in a run that two controls flag.
#
# The baselines
# -------------
# The rest of this page is computed now. CSP gets C3, Cz and C4, as we read the paper.
# The figure sets its Table 2 beside our two subjects, who have four classes.

chosen = {"subjects": [1, 2], "runs": range(4, 15, 2)}
root = mh.datasets.fetch_physionet("bids", **chosen)
baselines = ["csp_svm", "csp_nb", "csp_lda"]
result = mh.reproduce(
    "min_vgg_lstm", root, recipes=baselines, protocols=["paper"], **chosen
)
result.plot_figure("subjects")

# %%
# From signal to image
# --------------------
# FastICA removes the eyes (the paper's figures 2 and 3). These are the Emotiv's 14
# electrodes, in the first subject.

result.plot_figure("cleaning")

# %%
# The electrodes are projected onto a disc (figure 4).

result.plot_figure("projection")

# %%
# Band power is interpolated between them (figure 5). This shows, from all electrodes,
# how each class differs from the mean.

result.plot_figure("scalp_images")

# %%
# The paper's Table 1 says where each movement lowers power (ERD) or raises it (ERS).
# Here is the change from the time before the cue.

result.plot_figure("erds")

# %%
# With frames that overlap
# ------------------------
# The assumed run, stopped after 20 epochs. The table has the columns of the paper's
# Table 5.

result = mh.reproduce(
    "min_vgg_lstm", root, protocols=["assumed"], max_epochs=20, **chosen
)
assumed = result.evaluations["assumed"]
mh.viz.plot_learning_curves(assumed)
table = result.by_fold.set_index("recipe").drop(columns=["protocol", "fold", "kappa"])
table.join(assumed.summary["fit_seconds"]).round(2)

# %%
# The controls say what is wrong with such a score.

print(*assumed.controls.loc[assumed.controls["control"] == "overlap", "message"])

# %%
# :ref:`paper-ablations` has this run with the paper's other dropout rates, and on the
# Emotiv's 14 electrodes alone.
