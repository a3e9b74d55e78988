"""The Decoder."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.exceptions import NotFittedError
from sklearn.utils import check_random_state

from .._eeg.windows import Windows, as_windows
from .._utils.files import PathLike
from .._utils.logs import Verbose, logger
from ..recipes import Recipe, get_recipe
from . import _continuous, _fit, _guards, _portable
from ._file import write_file
from ._pipeline import FittedPipeline
from ._preprocessor import Preprocessor
from ._pretrained import shipped_pipeline
from ._search import search
from ._settings import resolve


class Decoder(ClassifierMixin, BaseEstimator):
    """A scikit-learn classifier of windows of unfiltered EEG.

    Filtering, resampling, cropping, cleaning and scaling happen inside it, one
    window at a time, so cross-validation, a saved file and a live stream all run
    the same code. An argument left as None takes the recipe's value.

    Parameters
    ----------
    recipe : str | Recipe | type | estimator
        One of :func:`~mne_hybrid.list_recipes`, ``"pretrained:hands"``, a
        braindecode model's name or class, or a scikit-learn classifier.
    band : tuple of (float | None) | None
        The pass band in Hz; ``(None, None)`` does not filter.
    picks : list of str | None
        The names of the channels to use.
    tmin, tmax : float | None
        The part of each epoch to use, in seconds; all of it by default.
    align : bool
        Whiten each subject and session by their own mean covariance, without
        labels. A new person's is taken from the epochs to be predicted, which must
        then be a fair mix of classes, unless :meth:`calibrate` was called.
    max_epochs, batch_size : int | None
        Passes over the training set, and windows in a batch, for a network.
    lr : float | None
        Learning rate of a network.
    patience : int | None
        Stop after this many epochs without progress on whole subjects, runs or
        trials held out of the training set; 0 never stops early.
    model_params : dict | None
        Further arguments of the network or classifier.
    param_grid : dict | None
        Lists of values for the arguments above. The best combination on three
        folds of whole groups of the training set is refitted on all of it.
    info : mne.Info | None
        The channels and rate of arrays. Epochs bring their own.
    unit : "V" | "uV" | None
        The unit of arrays. By default volts, unless the training array is too large
        to be EEG in volts, as MOABB's microvolts are. Epochs always hold volts.
    random_state : int | None
        Seed of everything random.
    device : str | None
        The torch device; by default a CUDA GPU if there is one.
    verbose : bool | str | int | None
        MNE's log level while fitting.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The classes, sorted: the columns of :meth:`predict_proba`.
    """

    _state: FittedPipeline
    _origin: FittedPipeline | None = None  # pretrained weights, which a clone keeps
    _search = search

    def __init__(
        self,
        recipe: Any = "hybrid",
        *,
        band: tuple[float | None, float | None] | None = None,
        picks: Sequence[str] | None = None,
        tmin: float | None = None,
        tmax: float | None = None,
        align: bool = False,
        max_epochs: int | None = None,
        batch_size: int | None = None,
        lr: float | None = None,
        patience: int | None = None,
        model_params: Mapping[str, Any] | None = None,
        param_grid: Mapping[str, Sequence[Any]] | None = None,
        info: mne.Info | None = None,
        unit: str | None = None,
        random_state: int | None = None,
        device: str | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.recipe = recipe
        self.band = band
        self.picks = picks
        self.tmin = tmin
        self.tmax = tmax
        self.align = align
        self.max_epochs = max_epochs
        self.batch_size = batch_size
        self.lr = lr
        self.patience = patience
        self.model_params = model_params
        self.param_grid = param_grid
        self.info = info
        self.unit = unit
        self.random_state = random_state
        self.device = device
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Train the decoder.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Unfiltered signal.
        y : array-like, shape (n_trials,) | None
            The classes. By default the names in ``metadata["label"]``, or else
            those of the events.

        Returns
        -------
        self : Decoder
            The fitted decoder.
        """
        return self._fit(as_windows(X, y, self.info))

    def fine_tune(
        self,
        X: Any,
        y: Any = None,
        *,
        max_epochs: int | None = None,
        lr: float | None = None,
    ) -> Self:
        """Return a copy that is adapted to a new person or day.

        A network goes on from its weights, and keeps what it knows of the classes
        that stay. Any other model is fitted afresh, and averaged with the old one
        if the classes are the same. Fitted steps, such as PCA, are kept.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Labelled signal with the decoder's channels. The classes may be new.
        y : array-like, shape (n_trials,) | None
            The classes, as in :meth:`fit`.
        max_epochs : int | None
            Passes over these epochs.
        lr : float | None
            Learning rate.

        Returns
        -------
        decoder : Decoder
            The adapted decoder. This one is unchanged.
        """
        windows, changes = self._windows(X, y), {"max_epochs": max_epochs, "lr": lr}
        with mne.use_log_level(self._level):
            start = self._adapted(self._fitted, windows, learning=True)
            tuned = _fit.tune(start, windows, changes, self._options())
        return self._with(tuned)

    def calibrate(self, X: Any) -> Self:
        """Return a copy that is aligned to one person, from unlabelled signal.

        Parameters
        ----------
        X : Raw | Epochs | list of Epochs | ndarray
            At least four windows of that person; a minute or more is better.

        Returns
        -------
        decoder : Decoder
            A decoder that aligns all it is given in this one way, so that each
            prediction depends on its own window alone.
        """
        fresh = replace(self._fitted, calibration=None)
        if not fresh.align:
            raise ValueError("Only a decoder fitted with align=True can be calibrated.")
        if isinstance(X, mne.io.BaseRaw):
            pipeline = _portable.adapt_to_raw(self._with_picks(fresh), X)
            signal = _continuous.sample_of(pipeline, X)[1]
        else:
            pipeline = self._adapted(fresh, windows := self._windows(X))
            signal = pipeline.filtered(windows)
            _guards.warn_of_one_class(windows.labels, pipeline.classes)
        pipeline = replace(pipeline, calibration=pipeline.estimate_alignment(signal))
        return self._with(_portable.with_calibration(fresh, pipeline))

    def without_channels(self, ch_names: str | Sequence[str]) -> Self:
        """Return a copy that fills in some of its channels from the others.

        Parameters
        ----------
        ch_names : str | list of str
            Channels that are broken or absent: up to a quarter, or one of three. A
            pretrained decoder that is not calibrated leaves out any number.

        Returns
        -------
        decoder : Decoder
            A decoder that never reads these channels. This one is unchanged.
        """
        names = [ch_names] if isinstance(ch_names, str) else list(ch_names)
        if (portable := self._fitted.portable) and not self._fitted.calibration:
            logger.info(f"Channels left out: {', '.join(names) or 'none'}")
            portable = replace(portable, without=(*portable.without, *names))
            return self._with(replace(self._fitted, portable=portable))
        fewer = self._fitted.preprocessor.without(names)
        logger.info(f"Channels filled in: {', '.join(fewer.missing) or 'none'}")
        return self._with(replace(self._fitted, preprocessor=fewer))

    def predict_proba(self, X: Any) -> np.ndarray:
        """Give the probability of each class.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Unfiltered signal. Channels are matched by electrode, bad ones are filled
            in from the others, and another rate is resampled.

        Returns
        -------
        probabilities : ndarray, shape (n_trials, n_classes)
            In the order of ``classes_``. For a classifier that gives none, such as
            an SVM, the softmax of its margins: right in order, but not calibrated.
        """
        windows = self._windows(X)
        return self._adapted(self._fitted, windows).probabilities(windows)

    def predict(self, X: Any) -> np.ndarray:
        """Give the likeliest class.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Unfiltered signal.

        Returns
        -------
        classes : ndarray, shape (n_trials,)
            Class names, or values of ``y`` if ``fit`` was given one.
        """
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Give the accuracy.

        Parameters
        ----------
        X : Epochs | list of Epochs | ndarray, shape (n_trials, n_channels, n_times)
            Unfiltered signal.
        y : array-like, shape (n_trials,) | None
            The true classes, as in :meth:`fit`.
        sample_weight : array-like, shape (n_trials,) | None
            The weight of each trial.

        Returns
        -------
        accuracy : float
            From 0 to 1.
        """
        windows = self._windows(X, y)
        known = self.classes_.tolist()
        labels = np.array([_guards.class_of(x, known) for x in windows.labels.tolist()])
        _guards.check_labels(labels, self.classes_)
        hits = self.predict(windows) == labels
        return float(np.average(hits, weights=sample_weight))

    def predict_raw(
        self, raw: mne.io.BaseRaw, stride: float = 0.5, *, verbose: Verbose = None
    ) -> pd.DataFrame:
        """Decode a window that slides along a recording.

        An aligned decoder first calibrates on the whole recording, unless it has
        been calibrated.

        Parameters
        ----------
        raw : mne.io.Raw
            Unfiltered signal with the decoder's channels, at any rate.
        stride : float
            Seconds from one window to the next.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        events : pandas.DataFrame
            A BIDS-style row a window: ``onset`` and ``duration`` in seconds from the
            first sample, ``trial_type``, and ``probability_<class>``. A window that
            touches a BAD annotation, NaN or a flat channel has missing values.

        See Also
        --------
        mne_hybrid.decoding.predictions_to_annotations
        mne_hybrid.viz.plot_probabilities
        """
        with mne.use_log_level(self._level if verbose is None else verbose):
            pipeline = _portable.adapt_to_raw(self._with_picks(self._fitted), raw)
            return _continuous.predict_raw(pipeline, raw, stride)

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write the decoder to one file, which holds no pickle.

        Parameters
        ----------
        path : path-like
            The file, by custom ending in ``.decoder``.
        overwrite : bool
            Whether to replace an existing file.

        Returns
        -------
        path : pathlib.Path
            The file written.

        See Also
        --------
        mne_hybrid.read_decoder
        """
        return write_file(self.get_params(deep=False), self._fitted, path, overwrite)

    @property
    def classes_(self) -> np.ndarray:
        return self._fitted.classes

    @property
    def info_(self) -> mne.Info:
        """The channels that are read, at the rate of the training data."""
        return self._fitted.preprocessor.needed_info()

    @property
    def duration_(self) -> float:
        """The length of a window in seconds."""
        return self._fitted.preprocessor.duration

    @property
    def history_(self) -> pd.DataFrame:
        """A network's loss and accuracy after each training epoch."""
        return pd.DataFrame(self._fitted.history)

    @property
    def best_params_(self) -> dict[str, Any]:
        """The combination chosen from ``param_grid``."""
        return dict(self._fitted.best_params)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_state")

    def __sklearn_clone__(self) -> Self:
        other = super().__sklearn_clone__()
        if self._origin is not None:
            other._origin = self._origin
        return other

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.target_tags.required = False
        return tags

    @property
    def _fitted(self) -> FittedPipeline:
        if not hasattr(self, "_state"):
            raise NotFittedError("This Decoder is not fitted yet. Call fit first.")
        return self._state

    @property
    def _level(self) -> Any:
        return logger.getEffectiveLevel() if self.verbose is None else self.verbose

    def _with(self, pipeline: FittedPipeline) -> Self:
        other = copy.copy(self)
        other._state = pipeline
        if pipeline.portable and not pipeline.calibration:
            other._origin = pipeline
        return other

    def _windows(self, X: Any, y: Any = None) -> Windows:
        if self._fitted.portable and not self._fitted.calibration:
            return as_windows(X, y, self.info)
        info = self._fitted.preprocessor.array_info(X, self.info)
        return as_windows(X, y, info, retype=False)

    def _with_picks(self, pipeline: FittedPipeline) -> FittedPipeline:
        """Let ``picks`` choose for a pipeline that has no channels of its own yet."""
        if pipeline.portable is None or self.picks is None:
            return pipeline
        channels = resolve(self.get_params(deep=False)).channels
        return replace(pipeline, recipe=replace(pipeline.recipe, channels=channels))

    def _adapted(
        self, pipeline: FittedPipeline, windows: Windows, learning: bool = False
    ) -> FittedPipeline:
        """Move a portable pipeline to these windows, with rest if that is learnt."""
        rest = learning and "rest" in windows.table["label"].to_numpy()
        return _portable.adapt_to_windows(
            self._with_picks(pipeline), windows, (self.tmin, self.tmax), rest=rest
        )

    def _pretrained(self) -> FittedPipeline | None:
        """Return the portable pipeline from which ``fit`` starts, if there is one."""
        if not get_recipe(self.recipe).pretrained:
            return None
        recipe = resolve(self.get_params(deep=False))
        start = self._origin or shipped_pipeline(recipe.pretrained)
        return replace(start, recipe=replace(recipe, tuning=recipe.training))

    def _options(self, watched: Windows | None = None) -> _fit.Options:
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        return _fit.Options(bool(self.align), seed, self.device, watched)

    def _plan(self, windows: Windows) -> tuple[Recipe, Preprocessor]:
        """Check the settings against the data, and train nothing."""
        _fit.encode(windows)
        if start := self._pretrained():
            start = self._adapted(start, windows)
            start.preprocessor.check(windows)
            return start.recipe, start.preprocessor
        recipe = resolve(self.get_params(deep=False))
        return recipe, Preprocessor.plan(
            windows, recipe, (self.tmin, self.tmax), self.unit
        )

    def _fit(self, windows: Windows, watched: Windows | None = None) -> Self:
        with mne.use_log_level(self._level):
            best = self._search(windows) if self.param_grid else {}
            chosen = clone(self).set_params(**best)
            options = chosen._options(watched)
            if start := chosen._pretrained():
                start = chosen._adapted(start, windows, learning=True)
                pipeline = _fit.tune(start, windows, {}, options)
            else:
                recipe, preprocessor = chosen._plan(windows)
                pipeline = _fit.fit(recipe, preprocessor, windows, options)
        self._state = replace(pipeline, best_params=best)
        return self
