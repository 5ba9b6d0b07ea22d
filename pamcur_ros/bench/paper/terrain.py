"""The elevation map that the methods are compared on."""

from __future__ import annotations

import contextlib
import functools
import hashlib
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array, Box, Point
from pamcur_ros.nav.geodesy import LocalFrame
from pamcur_ros.recorded.reading import read_recording
from pamcur_ros.recorded.recording import Grid, Recording, Selection
from pamcur_ros.sim.maps import sample_map

_JUTLAND_ROWS = 434_874
_JUTLAND_DEGREES = Box(8.0, 56.4, 11.4, 57.9)
# UCI's file has no header. Its columns are a road's number, longitude, latitude and altitude.
_UCI = Selection(lon="2", lat="3", value="4")
# The second summit is the highest point this far from the first, in longer sides.
_APART = 0.2


class Terrain:
    """Scattered heights as a field: as in the paper, a place takes its nearest sample's.

    Lengths are percent of the map's longer side.
    """

    def __init__(self, found: Recording, description: str) -> None:
        xy = LocalFrame.around(found.xy).to_metres(found.xy) if found.geographic else found.xy
        extent = np.ptp(xy, axis=0)
        if extent.min() <= 1e-3 * extent.max() or np.ptp(found.values) == 0:
            raise InputError(f"{found.name} is no map: give heights that vary over an area")
        xy = (xy - xy.min(axis=0)) * (100 / extent.max())
        self.description = description
        self.digest = hashlib.sha256(found.xy.tobytes() + found.values.tobytes()).hexdigest()[:12]
        self.area = Box(0.0, 0.0, *xy.max(axis=0).tolist())
        self.peak = Point(*xy[np.argmax(found.values)].tolist())
        far = np.hypot(*(xy - self.peak).T) > 100 * _APART
        self.rival = Point(*xy[far][np.argmax(found.values[far])].tolist())
        self._heights = found.values
        self._tree = cKDTree(xy, balanced_tree=False, compact_nodes=True)

    def __call__(self, xy: Array) -> Array:
        return np.asarray(self._heights[self._tree.query(xy)[1]])


@functools.lru_cache(maxsize=1)
def load_terrain(path: str | None) -> Terrain:
    """The map in a file, or without one matplotlib's elevation grid."""
    if path is None:
        return Terrain(
            Grid.of(sample_map("jacksboro")).recording(),
            "matplotlib's Jacksboro elevation grid, not the paper's data, as no file was given",
        )
    found = _read(Path(path))
    rows = len(found.values)
    description = f"{found.name}, {rows:,} points, not the paper's data"
    if _in_jutland(found):
        part = "all" if rows >= _JUTLAND_ROWS else f"only {100 * rows / _JUTLAND_ROWS:.3g}%"
        description = (
            f"{found.name}, the Jutland roads: {rows:,} rows, which is {part} of the paper's"
            f" {_JUTLAND_ROWS:,}"
        )
    dropped = "".join(f"; dropped {count:,}: {why}" for why, count in found.dropped.items())
    return Terrain(found, description + dropped)


def _read(path: Path) -> Recording:
    with contextlib.suppress(InputError):
        found = read_recording(path, _UCI)
        if _in_jutland(found):
            return found
    try:
        return read_recording(path)
    except InputError as error:
        if " --" not in str(error):
            raise
    # The reader's remedy is a flag of `pamcur locate`.
    raise InputError(
        f"{path}: its columns are unclear: give UCI's file as published, or a table with the three"
        " columns longitude, latitude and altitude under those names"
    )


def _in_jutland(found: Recording) -> bool:
    corners = found.xy.min(axis=0), found.xy.max(axis=0)
    return found.geographic and all(_JUTLAND_DEGREES.contains(*corner) for corner in corners)
