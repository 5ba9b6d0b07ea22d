"""The paper's step: the field as a rank-one matrix, completed and localized."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from pamcur_ros.core.completion import Completion, complete, profile
from pamcur_ros.core.localization import deviates, interval
from pamcur_ros.core.models.peak.shape import Shape
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.types import Array
from pamcur_ros.core.unimodal import peak_costs

# Rows are spaced evenly within `_CORE` half widths of the centre, and ever wider out to `_REACH`.
_ROWS, _CORE, _REACH = 49, 0.35, 1.5


class RankOne:
    """The field as a matrix on a grid along a shape's axes, completed with no shape assumed.

    The shape only lays out the grid, finest at its centre, and carries each cell's value to the
    middle of its square.
    """

    def __init__(self, cells: Cells, shape: Shape) -> None:
        self._shape = shape
        along = shape.along(cells.xy)
        scale = _CORE * shape.half_widths[:, None]
        step = np.arcsinh(_REACH / scale) / (_ROWS // 2)
        self._middles = scale * np.sinh(step * (np.arange(_ROWS) - _ROWS // 2))
        index = np.rint(np.arcsinh(along / scale) / step).astype(int) + _ROWS // 2
        rows, columns = np.clip(index, 0, _ROWS - 1)
        middles = np.column_stack([self._middles[0, rows], self._middles[1, columns]])
        values = cells.value + shape(shape.centre + middles @ shape.axes) - shape(cells.xy)

        def total(weights: Array) -> Array:
            sums = np.bincount(rows * _ROWS + columns, weights, _ROWS**2)
            return sums.astype(float, copy=False).reshape(_ROWS, _ROWS)

        self._weights = total(1 / cells.variance)
        self._observed = total(values / cells.variance) / np.maximum(self._weights, 1e-300)
        across = shape(shape.centre + np.outer(self._middles[1], shape.axes[1])) - shape.offset
        start = Completion(shape.offset, across, across + 1e-9)
        self._fit = complete(self._observed, self._weights, start, sweeps=2)
        self.residual = values - self._fit.matrix[rows, columns]

    @cached_property
    def _costs(self) -> list[Array]:
        """For each axis, the chi-square of the best unimodal profile that peaks at each row."""
        observed, weights, fit = self._observed - self._fit.offset, self._weights, self._fit
        profiles = profile(observed, weights, fit.v), profile(observed.T, weights.T, fit.u)
        return [peak_costs(*one) for one in profiles]

    @property
    def summit(self) -> Array:
        """The mean of the rows and of the columns, by the likelihood that the peak is at each."""
        odds = [np.exp((costs.min() - costs) / 2) for costs in self._costs]
        along = np.average(self._middles, axis=1, weights=odds)
        return np.asarray(self._shape.centre + along @ self._shape.axes)

    def bounds(self, miss: float) -> Array:
        """A box around the rows and columns that may hold the peak."""
        ends = np.empty((2, 2))
        for axis, costs in enumerate(self._costs):
            first, last = interval(costs, deviates(miss) ** 2)
            # A peak may lie anywhere up to the next row out.
            ends[axis] = self._middles[axis, [max(first - 1, 0), min(last + 1, _ROWS - 1)]]
        axes = self._shape.axes
        middle = self._shape.centre + ends.mean(axis=1) @ axes
        half = np.sqrt((np.diff(ends)[:, 0] / 2) ** 2 @ axes**2)
        return np.array([middle - half, middle + half])
