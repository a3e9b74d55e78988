"""
Uyulan (2021): PCA, a CNN and three LSTMs
=========================================

Uyulan keeps the mu and beta bands, compresses all channels into four principal
components, and classifies half-second pieces with a small CNN-LSTM. The pieces of all
subjects are pooled and split at random. See :doc:`/references` for the paper.

**Departures.** The paper used BCI Competition IV 2a, which has a tongue class and EOG
channels. Here it is one PhysioNet subject, with both hands in place of the tongue. We
train for a fraction of the paper's 400 epochs, filter each piece on its own, and run
the paper's final test but not its ten folds.

**In full.** ``mne-hybrid reproduce uyulan2021 bids --out results``. For the original
data, set ``original`` below, which needs the ``moabb`` extra.
"""

# %%

import mne
import pandas as pd
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import classification_report, cohen_kappa_score
from sklearn.model_selection import train_test_split

import mne_hybrid as mh

mne.set_log_level("warning")
original = False
if original:
    root = mh.datasets.fetch_moabb("bciciv-2a", "bciciv", subjects=[1])
    runs, classes = None, ["left_hand", "right_hand", "feet", "tongue"]
else:
    runs, classes = range(4, 15, 2), ["left_hand", "right_hand", "feet", "both_hands"]
    root = mh.datasets.fetch_physionet("bids", subjects=[1], runs=runs)
pieces = mh.read_epochs_bids(root, subjects=[1], runs=runs, classes=classes, chunk=0.5)

# %%
# Filter, standardise and compress
# --------------------------------
# As in the paper, the scaler and the PCA are fitted before any split.

butterworth = {"order": 5, "ftype": "butter"}
band = pieces.copy().filter(8, 30, method="iir", iir_params=butterworth)
pca = mh.preprocessing.PCACleaner(4, standardize=True, ch_types=["eeg", "eog"])
pca.fit(band.get_data()).plot_variance()

# %%
# The network
# -----------
# On the paper's input it has the paper's size.

network = mh.models.Uyulan2021(n_outputs=4, n_chans=4, n_times=125)
size = sum(weights.numel() for weights in network.parameters() if weights.requires_grad)
print(f"{size:,} trainable parameters")


def recipe(pca):
    """Join the steps. Standardised components have no unit, so they are not scaled."""
    return mh.recipes.Recipe(
        name="uyulan2021",
        model="Uyulan2021",
        eog=True,
        band=(8, 30),
        filter_order=5,
        steps=(pca,),
        scale=1,
        training=mh.recipes.Training(max_epochs=60, batch_size=64),
    )


# %%
# The paper's protocol
# --------------------
# A tenth of the pieces is set aside at random, so other pieces of the same trials are
# in the training set.

rows = list(range(len(pieces)))
train, test = train_test_split(rows, test_size=0.1, random_state=0)
decoder = mh.Decoder(recipe(FrozenEstimator(pca)), random_state=0).fit(pieces[train])
true, predicted = pieces[test].metadata["label"], decoder.predict(pieces[test])
print(classification_report(true, predicted, zero_division=0))
print(f"Kappa: {cohen_kappa_score(true, predicted):.2f}")

# %%
# Whole runs held out
# -------------------
# Now the PCA is fitted on each training set, and no test trial is seen before.

result = mh.evaluate(pieces, recipe(pca), split="run", importance=False)
print(result.verdict)
mh.viz.plot_learning_curves(result)
mh.viz.plot_confusion(result)
mh.viz.plot_roc(result)

# %%
# The three scores
# ----------------

published, data = mh.recipes.get_paper("uyulan2021").published["uyulan2021"]
scores = {
    "recipe": "uyulan2021",
    "published": published,
    "paper_protocol": (true == predicted).mean(),
    "held_out": result.summary.at["uyulan2021", "accuracy"],
    "chance": 1 / len(classes),
}
mh.viz.plot_comparison(pd.DataFrame([scores]))
print("Published on:", data)

# sphinx_gallery_thumbnail_number = -1

# %%
# The published score is from other data and longer training, so the gap to it says
# nothing certain about the paper. Only the two scores measured here can be compared.
# Any lead of the paper's protocol is what seeing other pieces of a trial is worth, and
# its test set is small. Note also that the four strongest components of a whole cap
# need not hold the weak rhythms of the motor cortex.
