"""The usual Riemannian decoder. It has its own module as pyRiemann loads torch."""

from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from ._spec import Recipe

NAMES = ("ts_lr",)
RECIPES = (
    Recipe(
        name="ts_lr",
        model=make_pipeline(
            Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000)
        ),
        band=(8.0, 30.0),
    ),
)
