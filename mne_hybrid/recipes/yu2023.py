"""Yu (2023): arm movements from an OpenBCI Cyton.

The thesis gives no batch size or learning rate; these are our choice.
"""

from ..preprocessing import ICACleaner
from ._spec import Assumption, Paper, Protocol, Recipe, Training

NAMES = ("yu2023",)
RECIPES = (
    Recipe(
        name="yu2023",
        model="Yu2023",
        channels=("P3", "P4", "C3", "C4", "F3", "F4", "Cz", "Pz"),
        min_channels=8,
        band=(1.0, 30.0),
        baseline=True,
        steps=(ICACleaner(),),
        training=Training(max_epochs=40, batch_size=32),
    ),
)

PAPER = Paper(
    name="yu2023",
    citation=(
        "Yu M (2023). Detecting arm movements from EEG-signal with machine learning. "
        "Bachelor's thesis, Satakunta University of Applied Sciences."
    ),
    published={
        "yu2023": (
            0.87,
            "private, left against right arm; about 50 % on a new recording",
        )
    },
    protocol=Protocol(
        summary="ICA on everything; windows that overlap by 90 % split 70/30.",
        guess="The thesis does not say how it split them: we do so at random.",
        test_size=0.3,
        steps_see_all=True,
    ),
    assumption=Assumption(window=2626 / 250, overlap=1 - 250 / 2626, waving=60e-6),
    classes=(("left", "right"), ("Left", "Right"), ("left_hand", "right_hand")),
    action="move",
    duration=120.0,
    window=(2626 / 250, 1.0, -0.5),
    figures=("ica", "filter"),
    quick_subjects=2,
    quick_epochs=20,
)
