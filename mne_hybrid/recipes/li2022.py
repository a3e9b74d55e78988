"""Li and Liu (2022): synchrosqueezing, a CNN and an LSTM.

The paper gives no optimiser, batch size or number of epochs; these are our choice.
"""

from dataclasses import replace

from ._spec import Paper, Protocol, Recipe, Training

_FULL = Recipe(
    name="li2022",
    model="Li2022",
    channels=("C3", "Cz", "C4"),
    band=(8.0, 30.0),
    filter="sst",
    training=Training(max_epochs=60, batch_size=16),
)

NAMES = ("li2022", "li2022_sst_cnn", "li2022_cnn")
RECIPES = (
    _FULL,
    replace(_FULL, name="li2022_sst_cnn", model="Li2022CNN"),
    replace(
        _FULL,
        name="li2022_cnn",
        model="Li2022CNN",
        band=(None, None),
        filter="butterworth",
    ),
)

_DATA = "private, 10 subjects, hands against feet"

PAPER = Paper(
    name="li2022",
    citation=(
        "Li P, Liu C (2022). Research on recognition of O-MI based on CNN combined "
        "with SST and LSTM. doi:10.1007/s11801-022-2054-1"
    ),
    published={
        "li2022": (0.829, f"{_DATA}; 94.9 % on BCI Competition IV 2a"),
        "li2022_sst_cnn": (0.787, _DATA),
        "li2022_cnn": (0.758, _DATA),
        "wpd_svm": (0.745, f"{_DATA}; 72.5 % on BCI Competition IV 2a"),
        "csp_svm": (0.747, f"{_DATA}; 77.2 % on BCI Competition IV 2a"),
    },
    protocol=Protocol(summary="Five folds of trials in each subject.", n_folds=5),
    classes=(("both_hands", "feet"), ("left_hand", "right_hand")),
    duration=6.0,
    figures=("sst",),
    quick_subjects=4,
    quick_epochs=30,
)
