"""Uyulan (2021): PCA, a 1-D CNN and three LSTMs.

The paper keeps 8-13 and 13-30 Hz without adding channels, which is one 8-30 Hz
filter. Its windows of 125 samples are half a second at any rate.
"""

from ..preprocessing import PCACleaner
from ._spec import Assumption, Paper, Protocol, Recipe, Training

NAMES = ("uyulan2021",)
RECIPES = (
    Recipe(
        name="uyulan2021",
        model="Uyulan2021",
        eog=True,
        band=(8.0, 30.0),
        filter_order=5,
        steps=(PCACleaner(4, standardize=True, ch_types=("eeg", "eog")),),
        scale=1.0,
        crop=0.5,
        training=Training(max_epochs=400, batch_size=64),
    ),
)

PAPER = Paper(
    name="uyulan2021",
    citation=(
        "Uyulan C (2021). Development of LSTM&CNN based hybrid deep learning model "
        "to classify motor imagery tasks. Commun. Math. Biol. Neurosci. 2021:4. "
        "doi:10.28919/cmbn/5265"
    ),
    published={
        "uyulan2021": (
            0.9562,
            "BCI Competition IV 2a, four classes; 96.98 % on its test set",
        )
    },
    protocol=Protocol(
        summary=(
            "Scaler and PCA fitted on everything; half-second windows of all subjects "
            "split 90/10 at random; ten folds of the 90."
        ),
        pooled=True,
        test_size=0.1,
        n_folds=10,
        steps_see_all=True,
    ),
    assumption=Assumption(window=0.5, n_trials=32),
    classes=(
        ("left_hand", "right_hand", "feet", "tongue"),
        ("left_hand", "right_hand", "feet", "both_hands"),
        ("left_hand", "right_hand"),
    ),
    duration=4.0,
    window=(0.5, 0.5, 0.0),
    figures=("variance", "time_course"),
    quick_subjects=2,
    quick_epochs=15,
    people_epochs=15,
)
