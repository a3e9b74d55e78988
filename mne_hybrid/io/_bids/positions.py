"""The positions of electrodes, from electrodes.tsv and coordsystem.json."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._eeg.electrodes import standard_position
from ..._eeg.settle import Remark
from .._delimited.text import to_number
from .sidecars import Sidecars, read_json, read_table

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
# In these systems x points to the nose and y to the left ear.
_NOSE_FIRST = ("CTF", "EEGLAB", "EEGLAB-HJ", "4DBti", "KitYokogawa")
# The median angle in degrees by which a cap may differ from the template.
_LARGEST_ANGLE = 35.0
_ADVICE = "Standard positions are used in their place, where the names give them."


def apply_positions(raw: mne.io.BaseRaw, sidecars: Sidecars) -> list[Remark]:
    """Place the EEG channels that electrodes.tsv lists, in head coordinates."""
    tables = sidecars.all("electrodes.tsv", free="space")
    if not tables:
        return []
    nearest = [path for path in tables if path.parent == tables[-1].parent]
    path = max(reversed(nearest), key=lambda path: "space-CapTrak" in path.name)
    system = _coordinate_system(path, sidecars)
    table = read_table(path, "name")
    eeg = {
        raw.ch_names[index].lower(): raw.ch_names[index]
        for index in mne.pick_types(raw.info, eeg=True, exclude=())
    }
    positions = {}
    for name, *cells in zip(*map(table.column, ("name", "x", "y", "z")), strict=True):
        if name.lower() in eeg and (point := _point(cells)) is not None:
            positions[name if name in raw.ch_names else eeg[name.lower()]] = point
    if not positions:
        return []
    montage = _montage(positions, system)
    if _angle_to_template(montage.get_positions()["ch_pos"]) > _LARGEST_ANGLE:
        text = "the positions in electrodes.tsv are not where the channels' names are."
        return [Remark(text, _ADVICE)]
    raw.set_montage(montage, on_missing="ignore", verbose="warning")
    return []


def _point(values: Any) -> np.ndarray | None:
    """Read three coordinates. Programs write zeros for a position that is unknown."""
    if not isinstance(values, list) or len(values) != 3:
        return None
    point = np.array([to_number(str(value)) for value in values], dtype=float)
    return point if np.isfinite(point).all() and point.any() else None


def _coordinate_system(table: Path, sidecars: Sidecars) -> dict[str, Any]:
    own = table.with_name(table.name[: -len("electrodes.tsv")] + "coordsystem.json")
    return read_json(own) or sidecars.fields("coordsystem.json")


def _montage(
    positions: dict[str, np.ndarray], system: dict[str, Any]
) -> mne.channels.DigMontage:
    """Bring positions to metres, with x to the right ear and y to the nose."""
    radius = np.median(np.linalg.norm(list(positions.values()), axis=1))
    metres = _METRES.get(str(system.get("EEGCoordinateUnits")), 0.0)
    if not 0.04 < radius * metres < 0.2:  # no unit or a wrong one, as for a unit sphere
        metres = 0.095 / radius
    frame = system.get("EEGCoordinateSystem")
    turn = np.eye(3)
    if frame in _NOSE_FIRST:
        turn = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    landmarks = {}
    stated = system.get("AnatomicalLandmarkCoordinates")
    if isinstance(stated, dict) and all(
        system.get(f"AnatomicalLandmarkCoordinate{key}")
        == system.get(f"EEGCoordinate{key}")
        for key in ("System", "Units")
    ):
        for key, name in (("NAS", "nasion"), ("LPA", "lpa"), ("RPA", "rpa")):
            if (point := _point(stated.get(key))) is not None:
                landmarks[name] = turn @ point * metres
    points = {name: turn @ point * metres for name, point in positions.items()}
    if frame == "CapTrak" or len(landmarks) < 3:
        return mne.channels.make_dig_montage(points, **landmarks, coord_frame="head")
    montage = mne.channels.make_dig_montage(points, **landmarks)
    montage.apply_trans(mne.channels.compute_native_head_t(montage))
    return montage


def _angle_to_template(positions: dict[str, np.ndarray]) -> float:
    """Measure how far known electrodes are turned about the vertex, in degrees."""
    angles = [
        np.angle(complex(*point[:2]) / complex(*template[:2]), deg=True)
        for name, point in positions.items()
        if (template := standard_position(name)) is not None
        and np.hypot(*template[:2]) > 0.05
    ]
    return float(np.median(np.abs(angles))) if angles else 0.0
