"""The files of a result folder, and whether a folder's files are ours to replace."""

import json
from pathlib import Path

MANIFEST = "evaluation.json"
REPORT = "report.html"
TABLES = (
    *("scores", "predictions", "controls", "folds"),
    *("curves", "importance", "calibration"),
)
EVALUATION_FILES = (*(f"{name}.tsv" for name in TABLES), MANIFEST)
REPRODUCTION_FILES = ("ladder.tsv", "comparison.tsv", "statistics.tsv")
PROTOCOLS = (  # the subfolders of a reproduction
    *("paper", "paper_test", "paper_baselines", "assumed", "shuffled"),
    *("no_artefact", "new_recording", "held_out", "people"),
)


def refuse_existing(folder: Path, names: list[str], overwrite: bool) -> None:
    """Keep an earlier result from being replaced unasked."""
    for name in [] if overwrite else [*names, REPORT]:
        if (folder / name).exists():
            raise FileExistsError(
                f"{folder / name} exists. Pass overwrite=True to replace it."
            )


def refuse_foreign(folder: Path, *, reproduction: bool = False) -> None:
    """Refuse a folder in which a result would replace files that are no result's."""
    ours = {name: _holds_result(folder / name) for name in ("", *PROTOCOLS)}
    at_risk = [] if any(ours.values()) else [folder / REPORT]
    if reproduction and not any(ours[name] for name in PROTOCOLS):
        at_risk += [folder / name for name in REPRODUCTION_FILES]
    for part in PROTOCOLS if reproduction else [""]:
        if not ours[part]:
            at_risk += [folder / part / name for name in EVALUATION_FILES]
    for path in at_risk:
        if path.exists():
            raise FileExistsError(
                f"{path} would be replaced, and is not part of an earlier result. "
                "Move it, or choose another folder with --out."
            )


def _holds_result(folder: Path) -> bool:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(manifest, dict) and {"format_version", "tables"} <= set(manifest)
