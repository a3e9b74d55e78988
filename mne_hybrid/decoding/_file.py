"""Decoder files: one safetensors file, with the settings as JSON in its header."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.numpy

from .._utils.files import PathLike, atomic_path
from .._version import __version__
from ._codec import decode, encode
from ._migration import from_version_1
from ._pipeline import FittedPipeline
from ._validation import check_pipeline

_FORMAT = "mne-hybrid-decoder"
_VERSION = 2
_READABLE = ("1", "2")
_EDITED = (
    ArithmeticError,
    AttributeError,
    LookupError,
    MemoryError,
    RuntimeError,
    TypeError,
    ValueError,
)


def write_file(
    params: dict[str, Any], pipeline: FittedPipeline, path: PathLike, overwrite: bool
) -> Path:
    """Write a fitted decoder whole, or not at all."""
    path = Path(path).expanduser()
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    arrays: dict[str, np.ndarray] = {}
    params = params | {"device": None, "verbose": None}
    if not isinstance(params["random_state"], int | np.integer):
        params["random_state"] = None
    text = json.dumps(encode({"params": params, "fitted": pipeline}, arrays))
    try:  # never write what cannot be read
        check_pipeline(decode(json.loads(text), arrays)["fitted"])
    except ValueError as error:
        raise ValueError(f"This decoder cannot be saved: {error}.") from error
    metadata = {
        "format": _FORMAT,
        "format_version": str(_VERSION),
        "written_by": __version__,
        "decoder": text,
        "sha256": _digest(text, arrays),
    }
    with atomic_path(path) as partial:
        partial.write_bytes(safetensors.numpy.save(arrays, metadata))
    return path


def read_file(path: Path) -> tuple[dict[str, Any], FittedPipeline]:
    """Return the arguments of a stored Decoder, and what it has learnt."""
    try:
        with safetensors.safe_open(path, "numpy") as file:
            metadata = file.metadata() or {}
            if metadata.get("format") != _FORMAT:
                raise ValueError(f"{path} is a safetensors file, but not a decoder.")
            arrays = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
    except (safetensors.SafetensorError, TypeError) as error:
        raise ValueError(
            f"{path} is not a decoder file, or is truncated ({error})."
        ) from error
    if (version := metadata.get("format_version")) not in _READABLE:
        raise ValueError(
            f"{path} has format version {version}, but this release reads up to "
            f"{_VERSION}. It is from a newer release: upgrade mne-hybrid."
        )
    text = metadata.get("decoder", "")
    if metadata.get("sha256") != _digest(text, arrays, version):
        raise ValueError(f"{path} is damaged: its content does not match its checksum.")
    try:
        stored = json.loads(text)
        content = decode(from_version_1(stored) if version == "1" else stored, arrays)
        params = dict(content["params"])
        if not isinstance(content["fitted"], FittedPipeline):
            raise ValueError("it holds no fitted state")
        check_pipeline(content["fitted"])
    except KeyError as error:
        raise ValueError(f"{path} cannot be read: it lacks {error}.") from error
    except _EDITED as error:
        raise ValueError(f"{path} cannot be read as a decoder: {error}.") from error
    return params, content["fitted"]


def _digest(text: str, arrays: dict[str, np.ndarray], version: str = "2") -> str:
    digest = hashlib.sha256(text.encode())
    for key in sorted(arrays):
        array = arrays[key]
        if version != "1":  # the same bytes can be read as other numbers
            digest.update(f"{key} {array.dtype.name} {array.shape}".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()
