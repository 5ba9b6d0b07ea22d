"""Two separate peaks: finds the second, and says whether it may be the higher."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.default import fitting
from pamcur_ros.core.default.cells import Cells, squares
from pamcur_ros.core.default.shape import Shape
from pamcur_ros.core.localization import padded
from pamcur_ros.core.types import Array

# Each peak must explain its side of the area to this share of the relief.
_CALM = 0.06


def two_peaks(cells: Cells, axis_angle: float | None) -> tuple[Shape, Shape] | None:
    """The peak with the highest reading and a second of like width, if they make up the field."""
    tops = _two_tops(cells.pool(squares(cells.codes, 5)))
    if tops is None:
        return None
    first_side = (cells.xy - tops.mean(axis=0)) @ (tops[0] - tops[1]) > 0
    shapes = []
    for side, top, other in ((first_side, *tops), (~first_side, *tops[::-1])):
        if side.sum() < 8:
            return None
        part = cells.select(side)
        fit = fitting.first_fit(part, axis_angle)
        centre = fit.shape.centre
        if part.scatter(fit.residual) > _CALM or np.hypot(*(centre - top)) > np.hypot(
            *(centre - other)
        ):
            return None
        shapes.append(fit.shape)
    first, second = shapes
    return (first, second) if second.width > 0.4 * first.width else None


def as_high(cells: Cells, shape: Shape, rival: Shape) -> bool:
    """Whether the rival may be the higher. A summit's height is a guess until it is crossed."""
    first, second = (one.offset + one.height for one in (shape, rival))
    unseen = sum(float(one.distance(cells.xy).min()) for one in (shape, rival))
    return bool(second * (1 + unseen) > (0.92 - np.sqrt(np.median(cells.variance))) * first)


def summit_box(cells: Cells, shape: Shape) -> Array:
    """A generous box around one of two peaks."""
    reach = (0.3 + shape.distance(cells.xy).min()) * shape.half_widths.max()
    return padded(shape.centre, float(reach))


def _two_tops(patches: Cells) -> Array | None:
    """The highest patch, and the one that rises most again beyond a valley."""
    doubt = 2 * np.sqrt(patches.variance)
    sure = patches.value - doubt
    best = int(np.argmax(sure))
    high = np.flatnonzero(sure > 0.1)
    offsets = patches.xy - patches.xy[best]
    length = np.sum(offsets[high] ** 2, axis=1)[:, None] + 1e-12
    along = offsets[high] @ offsets.T / length
    aside = np.sum(offsets**2, axis=1) / length - along**2
    between = (along > 0.15) & (along < 0.85) & (aside < 0.3**2)
    rise = sure[high] - np.min(np.where(between, patches.value + doubt, np.inf), axis=1)
    if not len(high) or rise.max() < 0.08:
        return None
    return patches.xy[[best, high[np.argmax(rise)]]]
