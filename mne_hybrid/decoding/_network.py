"""A braindecode network as a decoder's model."""

import inspect
import warnings
from dataclasses import dataclass
from itertools import chain
from typing import Any

import mne
import numpy as np
import torch
from torch import nn

from ..models._internal import Network
from ..recipes._internal import model_class
from ._device import is_complete

_BATCH = 4  # few enough for the first layer to stay in the processor's cache
_BUILD_ERRORS = (RuntimeError, AssertionError, ZeroDivisionError, TypeError, ValueError)


@dataclass(frozen=True)
class NetworkModel:
    """A module, with what rebuilds it."""

    model: str | type
    arguments: dict[str, Any]
    crop: int | None  # samples in each piece that the module sees
    module: nn.Module

    @classmethod
    def build(
        cls, model: str | type, arguments: dict[str, Any], crop: int | None
    ) -> "NetworkModel":
        """Make an untrained module; of the signal's arguments, it gets its own."""
        kind = model_class(model)
        takes = inspect.signature(kind).parameters
        signal = ("n_outputs", "n_chans", "chs_info", "n_times", "sfreq")
        given = {k: v for k, v in arguments.items() if k in takes or k not in signal}
        if given.get("chs_info"):
            given["chs_info"] = [
                {**ch, "loc": np.array(ch["loc"])} for ch in given["chs_info"]
            ]
        try:
            # Some of braindecode's models deprecate their own defaults.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                module = kind(**given)
            if not isinstance(module, Network):  # ours check their own input
                with torch.no_grad(), warnings.catch_warnings(action="ignore"):
                    shape = (2, arguments["n_chans"], arguments["n_times"])
                    out = module.eval()(torch.ones(shape))
                if out.shape != (2, arguments["n_outputs"]):
                    raise RuntimeError(f"its output has shape {tuple(out.shape)}")
        except _BUILD_ERRORS as error:
            if isinstance(error, ValueError) and issubclass(kind, Network):
                raise  # ours say what they need
            raise ValueError(
                f"{kind.__name__} cannot be built for windows of "
                f"{arguments['n_chans']} channels and {arguments['n_times']} samples "
                f"at {arguments['sfreq']:g} Hz. Are they too short? ({error})"
            ) from error
        return cls(model, arguments, crop, module.eval())

    def for_signal(self, info: mne.Info, n_times: int, sfreq: float) -> "NetworkModel":
        """Rebuild for other signal a module whose weights fit any."""
        chs = describe_channels(info)
        signal = {"n_chans": len(chs), "chs_info": chs, "n_times": n_times}
        arguments = self.arguments | signal | {"sfreq": sfreq}
        with torch.random.fork_rng(devices=[]):
            other = self.build(self.model, arguments, None)
        other.module.load_state_dict(self.module.state_dict())
        return other

    @property
    def input_layer(self) -> nn.Module | None:
        """The fixed first layer, if the module has one."""
        ours = isinstance(self.module, Network)
        return getattr(self.module, "input_layer", None) if ours else None

    def features(self, signal: np.ndarray) -> np.ndarray:
        """Crop (windows, channels, times), and run the fixed first layer once."""
        if self.crop:
            n_pieces = signal.shape[-1] // self.crop
            pieces = signal[..., : n_pieces * self.crop]
            pieces = pieces.reshape(*signal.shape[:2], n_pieces, self.crop)
            signal = pieces.swapaxes(1, 2).reshape(-1, signal.shape[1], self.crop)
        signal = np.ascontiguousarray(signal, dtype=np.float32)
        return (
            signal if self.input_layer is None else self._run(self.input_layer, signal)
        )

    def estimate_center(self, signal: np.ndarray) -> np.ndarray:
        """Return the mean features of one person's unlabelled signal."""
        return feature_center(self.features(signal))

    def body(self) -> nn.Module:
        """Return the module without its fixed first layer, sharing its weights."""
        return self._without("input_layer")

    def trainable(self, sets: list[np.ndarray], *, fit: bool) -> nn.Module:
        """Return the layers that learn, and pass features through the rest in place.

        With ``fit``, the module's ``prior`` is first fitted on the first set.
        """
        if self.input_layer is None or not hasattr(self.module, "prior"):
            return self.body()
        prior: Any = self.module.prior
        if fit:
            prior.fit(torch.from_numpy(sets[0]))
        for features in sets:
            self._run(prior.eval(), features, out=features)
        return self._without("input_layer", "prior")

    def _without(self, *names: str) -> nn.Module:
        if self.input_layer is None:
            return self.module
        body = object.__new__(type(self.module))
        body.__dict__.update(self.module.__dict__)
        body._modules = self.module._modules | dict.fromkeys(names, nn.Identity())
        return body

    def probabilities(
        self, signal: np.ndarray, center: np.ndarray | None = None
    ) -> np.ndarray:
        """Return (windows, classes) probabilities."""
        features = self.features(signal)
        if center is not None:
            features = features - center
        logits = torch.from_numpy(self._run(self.body(), features)).double()
        pieces = logits.softmax(dim=1).numpy()
        return pieces.reshape(len(signal), -1, pieces.shape[1]).mean(axis=1)

    def move_to(self, device: torch.device) -> None:
        """Move the module, but keep its fixed layer on the CPU if it may not run."""
        (self.module if is_complete(device) else self.body()).to(device)
        self.module.eval()

    def _run(self, layer: nn.Module, x: np.ndarray, out: Any = None) -> np.ndarray:
        tensors = chain(layer.parameters(), layer.buffers())
        device = next((tensor.device for tensor in tensors), "cpu")
        with torch.inference_mode():
            for start in range(0, len(x), _BATCH):
                batch = torch.tensor(x[start : start + _BATCH], device=device)
                part = layer(batch).cpu().numpy()
                if out is None:
                    out = np.empty((len(x), *part.shape[1:]), part.dtype)
                out[start : start + _BATCH] = part
        return out

    def inherit(self, old: "NetworkModel", rows: list[int | None]) -> None:
        """Take ``old``'s weights; class ``i`` was its class ``rows[i]``, or is new."""
        weights, known = self.module.state_dict(), old.module.state_dict()
        same_classes = rows == list(range(old.arguments["n_outputs"]))
        for name, tensor in weights.items():
            source = known[name].to(tensor.device)
            per_class = (
                not same_classes
                and (name.startswith("final_layer") or tensor.shape != source.shape)
                and tensor.shape[:1] == (len(rows),)
                and source.shape == (old.arguments["n_outputs"], *tensor.shape[1:])
            )
            if per_class:
                for new, row in enumerate(rows):
                    if row is not None:
                        tensor[new] = source[row]
            elif tensor.shape == source.shape:
                tensor.copy_(source)


def describe_channels(info: mne.Info) -> list[dict[str, Any]]:
    """Return a network's ``chs_info``, in types that a decoder file can hold."""
    return [
        {"ch_name": ch["ch_name"], "loc": ch["loc"].tolist(), "kind": int(ch["kind"])}
        for ch in info["chs"]
    ]


def feature_center(features: np.ndarray) -> np.ndarray:
    """Average (windows, ..., frames) features over windows and frames."""
    return features.mean(axis=(0, -1), keepdims=True, dtype=np.float64)[0].astype("f4")
