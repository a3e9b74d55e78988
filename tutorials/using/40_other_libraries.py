"""
Inside MNE, braindecode, scikit-learn and MOABB
===============================================

The helpers take and return MNE's objects, the networks are braindecode models, and a
decoder is a scikit-learn classifier. None of them needs our evaluation.
"""

# %%

import tempfile
import warnings

import matplotlib.pyplot as plt
import mne
import pandas as pd
import torch
from mne_bids import BIDSPath, read_raw_bids
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import mne_hybrid as mh

mne.set_log_level("warning")
runs, classes = [4, 8, 12], ["left_hand", "right_hand"]
root = mh.datasets.fetch_physionet("bids", subjects=[1, 2], runs=runs)

# %%
# In MNE
# ------
# We remove the eyes from a Raw, and draw a synchrosqueezed map with MNE's own plot.

path = BIDSPath(root=root, subject="001", task="imagine", run="04", datatype="eeg")
raw = read_raw_bids(path, verbose="error").load_data()
cleaned = mh.preprocessing.ICACleaner(random_state=0).fit_transform(raw)
trials = mh.preprocessing.chunk_annotations(cleaned, 4.0, classes=classes)
tfr = mh.time_frequency.tfr_sst(trials, fmin=6, fmax=32, picks="C3", average=True)
(fig,) = tfr.plot(vlim=(0, None), cmap="Reds", title="Synchrosqueezed power at C3")
fig.axes[-1].set_ylabel("Power (V²)")

# %%
# In braindecode
# --------------
# :func:`mne_hybrid.models.register`, which importing the models calls, makes their
# names known. A helper that learns nothing is a ``Preprocessor``.

mh.models.register()

from braindecode import EEGClassifier
from braindecode.preprocessing import Preprocessor

epochs = mh.read_epochs_bids(root, subjects=[1], runs=runs, classes=classes)
y, groups = epochs.events[:, 2] - 1, epochs.metadata["run"].to_numpy()

band = Preprocessor(
    mh.time_frequency.sst_filter, l_freq=8, h_freq=30, sfreq=epochs.info["sfreq"]
)
central = epochs.copy().pick(["C3", "Cz", "C4"])
band.apply(central)

torch.manual_seed(0)
net = EEGClassifier(
    "Li2022",
    optimizer=torch.optim.Adam,
    lr=1e-3,
    batch_size=10,
    max_epochs=40,
    train_split=None,
    verbose=0,
)
last = groups == "12"
net.fit(central[~last], y[~last])
scores = {"EEGClassifier\nLi2022": (net.predict(central[last]) == y[last]).mean()}

# %%
# In scikit-learn
# ---------------
# Our transformers go into pipelines, and a :class:`~mne_hybrid.Decoder` wherever a
# classifier does. Both take Epochs.

pipeline = make_pipeline(mh.features.WaveletPacketEnergy(), StandardScaler(), SVC())
for name, model, data in [
    ("Pipeline\nwavelet packets", pipeline, central),
    ("Decoder\nhybrid", mh.Decoder(random_state=0), epochs),
]:
    folds = cross_val_score(model, data, y, groups=groups, cv=LeaveOneGroupOut())
    scores[name] = folds.mean()

fig, ax = plt.subplots(figsize=(6, 3.5), layout="constrained")
(100 * pd.Series(scores)).plot.bar(ax=ax, rot=0, label="one subject, runs held out")
ax.axhline(50, color="k", linestyle="--", label="chance")
ax.set(ylabel="Accuracy (%)", ylim=(0, 100))
fig.legend(loc="outside upper center", ncols=2)

# %%
# In MOABB
# --------
# With ``return_epochs=True`` a decoder needs nothing more. Without it MOABB passes
# arrays of microvolts: give ``info=``, and the decoder sees the unit for itself. This
# needs the ``moabb`` extra.

import moabb
from moabb.datasets.base import LocalBIDSDataset
from moabb.evaluations import CrossSubjectEvaluation
from moabb.paradigms import MotorImagery

moabb.set_log_level("error")
own = mh.datasets.fetch_physionet(tempfile.mkdtemp(), subjects=[1, 2], runs=runs)
events = {"imagine/left_hand": 1, "imagine/right_hand": 2}
with warnings.catch_warnings(action="ignore"):  # MOABB's advice on its own settings
    dataset = LocalBIDSDataset(own, events=events, interval=[0, 4], paradigm="imagery")
    evaluation = CrossSubjectEvaluation(
        paradigm=MotorImagery(events=list(events), n_classes=2),
        datasets=[dataset],
        return_epochs=True,
        overwrite=True,
        hdf5_path=tempfile.mkdtemp(),
    )
    table = evaluation.process({"hybrid": mh.Decoder(align=True, random_state=0)})
table[["pipeline", "subject", "score"]].rename(columns={"score": "ROC area"})
