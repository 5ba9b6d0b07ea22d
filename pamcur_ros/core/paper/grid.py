"""The grid that the paper lays over a region of interest."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pamcur_ros.core.types import Array, Box, Indices, Point


@dataclass(frozen=True)
class Grid:
    """Nodes in rows and columns along axes turned by `angle`, numbered row by row."""

    box: Box
    angle: float
    rows: Array
    """Each row's distance from the box's centre, along the turned y axis."""
    columns: Array

    @classmethod
    def over(cls, box: Box, shape: tuple[int, int], angle: float = 0.0) -> Grid:
        """Equal cells that cover the box, with a node in the middle of each."""
        width, height = _span(box, angle)
        rows, columns = ((np.arange(count) + 0.5) / count - 0.5 for count in shape)
        return cls(box, angle, rows * height, columns * width)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def places(self, nodes: Indices) -> Array:
        """The (k, 2) places of some nodes."""
        row, column = np.divmod(nodes, len(self.columns))
        return self._to_world(np.column_stack([self.columns[column], self.rows[row]]))

    def point(self, row: int, column: int) -> Point:
        """The place of one node."""
        return Point(*self._to_world(np.array([self.columns[column], self.rows[row]])).tolist())

    def measure(self, xy: Array, values: Array) -> Array:
        """The mean of the samples in each cell, and NaN in cells without one."""
        inside = np.all(np.abs(self._to_grid(xy)) <= _span(self.box, self.angle) / 2, axis=1)
        nodes, size = self._nearest(xy[inside]), math.prod(self.shape)
        counts = np.bincount(nodes, minlength=size)
        sums = np.bincount(nodes, values[inside], minlength=size)
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan).reshape(self.shape)

    def trim(self, matrix: Array) -> tuple[Grid, Array]:
        """The grid and the matrix without the rows and columns that hold no sample."""
        known = np.isfinite(matrix)
        rows, columns = known.any(axis=1), known.any(axis=0)
        grid = replace(self, rows=self.rows[rows], columns=self.columns[columns])
        return grid, matrix[np.ix_(rows, columns)]

    def enclose(self, rows: Indices, columns: Indices) -> Box:
        """Where a field may peak if its samples peak in one of these rows and columns.

        That reaches to the next node on each side, or to the box's edge where there is none.
        """
        width, height = _span(self.box, self.angle)
        xs = np.r_[-width / 2, self.columns, width / 2][[columns.min(), columns.max() + 2]]
        ys = np.r_[-height / 2, self.rows, height / 2][[rows.min(), rows.max() + 2]]
        corners = self._to_world(np.array([(x, y) for x in xs for y in ys]))
        corners = np.clip(corners, self.box[:2], self.box[2:])
        return Box(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())

    def field(self, matrix: Array) -> Callable[[Array], Array]:
        """A full matrix as a function of (k, 2) places."""
        return lambda xy: matrix.ravel()[self._nearest(xy)]

    def _nearest(self, xy: Array) -> Indices:
        x, y = self._to_grid(xy).T
        row = np.searchsorted((self.rows[1:] + self.rows[:-1]) / 2, y)
        column = np.searchsorted((self.columns[1:] + self.columns[:-1]) / 2, x)
        return np.asarray(row * len(self.columns) + column)

    def _to_grid(self, xy: Array) -> Array:
        return np.asarray((xy - np.array(self.box.centre)) @ _axes(self.angle).T)

    def _to_world(self, local: Array) -> Array:
        return np.asarray(local @ _axes(self.angle) + np.array(self.box.centre))


def _axes(angle: float) -> Array:
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])


def _span(box: Box, angle: float) -> Array:
    """The box's extent along each turned axis."""
    return np.asarray(np.abs(_axes(angle)) @ [box.width, box.height])
