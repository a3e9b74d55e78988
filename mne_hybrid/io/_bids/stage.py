"""Changing a BIDS folder wholly or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._epoching import MISSING

# Tables that recordings share, and the column that names a row.
_SHARED_TABLES = {
    "participants.tsv": "participant_id",
    "scans.tsv": "filename",
    "electrodes.tsv": "name",
}
_SHARED_SIDECARS = ("coordsystem.json", "electrodes.json")


@contextmanager
def staged(root: Path, *, remove: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield an empty BIDS folder whose files join ``root`` if the block succeeds.

    The paths in ``remove`` go at the same moment. Other files that describe the
    whole data set are kept, and shared tables gain rows.
    """
    root = root.resolve()
    if root.exists() and not root.is_dir():
        raise NotADirectoryError(f"{root} is a file, and cannot be a BIDS folder.")
    # Beside the root where possible, so that even a kill leaves nothing inside it.
    home = next(parent for parent in (*root.parents, root) if parent.exists())
    if root.exists() and not (
        os.access(home, os.W_OK) and home.stat().st_dev == root.stat().st_dev
    ):
        home = root
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=home) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        old.mkdir()
        yield new
        _commit(new, root, old, [path.parent.resolve() / path.name for path in remove])


def _commit(new: Path, root: Path, old: Path, remove: list[Path]) -> None:
    moves = []
    for source in sorted(path for path in new.rglob("*") if path.is_file()):
        target = root / source.relative_to(new)
        kind = source.name.rpartition("_")[2]
        if source.suffix == ".lock":
            continue
        if not {target, *target.parents} & set(remove):
            if source.name == "README" and any(root.glob("README*")):
                continue
            if target.exists():
                if kind in _SHARED_TABLES:
                    if not _merge_table(source, target, _SHARED_TABLES[kind], remove):
                        continue
                elif source.parent == new or kind in _SHARED_SIDECARS:
                    continue
        moves.append((source, target))
    # Readers find a recording by its header file, so headers are moved last.
    moves.sort(key=lambda move: move[0].suffix == ".vhdr")

    retired: list[Path] = []
    added: list[Path] = []
    made: list[Path] = []

    def retire(path: Path) -> None:
        if os.path.lexists(path):
            retired.append(path)
            shutil.move(path, old / str(len(retired)))

    try:
        for path in remove:
            retire(path)
        for source, target in moves:
            for folder in reversed(target.parents):
                if not folder.exists():
                    made.append(folder)
                    folder.mkdir(exist_ok=True)
            retire(target)
            added.append(target)
            shutil.move(source, target)
    except BaseException:
        for path in added:
            with suppress(OSError):
                path.unlink()
        for folder in reversed(made):
            with suppress(OSError):
                folder.rmdir()
        for number, path in enumerate(retired, 1):
            if os.path.lexists(old / str(number)):
                shutil.move(old / str(number), path)
        raise


def read_table(path: Path) -> tuple[list[str], list[dict[str, str]]]:
    """Read a BIDS table as text: its columns and its rows."""
    text = path.read_text(encoding="utf-8-sig", errors="surrogateescape")
    lines = [line.split("\t") for line in text.split("\n") if line.strip()] or [[]]
    return lines[0], [dict(zip(lines[0], line, strict=False)) for line in lines[1:]]


def write_table(path: Path, columns: list[str], rows: list[dict[str, str]]) -> None:
    """Write a BIDS table of text."""
    lines = [columns, *([row.get(key, MISSING) for key in columns] for row in rows)]
    text = "".join("\t".join(line) + "\n" for line in lines)
    path.write_text(text, encoding="utf-8", errors="surrogateescape", newline="\n")


def _merge_table(source: Path, target: Path, key: str, remove: list[Path]) -> bool:
    """Put the target's rows into the source; tell whether that adds anything."""
    columns, before = read_table(target)
    new_columns, new_rows = read_table(source)
    if not columns:
        return True
    if key not in columns:
        raise ValueError(f"{target} has no {key} column, so it cannot be extended.")
    rows = {row.get(key, MISSING): dict(row) for row in before}
    for row in new_rows:
        if key == "filename":
            # The same recording may have been stored in another format.
            stem = row[key].rpartition(".")[0]
            for name in [n for n in rows if n.rpartition(".")[0] == stem]:
                if name != row[key] and target.parent / name in remove:
                    rows[row[key]] = rows.pop(name)
            rows.setdefault(row[key], {}).update(row)
        else:
            # What people entered, such as an age or a measured position, stays.
            kept = rows.setdefault(row[key], {})
            for column, value in row.items():
                if value != MISSING and kept.get(column, MISSING) == MISSING:
                    kept[column] = value
    filled = {c for row in rows.values() for c in row if row[c] != MISSING}
    columns += [c for c in new_columns if c not in columns and c in filled]
    write_table(source, columns, list(rows.values()))
    return list(rows.values()) != before
