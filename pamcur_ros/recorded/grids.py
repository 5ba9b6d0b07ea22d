"""Any map as an even grid, for a simulated vehicle to fly over."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.recorded.reading import naming, read_recording
from pamcur_ros.recorded.recording import Grid, Selection

__all__ = ["Grid", "read_grid"]

_POINTS_A_CELL = 4


def read_grid(path: Path | str, value: str | None = None) -> Grid:
    """A table, array, image, NetCDF or GeoTIFF file as a grid. Scattered points are binned.

    `value` names the column, variable or band where there are several.
    """
    found = read_recording(Path(path), Selection(value=value))
    distinct = [np.unique(axis) for axis in found.xy.T]
    with naming(Path(path)):
        if min(map(len, distinct)) < 2:
            raise InputError("its samples lie on one line: give a map that covers an area")
    shape = [_even_size(axis) for axis in distinct]
    if math.prod(shape) > 25 * len(found.values):
        width, height = np.ptp(found.xy, axis=0)
        width *= math.cos(math.radians(found.xy[0, 1])) if found.geographic else 1
        count = len(found.values) / _POINTS_A_CELL
        across = min(max(math.sqrt(count * width / height), 1), count)
        shape = [max(2, round(across)), max(2, round(count / across))]
    x, y = (np.linspace(a[0], a[-1], size) for a, size in zip(distinct, shape, strict=True))
    column, row = (
        np.rint((places - axis[0]) / (axis[1] - axis[0])).astype(int)
        for places, axis in zip(found.xy.T, (x, y), strict=True)
    )
    cells = row * len(x) + column
    counts = np.bincount(cells, minlength=len(x) * len(y))
    means = np.bincount(cells, found.values, len(counts)) / np.where(counts, counts, np.nan)
    return Grid(x, y, means.reshape(len(y), len(x)), found.value_name, found.geographic)


def _even_size(axis: Array) -> int:
    """How many evenly spaced lines hold these coordinates, allowing for rounding and gaps."""
    steps = np.diff(axis)
    return 1 + int(np.rint(steps / np.median(steps)).clip(0, 1e9).sum())
