"""
Wang, Daly and Li: four ways to join a CNN and an LSTM
======================================================

These authors ask whether it matters how a CNN and an LSTM are wired together. They feed
the same spectrograms, laid out in four ways, to four networks, and find all of them
above chance and none better than another. See :doc:`/references` for the paper.

**Departures.** Their data are private: 28 people who imagined, made or watched a
movement of either leg for 6 s. Our six classes are the left hand, right hand and feet,
imagined or moved, for 4 s. To be quick we take two subjects, fifteen electrodes, a few
training epochs, and three folds for the paper's five. The paper gives no training
settings.

**In full.** ``mne-hybrid reproduce wang bids --out results``, after fetching runs 3-14.
"""

# %%

import matplotlib.pyplot as plt
import mne
import pandas as pd
from sklearn.model_selection import StratifiedKFold, cross_val_score

import mne_hybrid as mh

mne.set_log_level("warning")
root = mh.datasets.fetch_physionet("bids", subjects=[1, 2], runs=range(3, 15))
limbs = ["left_hand", "right_hand", "feet"]
classes = [f"{action}/{limb}" for action in ("imagine", "move") for limb in limbs]
picks = [f"{row}{column}" for row in ("FC", "C", "CP") for column in "31z24"]
epochs = mh.read_epochs_bids(
    root, subjects=[1, 2], classes=classes, picks=[*picks, "Fp1", "Fp2"]
)

# %%
# Filter, and remove the eyes
# ---------------------------
# As in the paper, ICA runs on all of a person's data, before any split. It uses no
# labels. Two frontal electrodes show it the eyes, and are then dropped.

people = []
for subject in epochs.metadata["subject"].unique():
    own = epochs[f"subject == '{subject}'"].filter(0.5, 45, method="iir")
    people.append(mh.preprocessing.ICACleaner(random_state=0).fit_transform(own))
cleaned = mne.concatenate_epochs(people, verbose="error").pick(picks)

# %%
# Four layouts of one spectrogram
# -------------------------------
# Each network computes its layout as its first layer. Here are the same ones by hand.

layouts = {1: "segments", 2: "grid", 3: "rows", 4: "stacked"}
maps = {}
for kind, layout in layouts.items():
    maps[kind] = mh.features.STFTMaps(layout).fit_transform(cleaned[0])[0]
    print(f"Type {kind}: {layout}, of shape {maps[kind].shape}")

fig, axes = plt.subplots(1, 3, figsize=(10, 4.2), layout="constrained")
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

training = mh.recipes.Training(max_epochs=6, batch_size=16)
recipes = [
    mh.recipes.Recipe(
        name=f"wang_type{kind}",
        model=f"WangType{kind}",
        model_band=(8, 30),
        training=training,
    )
    for kind in layouts
]

# %%
# The paper's protocol
# --------------------
# Folds of trials in each subject give the paper's Table I.

cv = StratifiedKFold(3, shuffle=True, random_state=0)
rows = []
for subject in cleaned.metadata["subject"].unique():
    own = cleaned[f"subject == '{subject}'"]
    for recipe in recipes:
        decoder = mh.Decoder(recipe, random_state=0)
        folds = cross_val_score(decoder, own, own.metadata["label"], cv=cv)
        rows.append(
            {"recipe": recipe.name, "subject": subject, "accuracy": folds.mean()}
        )
table = pd.DataFrame(rows)
table.pivot(index="subject", columns="recipe", values="accuracy").round(3)

# %%
# Its statistics are an ANOVA over the types, and a test of each against chance. With
# two subjects they have next to no power; they are here to show the method.

tests = mh.evaluation.compare_recipes(table, metric="accuracy", chance=1 / 6)
tests.query("test != 'paired_t'")[["test", "recipe", "statistic", "p_value"]].round(3)

# %%
# Whole runs held out
# -------------------

result = mh.evaluate(cleaned, recipes, split="run", importance=False)
result.plot()

# %%
# The three scores
# ----------------

published = mh.recipes.get_paper("wang").published
scores = pd.DataFrame(
    {
        "published": {name: score for name, (score, _) in published.items()},
        "paper_protocol": table.groupby("recipe")["accuracy"].mean(),
        "held_out": result.summary["accuracy"],
        "chance": 1 / 6,
    }
)
mh.viz.plot_comparison(scores.reset_index(names="recipe"))
print("Published on:", published["wang_type1"][1])

# sphinx_gallery_thumbnail_number = -1

# %%
# This paper's protocol shares no samples between training and test. On PhysioNet,
# though, imagined and real movements are in separate runs, so folds of trials let a
# network gain by recognising the run; holding runs out takes that away. The published
# scores are for other limbs and people, with several times as many trials each.
