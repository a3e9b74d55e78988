"""Scalp images, a small VGG and an LSTM, with the networks it was compared with.

The paper names bands from 4 to 30 Hz but no filter: 1-40 Hz prepares its ICA. It
does not say how it drew its validation set: we take a fifth of the trials.
"""

from dataclasses import replace

from ..preprocessing import ICACleaner, TrialRejector
from ._spec import Assumption, Paper, Protocol, Recipe, Training

_FULL = Recipe(
    name="min_vgg_lstm",
    model="MinVGGLSTM",
    band=(1.0, 40.0),
    model_band=(4.0, 30.0),
    steps=(ICACleaner(), TrialRejector()),
    training=Training(max_epochs=500, batch_size=128, lr=1e-3),
)

NAMES = ("min_vgg_lstm", "min_vgg_a", "min_vgg_b", "min_vgg_c", "cnn2", "shallow_cnn")
RECIPES = (
    _FULL,
    replace(_FULL, name="min_vgg_a", model="MinVGGA"),
    replace(_FULL, name="min_vgg_b", model="MinVGGB"),
    replace(_FULL, name="min_vgg_c", model="MinVGGC"),
    replace(_FULL, name="cnn2", model="CNN2"),
    replace(_FULL, name="shallow_cnn", model="ShallowCNN", model_band=(None, None)),
)

_DATA = "private, Emotiv EPOC, 20 subjects, four classes, validation set"
_PUBLIC = "BCI Competition III, 5 subjects"

# fmt: off
_BY_SUBJECT: dict[str, dict[str, tuple[float, ...]]] = {
    "BCI Competition III": {
        "csp_svm": (82.53, 82.32, 80.74, 75.62, 79.35),
        "csp_nb": (73.46, 68.75, 67.23, 62.14, 65.41),
        "csp_lda": (87.53, 86.71, 84.26, 79.23, 85.37),
    },
}
# fmt: on

PAPER = Paper(
    name="min_vgg_lstm",
    citation="The paper that introduces min-VGG-LSTMnet for motor imagery EEG.",
    published={
        "min_vgg_lstm": (0.913, f"{_DATA}; 81.52 % on its test set"),
        "min_vgg_a": (0.8312, _DATA),
        "min_vgg_b": (None, "no figure published"),
        "min_vgg_c": (None, "no figure published"),
        "cnn2": (0.7754, _DATA),
        "shallow_cnn": (0.6776, _DATA),
        "csp_svm": (0.8011, _PUBLIC),
        "csp_nb": (0.674, _PUBLIC),
        "csp_lda": (0.8462, _PUBLIC),
    },
    by_subject=_BY_SUBJECT,
    protocol=Protocol(
        summary="ICA, then a training and a validation set.",
        guess=(
            "The paper states no split for its networks: we pool the subjects' trials "
            "and split them 80/20 at random."
        ),
        pooled=True,
        test_size=0.2,
        steps_see_all=True,
        param_grid={"max_epochs": [500, 1000], "batch_size": [32, 64, 128]},
    ),
    baseline_protocol=Protocol(
        summary="Five folds of trials in each subject.",
        guess="We read the paper as giving its baselines C3, Cz and C4 alone.",
        n_folds=5,
        channels=("C3", "Cz", "C4"),
    ),
    assumption=Assumption(window=1.0, n_trials=36),
    classes=(
        ("left_hand", "right_hand", "left_foot", "right_foot"),
        ("left_hand", "right_hand", "feet", "tongue"),
        ("left_hand", "right_hand", "feet", "both_hands"),
        ("left_hand", "right_hand"),
    ),
    duration=5.0,
    figures=("cleaning", "projection", "erds", "scalp_images", "subjects"),
    quick_subjects=2,
    quick_epochs=15,
    plateau=10,
    usual_epochs=170,
    people_epochs=8,
)
