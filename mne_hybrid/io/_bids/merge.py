"""Adding rows to the tables that recordings share."""

import shutil
from collections.abc import Collection
from pathlib import Path

from .._epoching import MISSING
from .people import participant_label
from .sidecars import MISSING_VALUES, read_table, write_table

# The column that names a row of each.
SHARED_TABLES = {
    "participants.tsv": "participant_id",
    "scans.tsv": "filename",
    "electrodes.tsv": "name",
}


def merge_table(source: Path, target: Path, key: str, remove: Collection[Path]) -> bool:
    """Put the target's rows into the source; tell whether that adds anything.

    What people entered stays: every row and column, and any title or comment.
    """
    old, new = read_table(target, key), read_table(source, key)
    if (position := old.find(key)) is None:
        return True
    headings = [*old.headings[:position], key, *old.headings[position + 1 :]]
    for heading in new.headings:
        if old.find(heading) is None and any(new.column(heading)):
            headings.append(heading)
    merged = old._replace(headings=headings)
    padding = [MISSING] * (len(headings) - len(old.headings))
    before = [[cell or MISSING for cell in row.cells] + padding for row in old.rows]
    rows = [list(cells) for cells in before]

    for _, cells in new.rows:
        values = dict(zip(new.headings, cells, strict=True))
        name = values[key]
        same = (r for r in rows if _is_same(r[position], name, key, target, remove))
        if (row := next(same, None)) is None:
            rows.append(row := [MISSING] * len(headings))
        for heading, value in values.items():
            column = merged.find(heading)
            # A recording's date is that of the new one. An age or a position is kept.
            if column is not None and (
                key == "filename" or row[column] in MISSING_VALUES
            ):
                row[column] = value
    if key == "filename":
        stay = new.column(key)
        rows = [
            row
            for row in rows
            if row[position] in stay or target.parent / row[position] not in remove
        ]
    write_table(source, [*(row.cells for row in old.remarks), headings, *rows])
    shutil.copymode(target, source)
    return rows != before


def _is_same(
    old: str, new: str, key: str, table: Path, remove: Collection[Path]
) -> bool:
    if key == "participant_id":
        return participant_label(old) == participant_label(new)
    # The same recording may have been stored in another format.
    replaced = key == "filename" and table.parent / old in remove
    return old == new or (replaced and Path(old).stem == Path(new).stem)
