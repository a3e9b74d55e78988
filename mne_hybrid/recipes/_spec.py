"""The records in which recipes and papers are written down."""

from dataclasses import dataclass, field
from typing import Any

Band = tuple[float | None, float | None]

# Not the frontal rows: the start of a glance has power even at 8-30 Hz.
CENTRAL_ROWS = tuple(
    f"{row}{column}"
    for row in ("FC", "C", "CP", "P")
    for column in (*"531z246", *("78" if row == "P" else ""))
)


@dataclass(frozen=True, kw_only=True)
class Training:
    """How a network is trained.

    Parameters
    ----------
    max_epochs : int
        Passes over the training set.
    batch_size : int
        Windows in a batch.
    lr : float
        Learning rate.
    optimizer : "adam" | "adamw" | "sgd"
        The optimiser; SGD has a momentum of 0.9.
    weight_decay : float
        Strength of the weight decay.
    penalty : float
        A weight decay that is divided by the number of training windows, so that
        more data can move the weights further. In fine-tuning it pulls towards the
        pretrained weights instead of zero, and harder still if the windows are few.
    cosine : bool
        Whether the learning rate falls to zero along a cosine.
    patience : int
        Stop after this many epochs without a lower loss on groups held out of the
        training set. 0 trains on everything, to the end.
    plateau : int
        Stop once the training accuracy has been at least 99 % for this many epochs in
        a row. 0 does not stop.
    bfloat16 : bool
        Whether to train in mixed precision. Where the processor or GPU has no
        bfloat16 instructions, training warns and stays in float32.
    """

    max_epochs: int = 100
    batch_size: int = 32
    lr: float = 1e-3
    optimizer: str = "adam"
    weight_decay: float = 0.0
    penalty: float = 0.0
    cosine: bool = False
    patience: int = 0
    plateau: int = 0
    bfloat16: bool = False


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """All that turns a window of unfiltered signal into a class.

    Make a variant with :func:`dataclasses.replace`, and pass it wherever a
    recipe's name is taken.

    Parameters
    ----------
    name : str
        The name in tables and figures.
    model : str | type | estimator
        A braindecode model, by name or class, or a scikit-learn classifier.
    model_params : dict
        Further arguments of the model.
    channels : tuple of str | None
        The channels to use; by default all good EEG channels.
    min_channels : int | None
        Where fewer of ``channels`` are present, use all EEG channels instead. By
        default a missing channel is an error.
    eog : bool
        Whether EOG channels are used too.
    band : tuple of (float | None)
        The pass band in Hz.
    filter : "butterworth" | "sst"
        A zero-phase Butterworth filter, or the synchrosqueezed one.
    filter_order : int
        Order of the Butterworth filter.
    model_band : tuple of (float | None)
        The band in Hz that the model itself keeps, for the ``eyes`` control.
    sfreq : float | None
        Resample to this rate in Hz, where the data's is higher and the band fits.
    baseline : bool
        Whether the mean before time zero is subtracted.
    steps : tuple of estimators
        Transformers, fitted in order on filtered volts. An outlier detector drops
        training trials only.
    scale : float
        The factor between the steps and the model; by default to microvolts.
    crop : float | None
        The network sees pieces of this many seconds, and their probabilities are
        averaged.
    recenter : bool
        Whether signal is whitened, and the output of the network's ``input_layer``
        centred: for each person with ``align=True``, else once for all. In a
        scikit-learn pipeline, the first step is fitted in that way, without labels.
    mirror : bool
        Whether to train on left-right mirror images too, where every channel
        and class has a known mirror image. Fine-tuning does not.
    training, tuning : Training
        Settings of ``fit``, and of ``fine_tune``. By default tuning is a quarter
        of training, at a third of its learning rate.
    pretrained : str | None
        The :func:`~mne_hybrid.pretrained` decoder from which ``fit`` starts.
    """

    name: str
    model: Any
    model_params: dict[str, Any] = field(default_factory=dict)
    channels: tuple[str, ...] | None = None
    min_channels: int | None = None
    eog: bool = False
    band: Band = (None, None)
    filter: str = "butterworth"
    filter_order: int = 4
    model_band: Band = (None, None)
    sfreq: float | None = None
    baseline: bool = False
    steps: tuple[Any, ...] = ()
    scale: float = 1e6
    crop: float | None = None
    recenter: bool = False
    mirror: bool = False
    training: Training = Training()
    tuning: Training | None = None
    pretrained: str | None = None

    @property
    def is_network(self) -> bool:
        """Whether the model is a network, not a scikit-learn classifier."""
        return isinstance(self.model, str | type)


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """How a paper divided its data, leaks included.

    Parameters
    ----------
    summary : str
        What the paper states, in a sentence.
    guess : str
        What we had to choose where the paper is silent, in a sentence.
    pooled : bool
        Whether one model is trained on all subjects together.
    test_size : float | None
        Fraction of epochs set aside at random as a test set.
    n_folds : int | None
        Folds of epochs, drawn at random from what is left.
    steps_see_all : bool
        Whether scaling, PCA or ICA is fitted before the split.
    param_grid : dict | None
        The grid of the paper's first recipe. It is searched on request only.
    channels : tuple of str | None
        The channels of the recipes under this protocol, if the data have them.
    """

    summary: str
    guess: str = ""
    pooled: bool = False
    test_size: float | None = None
    n_folds: int | None = None
    steps_see_all: bool = False
    param_grid: dict[str, list[Any]] | None = None
    channels: tuple[str, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Assumption:
    """What we add to a paper's protocol to recover its score, in one subject.

    That it recovers the score is no proof of what the authors did.

    Parameters
    ----------
    window : float
        The length of a window in seconds.
    overlap : float
        The share of its samples that a window has in common with the next.
    n_trials : int | None
        The trials to cut windows from, equally many of each class; all by default.
    waving : float | None
        In place of trials, lay the blocks of :func:`~mne_hybrid.datasets.add_waving`
        over the subject's joined runs, with an artefact of this amplitude in volts.
    """

    window: float
    overlap: float = 0.9
    n_trials: int | None = None
    waving: float | None = None


@dataclass(frozen=True, kw_only=True)
class Paper:
    """What a paper ran, on which data, and what it published.

    Parameters
    ----------
    name : str
        The name that :func:`mne_hybrid.reproduce` takes.
    citation : str
        The source.
    published : dict
        For each recipe that the paper compares, the main one first: its published
        accuracy (0 to 1, or None) and the data that this was measured on.
    by_subject : dict
        The published tables of subjects: for each data set and recipe, the subjects'
        accuracies in percent.
    protocol : Protocol
        The paper's own split.
    baseline_protocol : Protocol | None
        That of the recipes which are no networks, if it is another.
    assumption : Assumption | None
        What recovers the published score, where the protocol alone does not.
    classes : tuple of tuple of str
        Sets of classes, the nearest to the paper's first.
    action : "imagine" | "move" | None
        Which trials of a class to use, where the data have both kinds.
    duration : float
        Seconds of a trial that are used, where trials are that long.
    window : tuple of float | None
        Length, stride and offset in seconds, if trials are cut into windows.
    figures : tuple of str
        The names of the paper's figures that its report shows.
    quick_subjects, quick_epochs : int
        The most subjects and training epochs of a quick run.
    plateau : int
        As in :class:`Training`, for networks that are trained in full.
    usual_epochs : int | None
        About when they level off on PhysioNet, for the estimate of the time.
    people_epochs : int
        Training epochs on many people's trials.
    """

    name: str
    citation: str
    published: dict[str, tuple[float | None, str]]
    by_subject: dict[str, dict[str, tuple[float, ...]]] = field(default_factory=dict)
    protocol: Protocol
    baseline_protocol: Protocol | None = None
    assumption: Assumption | None = None
    classes: tuple[tuple[str, ...], ...]
    action: str | None = "imagine"
    duration: float
    window: tuple[float, float, float] | None = None
    figures: tuple[str, ...] = ()
    quick_subjects: int = 2
    quick_epochs: int = 20
    plateau: int = 0
    usual_epochs: int | None = None
    people_epochs: int = 20
