"""A methods paragraph, made from the settings."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...recipes import get_paper
from .._chance import ALPHA
from .._controls.rows import AVOIDED, BLIND, CLEAR, FLAGGED, UNSURE
from .._overall import Overall
from .._wording import counted, series
from .answer import NEUTRAL, Answer
from .scores import describe_input
from .trust import Shortcut, named

_SOURCES = {
    "Gramfort et al. 2013": "doi:10.3389/fnins.2013.00267",
    "Schirrmeister et al. 2017": "doi:10.1002/hbm.23730",
    "He and Wu 2020": "doi:10.1109/TBME.2019.2913914",
    "Barachant et al. 2012": "IEEE Trans. Biomed. Eng. 59(4):920-928",
    "Koles et al. 1990": "Brain Topogr. 2(4):275-284",
    "Lawhern et al. 2018": "J. Neural Eng. 15(5):056013",
    "Schalk et al. 2004": "IEEE Trans. Biomed. Eng. 51(6):1034-1043",
    "Wilson 1927": "J. Am. Stat. Assoc. 22:209-212",
}
_MODELS = {  # by a word in the description of a model
    "CSPPower": "common spatial patterns; Koles et al. 1990",
    "FilterBankCSP": "common spatial patterns in a filter bank; Koles et al. 1990",
    "TangentSpace": "covariances in the tangent space; Barachant et al. 2012",
}


def methods(
    overall: Overall,
    predictions: pd.DataFrame,
    shortcuts: Sequence[Shortcut],
    settings: Mapping[str, Any],
) -> Answer:
    """Write a methods paragraph from the settings, and list the sources it cites."""
    versions = settings["versions"]
    papers: dict[str, None] = {}
    recipes = {name: settings["recipes"][name] for name in overall.tests.index}
    epochs = max((own for _, own in predictions.groupby("recipe")), key=len)
    networks = any("training" in recipe for recipe in recipes.values())
    sentences = [
        f"We classified {series(sorted(map(str, epochs['true'].unique())))} in "
        f"{counted(len(epochs), 'epoch')} of "
        + ("simulated EEG for " if settings.get("simulated") else "EEG from ")
        + f"{counted(epochs['subject'].nunique(), 'subject')}, with MNE-Hybrid "
        f"{versions['mne-hybrid']} on MNE-Python {versions['mne']} "
        "(Gramfort et al. 2013)"
        + (
            f" and braindecode {versions['braindecode']} (Schirrmeister et al. 2017)."
            if networks
            else "."
        )
    ]
    for name, recipe in recipes.items():
        kinds = [text for word, text in _MODELS.items() if word in recipe["model"]]
        if "training" in recipe:
            source = "; Lawhern et al. 2018" * (recipe["model"] == "EEGNet")
            kinds = [f"the network {recipe['model']}{source}"]
        if citation := _citation(name):
            papers[citation] = None
        kind = f" ({kinds[0]})" if kinds else ""
        tuned = ", with a grid search inside each training set" * ("grid" in recipe)
        sentences.append(
            f"The recipe {name}{kind} got {describe_input(recipe)}{tuned}."
        )
        if "pretrained" in recipe:
            sentences.append(
                "It started from weights that were trained on the EEG Motor "
                "Movement/Imagery Dataset (Schalk et al. 2004)."
            )
    if aligned := settings["aligned"]:
        sentences.append(
            f"For {series(aligned)}, each subject's and session's signal was aligned "
            "without labels (He and Wu 2020), that of held-out ones included."
        )
    if settings["pretrained"]:
        sentences.append("Decoders were first trained on all other subjects.")
    sentences += [_split(epochs, settings), _tests(overall), _controls(shortcuts)]
    text = " ".join(sentences)
    sources = [f"{who}, {where}" for who, where in _SOURCES.items() if who in text]
    sources += [citation.rstrip(".") for citation in papers]
    details = [text, f"References: {'; '.join(sources)}."]
    return Answer("Start from this", NEUTRAL, details)


def _citation(recipe: str) -> str:
    """Cite the paper that a recipe is named after, if there is one."""
    words = recipe.split("_")
    for count in range(len(words), 0, -1):
        try:
            return get_paper("_".join(words[:count])).citation
        except ValueError:
            continue
    return ""


def _split(epochs: pd.DataFrame, settings: Mapping[str, Any]) -> str:
    split, seed = settings["split"], settings["random_state"]
    if split == "paper":
        return f"Epochs were split at random, as in the paper (seed {seed})."
    if split == "subject":
        folds = f"{epochs['fold'].nunique()} folds"
    else:
        counts = epochs.groupby("subject")["fold"].nunique()
        span = dict.fromkeys(map(str, (counts.min(), counts.max())))
        folds = f"{' to '.join(span)} folds of each subject"
    return (
        f"Whole {split}s were held out in {folds} (seed {seed}), and training epochs "
        "that overlapped a test epoch were dropped."
    )


def _tests(overall: Overall) -> str:
    holm = " after Holm's correction" * (len(overall.tests) > 1)
    units = counted(2, overall.unit).split()[1]
    interval = (
        "Student's over subjects, or Wilson's over trials where that was wider"
        if overall.tests["over_people"].any()
        else f"Wilson's over {units}"
    )
    return (
        "Balanced accuracy was averaged over subjects, and tested by shuffling the "
        f"labels of whole {units} against the held-out predictions 4,999 times (p < "
        f"{ALPHA}{holm}); 95 % intervals were {interval} (Wilson 1927)."
    )


def _controls(shortcuts: Sequence[Shortcut]) -> str:
    sentences = [
        f"Controls could not rule out {s.name}"
        + (f" for {series(s.flagged, 'or')}." if s.flagged and s.cleared else ".")
        for s in shortcuts
        if s.state in (FLAGGED, UNSURE)
    ]
    if clear := named(shortcuts, CLEAR, AVOIDED):
        sentences.append(f"Controls found no help from {clear}.")
    if blind := named(shortcuts, BLIND):
        sentences.append(f"No control could be run for {blind}.")
    return " ".join(sentences)
