"""Wang, Daly and Li: four ways to join a CNN and an LSTM.

The paper gives no optimiser, batch size or number of epochs; these are our choice.
"""

from ..preprocessing import ICACleaner
from ._spec import Paper, Protocol, Recipe, Training

NAMES = ("wang_type1", "wang_type2", "wang_type3", "wang_type4")
RECIPES = tuple(
    Recipe(
        name=f"wang_type{kind}",
        model=f"WangType{kind}",
        band=(0.5, 45.0),
        model_band=(8.0, 30.0),
        steps=(ICACleaner(),),
        training=Training(max_epochs=40, batch_size=16),
    )
    for kind in (1, 2, 3, 4)
)

_DATA = "private, 28 subjects, six leg classes (chance 16.67 %)"

# fmt: off
_BY_SUBJECT: dict[str, dict[str, tuple[float, ...]]] = {
    "private data": {
        "wang_type1": (
            50.87, 37.27, 34.95, 50.97, 27.99, 28.0, 38.42, 27.82, 38.87, 37.96, 39.12,
            34.27, 29.66, 44.92, 35.19, 41.18, 31.71, 27.99, 23.61, 34.47, 29.42, 38.62,
            29.62, 31.26, 50.24, 35.64, 39.56, 34.02,
        ),
        "wang_type2": (
            55.11, 32.87, 36.57, 51.61, 30.08, 34.05, 36.36, 22.79, 17.36, 44.17, 39.16,
            40.95, 30.81, 46.77, 40.29, 37.74, 31.72, 30.57, 27.29, 34.23, 27.27, 39.06,
            33.17, 38.4, 53.23, 36.09, 17.61, 35.4,
        ),
        "wang_type3": (
            50.18, 37.74, 34.69, 50.21, 29.43, 31.71, 34.46, 21.57, 22.94, 39.11, 37.94,
            37.3, 36.76, 42.11, 38.17, 37.51, 33.56, 35.86, 28.24, 35.64, 28.5, 39.72,
            34.07, 37.28, 54.2, 34.25, 19.06, 32.98,
        ),
        "wang_type4": (
            51.11, 33.11, 34.74, 50.72, 30.07, 31.27, 35.73, 20.89, 29.37, 38.13, 36.57,
            34.57, 31.72, 45.63, 43.31, 39.36, 31.95, 31.24, 27.09, 32.43, 30.54, 38.76,
            33.8, 35.9, 48.13, 34.46, 20.2, 33.09,
        ),
    },
}
# fmt: on

PAPER = Paper(
    name="wang",
    citation=(
        "Wang Z, Daly I, Li J. An evaluation of hybrid deep learning models for "
        "classifying multiple lower limb actions."
    ),
    published={
        "wang_type1": (0.3584, _DATA),
        "wang_type2": (0.3574, _DATA),
        "wang_type3": (0.3554, _DATA),
        "wang_type4": (0.3513, _DATA),
    },
    by_subject=_BY_SUBJECT,
    protocol=Protocol(
        summary="ICA on everything; five folds of trials in each subject.",
        n_folds=5,
        steps_see_all=True,
    ),
    classes=(
        tuple(
            f"{action}/{limb}"
            for action in ("imagine", "move")
            for limb in ("left_hand", "right_hand", "feet")
        ),
        ("left_hand", "right_hand", "feet"),
        ("left_hand", "right_hand"),
    ),
    action=None,
    duration=6.0,
    figures=("stft", "subjects"),
    quick_subjects=2,
    quick_epochs=3,
    plateau=10,
    usual_epochs=20,
    people_epochs=5,
)
