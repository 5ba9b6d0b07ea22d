"""The smooth part of a rough field: one hill, or none."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.models.peak.fitting import PRIOR
from pamcur_ros.core.models.peak.shape import CENTRE, HEIGHT, OFFSET, SYMMETRIC, Shape
from pamcur_ros.core.readings.cells import Cells, squares
from pamcur_ros.core.types import Array

# A plain's height is averaged over squares of an eighth of a side, and blended over half of that.
_LEVEL, _BLEND = 3, 0.06


class OneHill:
    """A shape, rough in proportion to the square root of its height."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self.lengths: Array = shape.width * np.array(tuned.HILL_LENGTHS)
        self.prior: Array = PRIOR[:SYMMETRIC] ** 2 / 2
        self.prior[CENTRE] = (shape.width / 2) ** 2
        self.prior[HEIGHT] = (tuned.HILL_HEIGHT * shape.height) ** 2

    def __call__(self, xy: Array) -> Array:
        return self._shape(xy)

    def describe(self, xy: Array) -> tuple[Array, Array, Array]:
        mean, slopes = self._shape.evaluate(xy, SYMMETRIC)
        return mean, slopes, np.sqrt(np.maximum(slopes[HEIGHT], 0.0))


class Plain:
    """A level, rougher where the ground about is high."""

    def __init__(self, cells: Cells, level: float) -> None:
        self._patches, self._level = cells.pool(squares(cells.codes, _LEVEL)), level
        self.lengths: Array = np.array(tuned.UPLAND_LENGTHS)
        self.prior: Array = PRIOR[[OFFSET]] ** 2 / 2

    def __call__(self, xy: Array) -> Array:
        return np.full(len(xy), self._level)

    def describe(self, xy: Array) -> tuple[Array, Array, Array]:
        weights = (cdist(xy, self._patches.xy, "sqeuclidean") + _BLEND**2) ** -2
        envelope = np.clip(weights @ self._patches.value / weights.sum(axis=1), 0.0, 1.0)
        return self(xy), np.ones((1, len(xy))), envelope
