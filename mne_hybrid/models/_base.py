"""What all networks share."""

from torch import nn

from .._utils.logs import warn
from ..features._internal import Channels, require_length, spread_channels
from ._braindecode import Model


class Network(Model):
    """A braindecode model whose last child is the linear layer ``final_layer``.

    A network with a fixed layout has it as its first child, ``input_layer``. That
    layer has no state and is the same in training and evaluation, and ``forward``
    only calls it, first: it may be computed once and replaced by ``nn.Identity``.
    The same holds for a second child, ``prior``, once its ``fit`` has seen the first
    one's output for the training set.

    Parameters
    ----------
    n_outputs : int
        Number of classes.
    n_chans : int
        Number of channels.
    chs_info : list of dict
        The channels, as in ``info["chs"]``.
    n_times : int
        Samples in a window.
    input_window_seconds : float
        Length of a window in seconds.
    sfreq : float
        Sampling rate in Hz.
    """

    final_layer: nn.Linear

    def reset_head(self, n_outputs: int) -> None:
        """Replace the last layer with an untrained one, and keep all others.

        Parameters
        ----------
        n_outputs : int
            The new number of classes.
        """
        self._record_n_outputs(int(n_outputs))
        old = self.final_layer
        self.final_layer = nn.Linear(
            old.in_features,
            self.n_outputs,
            bias=old.bias is not None,
            device=old.weight.device,
            dtype=old.weight.dtype,
        ).train(old.training)

    def _require_length(self, shortest: int) -> None:
        """Refuse windows of fewer than ``shortest`` samples."""
        try:
            sfreq = self.sfreq
        except ValueError:
            sfreq = None
        require_length(self.n_times, shortest, type(self).__name__, sfreq)

    def _require_sfreq(self) -> float:
        """Return the sampling rate, or say how to give it."""
        try:
            return self.sfreq
        except ValueError:
            raise ValueError(
                f"{type(self).__name__} needs the sampling rate: pass sfreq "
                "(module__sfreq to EEGClassifier), or fit on Epochs."
            ) from None

    def _placed_channels(self) -> Channels:
        """Return the channels, spread over the scalp if only their count is known."""
        try:
            return self.chs_info
        except ValueError:
            channels = spread_channels(self.n_chans)
        warn(
            f"{type(self).__name__} got no chs_info, so its layout spreads the "
            "channels evenly and is not anatomical. Pass chs_info (module__chs_info "
            "to EEGClassifier), or fit on Epochs."
        )
        return channels
