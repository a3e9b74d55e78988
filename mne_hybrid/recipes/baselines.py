"""The usual decoders, on 8-30 Hz."""

from dataclasses import replace
from typing import Any

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ..features import (
    CSPPower,
    FilterBankCSP,
    FilterBankTangentSpace,
    WaveletPacketEnergy,
)
from ._spec import CENTRAL_ROWS, Recipe

_BAND = (8.0, 30.0)
_FILTER_BANK = Recipe(
    name="",
    model=None,
    channels=CENTRAL_ROWS,
    min_channels=9,
    band=_BAND,
    model_band=(8.0, 31.0),
    sfreq=80.0,
)


def _csp(name: str, *classifier: Any) -> Recipe:
    """Give each class its own CSP against the rest; the surest class wins."""
    model = OneVsRestClassifier(make_pipeline(CSPPower(), *classifier))
    return Recipe(name=name, model=model, band=_BAND)


NAMES = ("csp_lda", "csp_svm", "csp_nb", "fbcsp", "fb_ts", "wpd_svm")
RECIPES = (
    _csp("csp_lda", LinearDiscriminantAnalysis()),
    _csp("csp_svm", StandardScaler(), SVC()),
    _csp("csp_nb", GaussianNB()),
    replace(
        _FILTER_BANK,
        name="fbcsp",
        model=OneVsRestClassifier(
            make_pipeline(FilterBankCSP(), LinearDiscriminantAnalysis())
        ),
    ),
    replace(
        _FILTER_BANK,
        name="fb_ts",
        model=make_pipeline(
            FilterBankTangentSpace(), LogisticRegression(C=0.02, max_iter=1000)
        ),
        recenter=True,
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
