"""The usual decoders, on 8-30 Hz."""

from typing import Any

from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ..features import CSPPower, WaveletPacketEnergy
from ._spec import Recipe

_BAND = (8.0, 30.0)


def _csp(name: str, *classifier: Any) -> Recipe:
    """Give each class its own CSP against the rest; the surest class wins."""
    model = OneVsRestClassifier(make_pipeline(CSPPower(), *classifier))
    return Recipe(name=name, model=model, band=_BAND)


RECIPES = (
    _csp("csp_lda", LinearDiscriminantAnalysis()),
    _csp("csp_svm", StandardScaler(), SVC()),
    _csp("csp_nb", GaussianNB()),
    Recipe(
        name="ts_lr",
        model=make_pipeline(
            Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000)
        ),
        band=_BAND,
    ),
    Recipe(
        name="wpd_svm",
        model=make_pipeline(StandardScaler(), OneVsRestClassifier(SVC())),
        channels=("C3", "Cz", "C4"),
        min_channels=3,
        band=_BAND,
        steps=(WaveletPacketEnergy(),),
        scale=1.0,
    ),
)
