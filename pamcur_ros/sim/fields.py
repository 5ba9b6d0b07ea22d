"""Fields to search. Each is 1 at its source and about 0 far away; a sensor gives it units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array, Box, Point
from pamcur_ros.sim.profiles import PROFILES, Profile


class Field(Protocol):
    """A scalar field. One that changes gives its mean over time: see `read_at`."""

    @property
    def peak(self) -> Point | None:
        """Where the source is, if there is one."""

    def __call__(self, xy: Array) -> Array:
        """The values at (k, 2) places."""


def read_at(field: Field, xy: Array, times: Array) -> Array:
    """A field's values at (k, 2) places, each at its own time. One that changes has `at`."""
    at = getattr(field, "at", None)
    return field(xy) if at is None else np.asarray(at(xy, times))


@dataclass(frozen=True)
class Separable:
    """The product of a profile along each of two axes, turned by `angle` from x towards y."""

    peak: Point
    widths: tuple[float, float]
    profiles: tuple[Profile, Profile] = (PROFILES["gaussian"], PROFILES["gaussian"])
    angle: float = 0.0

    def __call__(self, xy: Array) -> Array:
        u, v = _in_widths(xy, self.peak, self.widths, self.angle)
        return self.profiles[0](u) * self.profiles[1](v)


@dataclass(frozen=True)
class InverseSquare:
    """A point source's intensity, read at a height of one width. It is not separable."""

    peak: Point
    widths: tuple[float, float]
    angle: float = 0.0

    def __call__(self, xy: Array) -> Array:
        u, v = _in_widths(xy, self.peak, self.widths, self.angle)
        return 1 / (1 + u**2 + v**2)


@dataclass(frozen=True)
class Flat:
    """No source at all."""

    peak: None = None

    def __call__(self, xy: Array) -> Array:
        return np.zeros(len(xy))


@dataclass(frozen=True)
class Rivals:
    """Several sources. The strongest at each place is read, so no peak moves another."""

    fields: Sequence[Field]
    heights: Sequence[float]

    @property
    def peak(self) -> Point | None:
        return self.fields[int(np.argmax(self.heights))].peak

    def __call__(self, xy: Array) -> Array:
        each = [height * field(xy) for field, height in zip(self.fields, self.heights, strict=True)]
        return np.asarray(np.max(each, axis=0))


class Raster:
    """A map or an image stretched over an area, read by bilinear interpolation.

    `values[0, 0]` lies at (x_min, y_min), and rows run along x. A gap (NaN) takes the nearest
    value. The source is the highest cell, or the `lowest`. The map is scaled so that the source
    is 1, and `low + span * field(xy)` is in the map's own units.
    """

    def __init__(self, values: ArrayLike, area: Box, *, lowest: bool = False) -> None:
        sign = -1.0 if lowest else 1.0
        grid = sign * np.asarray(values, dtype=float)
        known = np.isfinite(grid)
        if grid.ndim != 2 or min(grid.shape) < 2 or not known.any():
            raise InputError(f"the grid's shape is {grid.shape}: give at least 2 × 2 numbers")
        summit = np.argmax(np.where(known, grid, -np.inf))
        if not known.all():
            nearest = ndimage.distance_transform_edt(
                ~known, return_distances=False, return_indices=True
            )
            grid = grid[tuple(nearest)]
        low, span = float(grid.min()), float(np.ptp(grid))
        self.low, self.span = sign * low, sign * span
        self._grid = (grid - low) / (span or 1.0)
        self._origin = np.array(area[:2])
        self._cell = np.array([area.width, area.height]) / (np.array(grid.shape[::-1]) - 1)
        row, column = divmod(int(summit), grid.shape[1])
        x, y = self._origin + self._cell * (column, row)
        self.peak = Point(float(x), float(y)) if span else None

    def __call__(self, xy: Array) -> Array:
        cells = ((xy - self._origin) / self._cell).T[::-1]
        return np.asarray(ndimage.map_coordinates(self._grid, cells, order=1, mode="nearest"))


def draw_source(rng: np.random.Generator, area: Box) -> tuple[Point, tuple[float, float]]:
    """A peak in the area's inner 80%, and two widths of 6% to 15% of its shorter side."""
    x, y = np.add(area[:2], rng.uniform(0.1, 0.9, 2) * (area.width, area.height))
    first, second = rng.uniform(0.06, 0.15, 2) * min(area.width, area.height)
    return Point(float(x), float(y)), (float(first), float(second))


def _in_widths(
    xy: Array, peak: Point, widths: tuple[float, float], angle: float
) -> tuple[Array, Array]:
    dx, dy = xy[:, 0] - peak[0], xy[:, 1] - peak[1]
    cos, sin = math.cos(angle), math.sin(angle)
    return (cos * dx + sin * dy) / widths[0], (cos * dy - sin * dx) / widths[1]
