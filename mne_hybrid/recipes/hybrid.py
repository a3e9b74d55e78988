"""Our own recipe, and the default."""

from ._spec import CENTRAL_ROWS, Recipe, Training

NAMES = ("hybrid",)
RECIPES = (
    Recipe(
        name="hybrid",
        model="FBHybrid",
        channels=CENTRAL_ROWS,
        min_channels=9,
        band=(8.0, 30.0),
        model_band=(7.0, 32.0),
        sfreq=80.0,
        recenter=True,
        mirror=True,
        training=Training(
            max_epochs=15,
            batch_size=32,
            lr=0.03,
            optimizer="sgd",
            penalty=30.0,
            cosine=True,
        ),
        tuning=Training(
            max_epochs=12,
            batch_size=16,
            lr=0.03,
            optimizer="sgd",
            penalty=20.0,
            cosine=True,
        ),
    ),
)
