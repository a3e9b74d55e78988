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

# fmt: off
_BY_SUBJECT: dict[str, dict[str, tuple[float, ...]]] = {
    "private data": {
        "li2022": (87.6, 85.7, 86.7, 78.3, 83.3, 84.3, 85.7, 75.8, 75.0, 86.7),
        "li2022_sst_cnn": (81.7, 85.3, 83.3, 75.4, 80.2, 78.3, 71.6, 76.2, 73.3, 81.7),
        "li2022_cnn": (73.3, 75.6, 80.7, 70.2, 76.7, 83.3, 73.3, 74.7, 71.6, 78.3),
        "wpd_svm": (70.9, 73.4, 81.4, 69.7, 74.7, 82.1, 71.3, 72.5, 71.7, 77.1),
        "csp_svm": (72.3, 74.7, 80.6, 71.1, 75.6, 78.9, 70.7, 73.9, 72.1, 77.4),
    },
    "BCI Competition IV 2a": {
        "li2022": (98.1, 98.6, 95.5, 96.7, 87.5, 92.1, 93.9, 93.1, 98.8),
        "wpd_svm": (83.5, 62.6, 84.5, 68.8, 57.8, 48.5, 84.9, 84.1, 77.9),
        "csp_svm": (88.6, 65.2, 81.4, 73.9, 71.4, 56.6, 86.4, 83.8, 87.2),
    },
}
# fmt: on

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
    by_subject=_BY_SUBJECT,
    protocol=Protocol(summary="Five folds of trials in each subject.", n_folds=5),
    # The paper does not say which two classes of BCI Competition IV 2a it took.
    classes=(
        ("both_hands", "feet"),
        ("right_hand", "feet"),
        ("left_hand", "right_hand"),
    ),
    duration=6.0,
    figures=("sst", "subjects"),
    quick_subjects=4,
    quick_epochs=30,
    people_epochs=40,
)
