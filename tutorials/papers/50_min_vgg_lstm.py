"""
min-VGG-LSTM: scalp images, a small VGG and an LSTM
===================================================

This paper turns each second of EEG into a picture of the scalp, with theta, alpha and
beta power as its three colours. A small VGG network reads the picture, and an LSTM
reads the outputs of its three stages. It is compared with simpler networks, and with
CSP. See :doc:`/references`.

**Departures.** The data are private: four limbs, on a 14-channel Emotiv headset. Here
one PhysioNet subject imagines either hand, both hands or the feet. We train for a small
fraction of the paper's 500 epochs or more, in smaller batches, with no grid search, and
on one image a trial instead of one a second. The paper does not say how it drew its
validation set; we take a random fifth of the trials. Variants B and C are left out.

**In full.** ``mne-hybrid reproduce min_vgg_lstm bids --out results``. Its CSP baselines
ran on BCI Competition III IVa, which ``mne-hybrid fetch bciciii-4a --bids-root
bciciii`` fetches with the ``moabb`` extra.
"""

# %%

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split

import mne_hybrid as mh

mne.set_log_level("warning")
runs, classes = range(4, 15, 2), ["left_hand", "right_hand", "both_hands", "feet"]
root = mh.datasets.fetch_physionet("bids", subjects=[1], runs=runs)
epochs = mh.read_epochs_bids(root, subjects=[1], runs=runs, classes=classes, tmin=-1.5)

# %%
# Clean
# -----
# FastICA removes the eyes, and trials of unusual variance, kurtosis or maximum are
# rejected. Here that is for the figures; the decoders below learn both steps on their
# training sets, and never reject a test trial.

band = epochs.copy().filter(1, 40, method="iir")
cleaned = mh.preprocessing.ICACleaner(random_state=0).fit_transform(band)
cleaned = mh.preprocessing.TrialRejector().fit(cleaned).drop(cleaned)
print(f"Kept {len(cleaned)} of {len(epochs)} trials")

# %%
# ERD and ERS
# -----------
# The change of mu power from the second before the cue, in percent.

erds = mh.time_frequency.compute_erds(
    cleaned, band=(8, 14), baseline=(-1.2, -0.2), picks=["C3", "Cz", "C4"], smooth=0.75
)
mh.viz.plot_erds(erds)

# %%
# Scalp images
# ------------
# Electrodes are projected onto a disc, and band power is interpolated between them.
# This shows how each class differs from the mean.

images = mh.features.ScalpImages().fit_transform(cleaned.crop(0, None))
print("Trials, frames, bands, rows and columns:", images.shape)
mh.viz.plot_scalp_images(cleaned, contrast=True)

# sphinx_gallery_thumbnail_number = 2

# %%
# The networks and the baselines
# ------------------------------

shallow = mh.recipes.Recipe(
    name="shallow_cnn",
    model="ShallowCNN",
    band=(1, 40),
    steps=(mh.preprocessing.ICACleaner(), mh.preprocessing.TrialRejector()),
    training=mh.recipes.Training(max_epochs=20, batch_size=16, lr=1e-3),
)
on_images = replace(shallow, model_band=(4, 30), model_params={"average_frames": True})
recipes = [
    shallow,
    replace(on_images, name="cnn2", model="CNN2"),
    replace(on_images, name="min_vgg_a", model="MinVGGA"),
    replace(on_images, name="min_vgg_lstm", model="MinVGGLSTM"),
    *map(mh.recipes.get_recipe, ["csp_svm", "csp_nb", "csp_lda"]),
]

# %%
# The paper's protocol
# --------------------

trials = epochs.crop(0, None)
train, test = train_test_split(
    np.arange(len(trials)), test_size=0.2, stratify=trials.events[:, 2], random_state=0
)
validation = {
    recipe.name: mh.Decoder(recipe, random_state=0)
    .fit(trials[train])
    .score(trials[test])
    for recipe in recipes
}

# %%
# Whole runs held out
# -------------------
# The table gives accuracy and training time by model.

result = mh.evaluate(trials, recipes, split="run", importance=False)
mh.viz.plot_learning_curves(result)
result.summary[["accuracy", "fit_seconds"]].round(2)

# %%
# The three scores
# ----------------

published = mh.recipes.get_paper("min_vgg_lstm").published
scores = pd.DataFrame(
    {
        "published": {name: published[name][0] for name in validation},
        "paper_protocol": validation,
        "held_out": result.summary["accuracy"],
        "chance": 1 / len(classes),
    },
    index=list(validation),
)
mh.viz.plot_comparison(scores.reset_index(names="recipe"))
print("Networks published on:", published["min_vgg_lstm"][1])
print("Baselines published on:", published["csp_lda"][1])

# %%
# The published networks had twenty people's data and far longer training, and the
# published baselines are from another data set again, so none of those bars can be set
# against ours. Our validation set is so small that one trial moves a bar by several
# points. What this run can show is the gap between training accuracy and held-out
# accuracy when a network of a million weights meets one person's trials.
