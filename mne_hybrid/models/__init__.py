"""Networks, one module a paper, registered with braindecode on import.

Every public module of this folder is found by itself, and the classes in its
``__all__`` become attributes of this package and entries of :data:`MODELS`.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

from . import _braindecode
from ._base import Network as _Network


def _discover() -> dict[str, type[_Network]]:
    found: dict[str, type[_Network]] = {}
    for entry in pkgutil.iter_modules(__path__):
        if not entry.name.startswith("_"):
            module = importlib.import_module(f"{__name__}.{entry.name}")
            for name in module.__all__:
                if name in found:
                    raise ImportError(f"Two modules of {__name__} export {name}.")
                found[name] = getattr(module, name)
    return found


#: The networks of this package, by class name.
MODELS = _discover()


def register() -> None:
    """Make the networks known to braindecode by name.

    After this, ``EEGClassifier("Li2022")`` works, here and in parallel workers.
    Importing :mod:`mne_hybrid.models` calls it. A name that braindecode already
    has is left alone.
    """
    _braindecode.register(MODELS)


if TYPE_CHECKING:

    def __getattr__(name: str) -> Any: ...


globals().update(MODELS)
__all__ = ["MODELS", "register", *MODELS]
register()
