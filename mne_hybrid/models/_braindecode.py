"""Everything that depends on braindecode's internals."""

import copyreg
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from torch import nn

with warnings.catch_warnings():
    # Importing braindecode trips deprecations that a user can do nothing about.
    warnings.filterwarnings("ignore", "Montage name|The inplace keyword")
    from braindecode import EEGClassifier, EEGRegressor
    from braindecode.models import EEGModuleMixin
    from braindecode.models.util import interpolated_models_dict, models_dict

_registered: set[str] = set()


class Model(EEGModuleMixin, nn.Module):
    """A braindecode model that is rebuilt quietly from a JSON configuration."""

    # braindecode would append notes that import our classes from its own package.
    _HUB_NOTES_TEMPLATE = ""

    if TYPE_CHECKING:  # braindecode ships no types for these properties
        n_outputs: int
        n_chans: int
        chs_info: list[dict]
        n_times: int
        input_window_seconds: float
        sfreq: float
        _set_n_outputs: Callable[[int], None]

    def __init__(
        self,
        n_outputs: int | None = None,
        n_chans: int | None = None,
        chs_info: list[dict] | None = None,
        n_times: int | None = None,
        input_window_seconds: float | None = None,
        sfreq: float | None = None,
    ) -> None:
        if chs_info is not None:  # braindecode warns about positions in lists
            chs_info = [
                {**ch, "loc": np.array(ch["loc"], dtype=float)}
                if isinstance(ch.get("loc"), list)
                else ch
                for ch in chs_info
            ]
        super().__init__(
            n_outputs=n_outputs,
            n_chans=n_chans,
            chs_info=chs_info,
            n_times=n_times,
            input_window_seconds=input_window_seconds,
            sfreq=sfreq,
        )

    # Otherwise these arguments would replace the subclass's in its configuration.
    __init__._braindecode_tracks_init_kwargs = True  # type: ignore[attr-defined]

    def _record_n_outputs(self, n_outputs: int) -> None:
        self._set_n_outputs(n_outputs)


def register(models: Mapping[str, type]) -> None:
    """Add models to braindecode's registry, here and wherever a net is unpickled."""
    for name, model in models.items():
        if name not in interpolated_models_dict and (
            models_dict.setdefault(name, model) is model
        ):
            _registered.add(name)
    for net in (EEGClassifier, EEGRegressor):
        copyreg.pickle(net, _reduce)


def _reduce(net: Any) -> Any:
    """Pickle a net that names one of our models so that loading it imports us.

    The registry is a dictionary in one process, and a worker receives only the
    pickled net. Other nets are pickled as ever, with no trace of this package.
    """
    reduced = net.__reduce_ex__(2)
    if isinstance(net.module, str) and net.module in _registered:
        return (_new_net, (type(net),), *reduced[2:])
    return reduced


def _new_net(cls: Any) -> Any:
    """Start an empty net. Users' pickles name this function: do not move it."""
    return cls.__new__(cls)
