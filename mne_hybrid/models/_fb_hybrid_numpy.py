"""A trained FBHybrid on one window, in NumPy.

On a single window most of torch's time goes into starting its hundred small steps.
This form takes a third as long. Its weights are copies, with the fixed linear steps
folded in, and a test holds its results to those of the module.
"""

import numpy as np
from scipy.special import expit
from torch import Tensor, nn

from .fb_hybrid import COMMON_POWER, POWER_FLOOR, FBHybrid


class NumPyFBHybrid:
    """The two halves of ``FBHybrid.forward`` in evaluation mode."""

    def __init__(self, module: FBHybrid) -> None:
        first, prior, lstm = module.input_layer, module.prior, module.lstm
        self._filters, self._turn = _array(first.filters), _array(first.turn)
        if (self._filters == self._filters[0]).all():  # one matrix stays in the cache
            self._filters = self._filters[0].copy()
        self._patterns, self._sites = _array(first.patterns), _array(first.sites)
        padded = np.pad(np.arange(module.n_times), first.margin, "reflect")
        taps = np.arange(self._filters.shape[-2])
        self._index = padded[_array(first.starts)[:, None] + taps]

        weights, self._smoothing = _array(prior.weights), _array(prior.smoothing).T
        self._mean = _array(prior.mean).T
        self._spatial = _array(module.spatial.weight)[..., 0].T * weights
        self._spatial_bias = _array(module.spatial.bias)
        self._temporal = _array(module.temporal[0].weight).T.copy()
        self._temporal_bias = _array(module.temporal[0].bias)
        self._gates, self._recurrent = (
            _array(lstm.weight_ih_l0).T,
            _array(lstm.weight_hh_l0),
        )
        self._gate_bias = _array(lstm.bias_ih_l0) + _array(lstm.bias_hh_l0)

        # The last layer's weights, as (outputs, frames, features) for each part.
        last, size = _array(module.final_layer.weight), lstm.hidden_size
        self._course, self._bias = last[:, :size], _array(module.final_layer.bias)
        steps = last[:, size:].reshape(len(last), size + len(weights), -1)
        frames = steps.swapaxes(1, 2) * module.step_scale
        frames = frames.repeat(first.n_frames // steps.shape[2], axis=1)
        frames /= first.n_frames // steps.shape[2]
        self._direct = frames[..., :size].reshape(len(last), -1)
        skip = self._smoothing.T @ frames[..., size:] * weights.T
        self._skip = skip.reshape(len(last), -1)

    @staticmethod
    def fits(module: nn.Module) -> bool:
        """Tell whether a module is the network that this form computes."""
        return type(module) is FBHybrid and type(module.temporal[1]) is nn.ELU

    def frames(self, signal: np.ndarray) -> np.ndarray:
        """Map (channels, times) signal to the first layer's (frames, features)."""
        x = np.ascontiguousarray((signal - signal.mean(axis=1)[:, None]).T, np.float32)
        bands = x.take(self._index, axis=0).swapaxes(1, 2) @ self._filters
        bands = bands.reshape(*bands.shape[:2], -1, len(self._turn))
        columns = np.ascontiguousarray(bands.transpose(0, 2, 3, 1))
        hops = (self._turn.T @ columns).swapaxes(2, 3) @ columns
        n_bands, n_chans = hops.shape[1:3]
        spectra = np.empty((len(self._smoothing), n_bands + 1, n_chans, n_chans), "f4")
        if len(hops) > 1:
            np.add(hops[1:], hops[:-1], out=spectra[:, :-1])
        else:
            spectra[:, :-1] = hops
        spectra[:, :-1].sum(axis=1, out=spectra[:, -1])

        power = np.einsum("...ii->...i", spectra)  # a view
        floored = power + POWER_FLOOR * power.mean(axis=2, keepdims=True) + 1e-20
        log_power = np.log(floored)
        log_power -= COMMON_POWER * log_power.mean(axis=2, keepdims=True)
        power[:] = log_power * floored
        scaled = self._patterns / np.sqrt(floored)[:, :, None]
        matrix = scaled @ spectra @ np.ascontiguousarray(scaled.swapaxes(2, 3))
        parts = [matrix.reshape(*power.shape[:2], -1), log_power @ self._sites]
        return np.concatenate(parts, axis=2).reshape(len(spectra), -1)

    def logits(self, frames: np.ndarray) -> np.ndarray:
        """Map (frames, features) to (n_outputs,) logits."""
        clipped = np.tanh(frames - self._mean)
        patterns = self._smoothing @ (clipped @ self._spatial) + self._spatial_bias
        before, x, after = patterns @ self._temporal
        x += self._temporal_bias
        x[1:] += before[:-1]
        x[:-1] += after[1:]
        x = np.maximum(x, np.expm1(np.minimum(x, 0)))  # ELU
        cell = hidden = total = np.zeros(x.shape[1], np.float32)
        for gates in x @ self._gates + self._gate_bias:
            gates = (gates + self._recurrent @ hidden).reshape(4, -1)
            take, keep, _, give = expit(gates)
            cell = keep * cell + take * np.tanh(gates[2])
            hidden = give * np.tanh(cell)
            total = total + hidden
        logits = self._course @ (total / len(x)) + self._direct @ patterns.ravel()
        return logits + self._skip @ clipped.ravel() + self._bias


def _array(tensor: Tensor | nn.Module | None) -> np.ndarray:
    assert isinstance(tensor, Tensor)  # torch types a module's attributes loosely
    return tensor.detach().cpu().numpy().copy()
