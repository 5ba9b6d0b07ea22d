"""Bounds the peak: by unimodal localization, by a fit's covariance, or by draws of its place."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from pamcur_ros.core import unimodal
from pamcur_ros.core.cells import Cells
from pamcur_ros.core.completion import Completion, complete, profile
from pamcur_ros.core.shape import Shape
from pamcur_ros.core.types import Array

_ROWS = 49


def deviates(miss: float) -> float:
    """Standard deviations to each side, for a box that misses this often on two axes together."""
    return -float(ndtri(miss / 4))


def interval(y: Array, weights: Array, threshold: float) -> tuple[int, int]:
    """The first and last index at which a unimodal fit may peak for `threshold` of extra error.

    This is the paper's steps S4 and S5, with a likelihood ratio in the place of ζ.
    """
    costs = unimodal.peak_costs(y, weights)
    feasible = np.flatnonzero(costs <= costs.min() + threshold)
    return int(feasible[0]), int(feasible[-1])


class RankOne:
    """The field as a matrix on a grid along a shape's axes, completed with no shape assumed.

    The shape only lays out the grid, finest at its centre, and carries each cell's value to the
    middle of its square.
    """

    def __init__(self, cells: Cells, shape: Shape) -> None:
        self._shape = shape
        along = shape.along(cells.xy)
        scale = 0.35 * shape.reach(0.5)[:, None]
        step = np.arcsinh(1.5 / scale) / (_ROWS // 2)
        self._middles = scale * np.sinh(step * (np.arange(_ROWS) - _ROWS // 2))
        index = np.rint(np.arcsinh(along / scale) / step).astype(int) + _ROWS // 2
        rows, columns = np.clip(index, 0, _ROWS - 1)
        middles = np.column_stack([self._middles[0, rows], self._middles[1, columns]])
        values = cells.value + shape(shape.centre + middles @ shape.axes) - shape(cells.xy)

        def total(weights: Array) -> Array:
            return np.bincount(rows * _ROWS + columns, weights, _ROWS**2).reshape(_ROWS, _ROWS)

        self._weights = total(1 / cells.variance)
        self._observed = total(values / cells.variance) / np.maximum(self._weights, 1e-300)
        across = shape(shape.centre + np.outer(self._middles[1], shape.axes[1])) - shape.offset
        start = Completion(shape.offset, across, across + 1e-9)
        self._fit = complete(self._observed, self._weights, start, sweeps=4)
        self.residual = values - self._fit.matrix[rows, columns]

    def bounds(self, threshold: float) -> Array:
        """The low and high corner of a box around the rows and columns that may hold the peak."""
        observed, fit = self._observed - self._fit.offset, self._fit
        profiles = (
            profile(observed, self._weights, fit.v),
            profile(observed.T, self._weights.T, fit.u),
        )
        ends = np.empty((2, 2))
        for axis, (y, weights) in enumerate(profiles):
            first, last = interval(y, weights, threshold)
            # A peak may lie anywhere up to the next row out.
            ends[axis] = self._middles[axis, [max(first - 1, 0), min(last + 1, _ROWS - 1)]]
        axes = self._shape.axes
        middle = self._shape.centre + ends.mean(axis=1) @ axes
        half = np.sqrt((np.diff(ends)[:, 0] / 2) ** 2 @ axes**2)
        return np.array([middle - half, middle + half])


def around(centre: Array, covariance: Array, miss: float) -> Array:
    """The low and high corner of a box around a normal estimate."""
    half = deviates(miss) * np.sqrt(covariance.diagonal())
    return np.array([centre - half, centre + half])


def smallest_box(places: Array, chances: Array, miss: float) -> Array:
    """The corners of a small box that leaves out at most `miss` of the chances.

    It trims, again and again, the side that gives the most area for the chance lost.
    """
    inside = chances > 0
    while True:
        xy, chance = places[inside], chances[inside]
        extent = np.ptp(xy, axis=0)
        best, cut = 0.0, None
        for axis, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
            order = np.argsort(sign * xy[:, axis])
            lost = np.cumsum(chance[order])[:-1]
            gained = np.abs(xy[order[1:], axis] - xy[order[0], axis]) / (extent[axis] or 1.0)
            worth = np.where(lost <= miss, -np.log1p(-0.99 * gained) / lost, 0.0)
            if len(worth) and worth.max() > best:
                best, cut = float(worth.max()), order[: int(np.argmax(worth)) + 1]
        if cut is None:
            return np.array([xy.min(axis=0), xy.max(axis=0)])
        miss -= float(chance[cut].sum())
        inside[np.flatnonzero(inside)[cut]] = False


def spanning(*parts: Array) -> Array:
    """The corners of the box around some boxes and places."""
    corners = np.vstack(parts)
    return np.array([corners.min(axis=0), corners.max(axis=0)])
