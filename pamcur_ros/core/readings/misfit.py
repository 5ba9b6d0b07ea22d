"""Whether what a model leaves of the cells is noise."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.readings import noise
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.types import Array

# Residuals are pooled in squares from an eighth of a side to a sixty-fourth.
_LEVELS = range(3, 7)
# The largest of a few hundred normal scores passes a single one's limit by about this.
_MANY = 1.2


def widen(cells: Cells, residual: Array) -> Cells:
    """Count what changes from one cell to the next as noise, where that is the larger.

    This covers speckle, and sensors that filter or repeat their readings.
    """
    if len(cells) < 3:
        return cells
    scatter = cells.variance[1:] + cells.variance[:-1]
    factor = noise.variance(np.diff(residual) / np.sqrt(scatter))
    return replace(cells, variance=cells.variance * max(factor, 1.0))


def misfit(cells: Cells, residual: Array) -> float:
    """How far the residuals are from noise, in standard deviations, at the worst of many scales."""
    worst = 0.0
    for level in _LEVELS:
        scores = cells.scores(residual, level) ** 2
        # Wilson and Hilferty's cube root makes a mean of squares nearly normal.
        spread = 2 / (9 * len(scores))
        together = (float(scores.mean()) ** (1 / 3) - 1 + spread) / math.sqrt(spread)
        worst = max(worst, together, math.sqrt(scores.max()) - _MANY)
    return worst


def prominence(cells: Cells, deviations: Array) -> float:
    """The most standard errors by which any patch, of any size, lies above zero."""
    wide = widen(cells, deviations)
    return max(float(wide.scores(deviations, level).max()) for level in range(2, 9))


def much_better(own: float, other: float) -> bool:
    """Whether one kind of source's chi-square is so far below another's that it should be named."""
    return other > max(own + tuned.BETTER_GAIN, own * tuned.BETTER_RATIO)
