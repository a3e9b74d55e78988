"""Changing a BIDS folder wholly or not at all, and one process at a time.

New files are written into a hidden folder inside the root, so that they get its group
and permissions. A journal then lists the renames that put them in place. While the
journal exists the change is unfinished, and whoever takes the lock next undoes it.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ..._utils.files import atomic_path
from ..._utils.logs import logger, warn
from .merge import SHARED_TABLES, merge_table

_LOCK = ".mne-hybrid.lock"
_SCRATCH = ".partial-mne-hybrid"
_JOURNAL = "journal.json"
_SHARED_SIDECARS = ("coordsystem.json", "electrodes.json")


@contextmanager
def locked(root: Path, *, wait: bool = True) -> Iterator[None]:
    """Keep other writers out of a folder, and undo what a killed one left there.

    The block may take the lock again. A folder that it leaves empty is not created.
    """
    root = root.resolve()
    if root.exists() and not root.is_dir():
        raise NotADirectoryError(f"{root} is a file, and cannot be a BIDS folder.")
    # Anyone who may write to the folder must be able to take a lock that was left.
    lock = FileLock(root / _LOCK, mode=0o666, is_singleton=True)
    if lock.is_locked:
        yield
        return
    made = [folder for folder in (root, *root.parents) if not folder.exists()]
    try:
        _acquire(lock, root, wait)
        try:
            _clean_up(root)
            yield
        finally:
            # filelock notices if the file that it waited for has gone.
            with suppress(OSError):
                (root / _LOCK).unlink()
            lock.release()
    finally:
        for folder in made:
            with suppress(OSError):
                folder.rmdir()


def _acquire(lock: FileLock, root: Path, wait: bool) -> None:
    timeout = 0.0
    while True:
        root.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=timeout)
        except FileNotFoundError:
            if root.exists():  # else a writer that failed took its new folder away
                raise
        except Timeout:
            if not wait:
                raise
            if not timeout:
                logger.info(f"Waiting for another process that writes to {root}")
            timeout = 1.0
        else:
            return


def recover(root: Path) -> None:
    """Make a folder whole before it is read, if a writer was killed in it."""
    if not (root / _SCRATCH).exists():
        return
    unfinished = (root / _SCRATCH / _JOURNAL).exists()
    try:
        with locked(root, wait=unfinished):
            pass
    except OSError as error:  # a writer is at work, or the folder is read-only
        if unfinished:
            raise OSError(
                f"A conversion into {root} was killed halfway, and could not be undone "
                f"({error}). Read the folder once as someone who may write to it."
            ) from error


@contextmanager
def staged(root: Path, *, remove: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield an empty BIDS folder whose files join ``root`` if the block succeeds.

    The paths in ``remove`` go at the same moment. Other files that describe the
    whole data set are kept, shared tables gain rows, and any other file that is in the
    way is an error.
    """
    root = root.resolve()
    scratch = root / _SCRATCH
    with locked(root):
        try:
            for name in ("new", "old"):
                (scratch / name).mkdir(parents=True)
            yield scratch / "new"
            _commit(root, [_within(root, path) for path in remove])
        finally:
            _undo(root)


def _within(root: Path, path: Path) -> Path:
    """Spell a path from the resolved root, through any link to a subject's folder."""
    path = path.absolute()
    top = next(parent for parent in path.parents if parent.resolve() == root)
    return root / path.relative_to(top)


def _commit(root: Path, remove: list[Path]) -> None:
    scratch = root / _SCRATCH
    new = scratch / "new"
    targets = [
        target
        for source in sorted(path for path in new.rglob("*") if path.is_file())
        if _is_wanted(source, target := root / source.relative_to(new), root, remove)
    ]
    # Readers find a recording by its header file, so headers are moved last.
    targets.sort(key=lambda target: target.suffix == ".vhdr")
    gone = set(remove)
    replaced = [t for t in targets if not {t, *t.parents} & gone]
    folders = {folder for target in targets for folder in target.parents}
    paths = {
        "retire": [path for path in remove + replaced if os.path.lexists(path)],
        "add": targets,
        "folders": sorted(
            f for f in folders if not f.exists() or {f, *f.parents} & gone
        ),
    }
    journal = {
        step: [path.relative_to(root).as_posix() for path in group]
        for step, group in paths.items()
    }
    with atomic_path(scratch / _JOURNAL) as partial:
        partial.write_text(json.dumps(journal), encoding="utf-8")

    for number, path in enumerate(paths["retire"]):
        shutil.move(path, scratch / "old" / str(number))
    for target in targets:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(new / target.relative_to(root), target)
    (scratch / _JOURNAL).unlink()


def _is_wanted(source: Path, target: Path, root: Path, remove: list[Path]) -> bool:
    """Tell whether a staged file is moved in, merging a shared table first."""
    kind = source.name.rpartition("_")[2]
    if source.suffix == ".lock":  # of MNE-BIDS
        return False
    if {target, *target.parents} & set(remove):
        return True
    if source.name == "README":
        return not any(
            path.name.upper().startswith("README") for path in root.iterdir()
        )
    if not os.path.lexists(target):
        return True
    if kind in SHARED_TABLES:
        return merge_table(source, target, SHARED_TABLES[kind], remove)
    if target.parent == root or kind in _SHARED_SIDECARS:
        return False
    raise FileExistsError(f"{target} exists, and is in the way. Nothing was written.")


def _clean_up(root: Path) -> None:
    if _undo(root):
        warn(
            f"A conversion into {root} was killed before it finished. The folder is "
            "now as it was before that conversion: run it again."
        )


def _undo(root: Path) -> bool:
    """Take back an unfinished change, if there is one, and remove the scratch folder.

    If this is killed in turn, it can be run again.
    """
    scratch = root / _SCRATCH
    unfinished = (scratch / _JOURNAL).exists()
    if unfinished:
        journal = _read_journal(root)
        for name in journal["add"]:
            if not (scratch / "new" / name).exists() and (root / name).exists():
                shutil.move(root / name, scratch / "new" / name)
        for name in reversed(journal["folders"]):
            with suppress(OSError):
                (root / name).rmdir()
        for number, name in enumerate(journal["retire"]):
            if os.path.lexists(old := scratch / "old" / str(number)):
                shutil.move(old, root / name)
        (scratch / _JOURNAL).unlink()
    if scratch.exists():
        shutil.rmtree(scratch)
    return unfinished


def _read_journal(root: Path) -> dict[str, list[str]]:
    """Read the journal, which may have come with someone else's folder."""
    path = root / _SCRATCH / _JOURNAL
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        journal = {step: list(content[step]) for step in ("retire", "add", "folders")}
        for name in (name for names in journal.values() for name in names):
            if Path(name).anchor or ".." in Path(name).parts:
                raise ValueError(f"{name} is outside the folder")
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(
            f"{path} should describe an unfinished conversion, but is damaged "
            f"({error}). Check the data set, and delete {path.parent}."
        ) from error
    return journal
