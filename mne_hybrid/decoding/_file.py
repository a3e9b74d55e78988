"""Decoder files: one safetensors file, with the settings as JSON in its header."""

import hashlib
import json
from pathlib import Path

import mne
import numpy as np
import pooch
import safetensors
import safetensors.numpy

from .._utils.files import PathLike, atomic_path
from .._version import __version__
from ._codec import decode, encode
from ._decoder import Decoder
from ._fitted import Fitted

_FORMAT = "mne-hybrid-decoder"
_VERSION = 1


def write_decoder(decoder: Decoder, path: PathLike, overwrite: bool) -> Path:
    """Write a fitted decoder whole, or not at all."""
    path = Path(path).expanduser()
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    arrays: dict[str, np.ndarray] = {}
    params = decoder.get_params(deep=False) | {"device": None, "verbose": None}
    if not isinstance(params["random_state"], int | np.integer):
        params["random_state"] = None
    text = json.dumps(encode({"params": params, "fitted": decoder._fitted}, arrays))
    decode(json.loads(text), arrays)  # never write what cannot be read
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


def read_decoder(path: PathLike, *, known_hash: str | None = None) -> Decoder:
    """Read a decoder file. This runs no code from the file.

    Parameters
    ----------
    path : path-like
        A file written by :meth:`mne_hybrid.Decoder.save`, or its URL. A download is
        cached in ``MNE_DATA``, or else in the user's cache folder.
    known_hash : str | None
        The file's hash, such as ``"sha256:9f2c..."``. A URL needs one.

    Returns
    -------
    decoder : Decoder
        The fitted decoder, on the CPU.
    """
    path = _locate(path, known_hash)
    try:
        with safetensors.safe_open(path, "numpy") as file:
            metadata = file.metadata() or {}
            if metadata.get("format") != _FORMAT:
                raise ValueError(f"{path} is a safetensors file, but not a decoder.")
            arrays = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
    except safetensors.SafetensorError as error:
        raise ValueError(
            f"{path} is not a decoder file, or is truncated ({error})."
        ) from error
    if (version := metadata.get("format_version")) != str(_VERSION):
        raise ValueError(
            f"{path} has format version {version}, but this release reads up to "
            f"{_VERSION}. It is from a newer release: upgrade mne-hybrid."
        )
    text = metadata.get("decoder", "")
    if metadata.get("sha256") != _digest(text, arrays):
        raise ValueError(f"{path} is damaged: its content does not match its checksum.")
    try:
        content = decode(json.loads(text), arrays)
        decoder = Decoder(**content["params"])
        if not isinstance(content["fitted"], Fitted):
            raise ValueError("it holds no fitted state")
    except (ValueError, KeyError, TypeError, AttributeError, RuntimeError) as error:
        raise ValueError(f"{path} cannot be read as a decoder: {error}.") from error
    return decoder._with(content["fitted"])


def _digest(text: str, arrays: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256(text.encode())
    for key in sorted(arrays):
        digest.update(arrays[key].tobytes())
    return digest.hexdigest()


def _locate(path: PathLike, known_hash: str | None) -> Path:
    if isinstance(path, str) and path.startswith(("http://", "https://")):
        if not known_hash:
            raise ValueError(f"Pass known_hash= (--hash) to download {path}.")
        root = mne.get_config("MNE_DATA")
        cache = Path(root, "mne-hybrid") if root else pooch.os_cache("mne-hybrid")
        try:
            return Path(pooch.retrieve(path, known_hash, path=cache))
        except OSError as error:
            raise OSError(f"Could not download {path}: {error}") from error
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no decoder file at {path}.")
    if known_hash:
        algorithm, _, wanted = known_hash.lower().rpartition(":")
        if pooch.file_hash(str(path), algorithm or "sha256") != wanted:
            raise ValueError(f"{path} does not have the hash {known_hash}.")
    return path
