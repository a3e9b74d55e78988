"""Our own recipe, and the default."""

from ._spec import Recipe, Training

# Not the frontal rows: the start of a glance has power even at 8-30 Hz.
_CHANNELS = tuple(
    f"{row}{column}"
    for row in ("FC", "C", "CP", "P")
    for column in (*"531z246", *("78" if row == "P" else ""))
)

RECIPES = (
    Recipe(
        name="hybrid",
        model="Hybrid",
        channels=_CHANNELS,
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
            weight_decay=0.04,
            cosine=True,
        ),
        tuning=Training(
            max_epochs=20, batch_size=16, lr=0.03, optimizer="sgd", cosine=True
        ),
    ),
)
