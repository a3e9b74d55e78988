"""Checks of the file and the options that a reader is given."""

from pathlib import Path
from typing import Any

from ..._utils.checks import check_sfreq
from ..._utils.files import PathLike

MAX_BYTES = 32 * 2**30
_MAX_HZ = 100_000


def check_file(path: PathLike) -> Path:
    """Return the path of a file that exists, has content and is within the limit."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Name a recording in it.")
    check_fetched(path)
    if not path.is_file():
        raise FileNotFoundError(f"{path} does not exist, or is not a file.")
    size = path.stat().st_size
    if not size:
        raise ValueError(f"{path} is empty: it has no data rows.")
    if size > MAX_BYTES:
        raise ValueError(
            f"{path} holds {size / 2**30:.1f} GiB, beyond the size limit of "
            f"{MAX_BYTES // 2**30} GiB. Split it into shorter recordings."
        )
    return path


def check_fetched(path: Path) -> None:
    """Refuse the link or the pointer that stands for a file not yet downloaded."""
    start = b""
    if path.is_file() and path.stat().st_size < 1024:
        start = path.read_bytes()
    is_broken = path.is_symlink() and not path.exists()
    if start.startswith(b"version https://git-lfs"):
        kind, command = "a Git LFS pointer", "git lfs pull"
    elif start.startswith(b"/annex/objects/") or (
        is_broken and "annex" in path.readlink().parts
    ):
        kind, command = "a DataLad (git-annex) link", f"datalad get {path}"
    elif is_broken:
        raise FileNotFoundError(
            f"{path} is a link to {path.readlink()}, which is gone."
        )
    else:
        return
    raise FileNotFoundError(
        f"{path} is {kind}, and its content has not been fetched. Run: {command}"
    )


def refuse_options(path: Path, kind: str, **options: Any) -> None:
    """Refuse any of these options that was given."""
    for name, value in options.items():
        if value is not None:
            raise ValueError(
                f"{name}= does not apply to {path}, which is {kind}. Leave it out."
            )


def check_rate_limit(sfreq: float | None, what: str = "sfreq") -> None:
    """Refuse a rate that is no positive number, or that no EEG amplifier has."""
    check_sfreq(sfreq)
    if sfreq is not None and sfreq > _MAX_HZ:
        raise ValueError(
            f"{what} is {sfreq:g} Hz, but no EEG is sampled above {_MAX_HZ} Hz. Give "
            "the samples in a second with sfreq= (--sfreq)."
        )
