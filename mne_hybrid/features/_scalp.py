"""Where the channels of any montage lie on a 9 x 9 grid and on a scalp image."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from .._eeg.electrodes import channel_positions, standard_position
from .._eeg.epochs import typed_by_name
from .._utils.logs import logger
from ..preprocessing._internal import good_channels

Channels = Sequence[Mapping[str, Any]]

GRID_SIZE = 9
# Centre of the sphere that approximates the scalp, in MNE's head frame (metres).
_CENTRE = np.array([0.0, 0.015, 0.045])


def _own_centre(positions: np.ndarray) -> np.ndarray:
    """Return the centre of a montage's sphere, if its electrodes determine one."""
    spread = positions - positions.mean(axis=0)
    if len(positions) < 16 or np.linalg.cond(spread) > 4:
        return _CENTRE
    return np.linalg.lstsq(2 * spread, (positions**2).sum(axis=1))[0]


def _directions(positions: np.ndarray, centre: np.ndarray = _CENTRE) -> np.ndarray:
    offsets = positions - centre
    return offsets / np.linalg.norm(offsets, axis=1, keepdims=True).clip(1e-12)


def require_positions(chs: Channels) -> np.ndarray:
    """Return (n_channels, 3) head positions, or name the channels that have none."""
    positions = channel_positions(chs)
    unknown = [
        ch.get("ch_name", "")
        for ch, position in zip(chs, positions, strict=True)
        if np.isnan(position).any()
    ]
    if unknown:
        raise ValueError(
            f"This layout needs electrode positions, and channels {unknown} have "
            "neither a position nor a 10-05 name. Give them one with set_montage or "
            "rename_channels, or drop them."
        )
    return positions


def spread_channels(n_chans: int) -> list[dict[str, Any]]:
    """Make up channels that cover the scalp evenly, on a spiral from the vertex."""
    index = np.arange(n_chans)
    height = 1 - (index + 0.5) / n_chans
    angle = index * np.pi * (3 - np.sqrt(5))
    radius = np.sqrt(1 - height**2)
    points = np.c_[radius * np.cos(angle), radius * np.sin(angle), height]
    return [
        {"ch_name": str(i), "loc": _CENTRE + 0.09 * point}
        for i, point in enumerate(points)
    ]


@functools.cache
def _sites() -> tuple[np.ndarray, np.ndarray]:
    """Return the directions of the 10-10 sites, and their (row, column) cells."""
    cells = {}
    for column, suffix in enumerate("1z2", start=3):
        cells[f"Fp{suffix}"], cells[f"O{suffix}"] = (0, column), (8, column)
    for row, prefix in enumerate(["AF", "F", "FC", "C", "CP", "P", "PO"], start=1):
        for column, suffix in enumerate("7531z2468"):
            stem = prefix.replace("C", "T") if suffix in "78" else prefix
            cells[stem + suffix] = (row, column)
    positions = np.array([standard_position(name) for name in cells])
    return _directions(positions), np.array(list(cells.values()))


def grid_cells(chs: Channels) -> np.ndarray:
    """Return each channel's cell as an index into the flattened grid."""
    by_name = channel_positions([{"ch_name": ch.get("ch_name", "")} for ch in chs])
    named = np.isfinite(by_name).all(axis=1)
    positions = require_positions(chs)
    directions = _directions(positions, _own_centre(positions))
    # A few 10-05 names prove nothing: BioSemi's "C3" is the third wire of bundle C.
    if named.mean() > 0.5:
        directions[named] = _directions(by_name[named])
    sites, cells = _sites()
    distances = cdist(directions, sites)
    home = cells[distances.argmin(axis=1)]
    if len(chs) > GRID_SIZE**2:
        logger.info(f"{len(chs)} channels on 81 cells: neighbours are averaged.")
        return home[:, 0] * GRID_SIZE + home[:, 1]
    # The better a channel matches its site, the more it costs to move it away.
    claim = 1 / (distances.min(axis=1, keepdims=True) + 1e-3)
    every_cell = np.indices((GRID_SIZE, GRID_SIZE)).reshape(2, -1).T
    return linear_sum_assignment(claim * cdist(home, every_cell))[1]


def grid_matrix(chs: Channels) -> np.ndarray:
    """Return the (81, n_channels) matrix that puts channels in their cells."""
    matrix = np.zeros((GRID_SIZE**2, len(chs)))
    matrix[grid_cells(chs), np.arange(len(chs))] = 1
    return matrix / matrix.sum(axis=1, keepdims=True).clip(1)


def electrode_grid(info: mne.Info) -> dict[str, tuple[int, int]]:
    """Place the EEG channels of any montage on a 9 x 9 grid.

    Rows run from Fp to O and columns from 7 (left) to 8 (right), so Cz is at
    (4, 4). A channel takes the cell of the nearest 10-10 site; if a closer
    channel holds that cell, it takes the nearest free one. Channels share cells
    only in montages of more than 81.

    Parameters
    ----------
    info : mne.Info
        Channels with 10-05 names or with positions.

    Returns
    -------
    cells : dict
        The (row, column) of each good EEG channel, by name.
    """
    chs = [info["chs"][i] for i in good_channels(typed_by_name(info), ["eeg"])]
    if not chs:
        raise ValueError("info has no good EEG channel. Check its types and bads.")
    return {
        ch["ch_name"]: divmod(int(cell), GRID_SIZE)
        for ch, cell in zip(chs, grid_cells(chs), strict=True)
    }


def project(chs: Channels) -> np.ndarray:
    """Project electrodes azimuthal-equidistantly into the unit disc (x right)."""
    x, y, z = _directions(require_positions(chs)).T
    radius, azimuth = np.arccos(z.clip(-1, 1)), np.arctan2(y, x)
    radius /= 1.1 * max(radius.max(), 0.5)
    return np.c_[radius * np.cos(azimuth), radius * np.sin(azimuth)]


def image_matrix(chs: Channels, size: int) -> np.ndarray:
    """Return the (size * size, n_channels) Clough-Tocher interpolation matrix.

    The interpolant is linear in the electrodes' values, so one matrix serves
    every image. The nose is up, and rows of pixels outside the disc are zero.
    """
    points, owner = np.unique(project(chs).round(6), axis=0, return_inverse=True)
    values = np.equal.outer(np.arange(len(points)), owner.ravel()).astype(float)
    values /= values.sum(axis=1, keepdims=True)
    # A ring that repeats the nearest electrodes fills the disc, and lets a single
    # row of electrodes (C3, Cz, C4) be triangulated.
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    ring = 1.05 * np.c_[np.cos(angles), np.sin(angles)]
    nearness = cdist(ring, points) ** -6.0
    ring_values = nearness / nearness.sum(axis=1, keepdims=True) @ values
    interpolate = CloughTocher2DInterpolator(
        np.r_[points, ring], np.r_[values, ring_values], fill_value=0.0, tol=1e-9
    )
    centres = (np.arange(size) + 0.5) * 2 / size - 1
    x, y = np.meshgrid(centres, -centres)
    matrix = interpolate(x.ravel(), y.ravel())
    matrix[np.hypot(x, y).ravel() > 1] = 0
    return matrix
