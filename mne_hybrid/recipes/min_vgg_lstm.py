"""Scalp images, a small VGG and an LSTM, with the networks it was compared with.

The paper names bands from 4 to 30 Hz but no filter: 1-40 Hz prepares its ICA. It
does not say how it drew its validation set: we take a fifth of the trials.
"""

from dataclasses import replace

from ..preprocessing import ICACleaner, TrialRejector
from ._spec import Paper, Protocol, Recipe, Training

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
    protocol=Protocol(
        summary=(
            "ICA on everything; trials of all subjects split 80/20 at random; a grid "
            "search over epochs and batch size."
        ),
        pooled=True,
        test_size=0.2,
        steps_see_all=True,
        param_grid={"max_epochs": [500, 1000], "batch_size": [32, 64, 128]},
    ),
    classes=(
        ("left_hand", "right_hand", "left_foot", "right_foot"),
        ("left_hand", "right_hand", "feet", "tongue"),
        ("left_hand", "right_hand", "feet", "both_hands"),
        ("left_hand", "right_hand"),
    ),
    duration=5.0,
    figures=("erds", "scalp_images"),
    quick_subjects=2,
    quick_epochs=15,
)
