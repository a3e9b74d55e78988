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
    figures=("stft",),
    quick_subjects=2,
    quick_epochs=3,
)
