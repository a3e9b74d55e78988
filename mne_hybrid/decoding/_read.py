"""A decoder file, or its URL, becomes a Decoder."""

from pathlib import Path

import mne
import pooch

from .._utils.files import PathLike
from ..recipes._internal import PRETRAINED_PREFIX
from ._access import with_pipeline
from ._decoder import Decoder
from ._file import read_file
from ._pretrained import shipped_file


def read_decoder(path: PathLike, *, known_hash: str | None = None) -> Decoder:
    """Read a decoder file. This runs no code from the file.

    Parameters
    ----------
    path : path-like
        A file written by :meth:`mne_hybrid.Decoder.save`, its URL, or
        ``"pretrained:hands"``. A download is cached in ``MNE_DATA``, or else in the
        user's cache folder.
    known_hash : str | None
        The file's hash, such as ``"sha256:9f2c..."``. A URL needs one.

    Returns
    -------
    decoder : Decoder
        The fitted decoder, on the CPU.
    """
    path = _locate(path, known_hash)
    params, pipeline = read_file(path)
    try:
        return with_pipeline(Decoder(**params), pipeline)
    except TypeError as error:
        raise ValueError(f"{path} cannot be read as a decoder: {error}.") from error


def pretrained(name: str = "hands") -> Decoder:
    """Load a decoder that needs no labelled trials.

    It takes any montage with known electrodes, any rate above 64 Hz, any gain, and
    windows from 1 s up. It is aligned, so give it a mix of one person's trials at
    once, or call :meth:`~mne_hybrid.Decoder.calibrate` first. Both ``fit`` and
    ``fine_tune`` go on from its weights.

    Parameters
    ----------
    name : "hands"
        ``"hands"`` tells ``left_hand`` from ``right_hand``, imagined or moved. It was
        trained on 16 people of PhysioNet's EEG Motor Movement/Imagery Dataset
        (Schalk et al. 2004; ODC-By 1.0).

    Returns
    -------
    decoder : Decoder
        The fitted decoder.
    """
    return read_decoder(shipped_file(name))


def _locate(path: PathLike, known_hash: str | None) -> Path:
    if str(path).startswith(PRETRAINED_PREFIX):
        path = shipped_file(str(path).removeprefix(PRETRAINED_PREFIX))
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
