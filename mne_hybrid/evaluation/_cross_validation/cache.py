"""Finished folds on disk, each under a hash of all that decided it."""

import functools
import hashlib
import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from ..._eeg.electrodes import channel_positions
from ..._eeg.windows import Windows
from ..._utils.files import PathLike, atomic_path
from ..._version import __version__
from ...decoding import Decoder
from ...decoding._internal import pretrained_start, resolve
from .fit_fold import Outcome

_LIBRARIES = "mne mne-bids braindecode skorch torch scikit-learn pyriemann numpy scipy"


@functools.cache
def versions() -> dict[str, str]:
    """Give the versions of what computes a score."""
    found = {name: metadata.version(name) for name in _LIBRARIES.split()}
    return {"mne-hybrid": __version__, "python": platform.python_version(), **found}


class FoldCache:
    """A folder of outcomes. Without a folder, it keeps nothing."""

    def __init__(self, folder: PathLike | None) -> None:
        self.folder = None if folder is None else Path(folder).expanduser()

    def data_key(self, windows: Windows) -> str:
        """Hash samples, labels, provenance and channels."""
        if self.folder is None:
            return ""
        digest, info = hashlib.sha1(usedforsecurity=False), windows.info
        for window in windows.data:
            digest.update(np.ascontiguousarray(window).data)
        digest.update(windows.table.to_csv().encode())
        digest.update(channel_positions(info["chs"]).tobytes())
        layout = (info.ch_names, info.get_channel_types(), info["bads"], info["sfreq"])
        digest.update(repr((layout, windows.data.shape, windows.tmin)).encode())
        return digest.hexdigest()

    def decoder_key(self, decoder: Decoder) -> str:
        """Hash the settings, the recipe behind their name, and the versions."""
        if self.folder is None:
            return ""
        params = decoder.get_params(deep=False)
        settings = params | {"recipe": resolve(params), "info": None, "verbose": None}
        if start := pretrained_start(decoder):
            weights = start.model.module.state_dict().values()
            settings["start"] = (
                [w.cpu().numpy() for w in weights],
                start.portable.without if start.portable else (),
            )
        try:
            return joblib.hash((settings, versions()))
        except Exception as error:  # pickling fails in many ways
            raise ValueError(
                f"Folds of {decoder!r} cannot be stored, because its settings cannot "
                "be hashed. Use module-level functions, not lambdas, or no cache_dir."
            ) from error

    def key(self, *parts: Any) -> str:
        """Join the parts of a fold's identity."""
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

    def load(self, key: str) -> Outcome | None:
        """Return a stored outcome, unless it is absent or unreadable."""
        if self.folder is None:
            return None
        try:
            outcome = json.loads((self.folder / f"{key}.json").read_bytes())
        except (OSError, ValueError):
            return None
        return (
            outcome
            if isinstance(outcome, dict) and "probabilities" in outcome
            else None
        )

    def save(self, key: str, outcome: Outcome) -> None:
        """Store an outcome. A failure is not stored, so that it is tried again."""
        if self.folder is not None and "error" not in outcome:
            with atomic_path(self.folder / f"{key}.json") as partial:
                partial.write_text(json.dumps(outcome), encoding="utf-8")
