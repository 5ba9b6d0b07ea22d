"""Two separate peaks: finds the second, and says whether it may be the higher."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.localization import padded
from pamcur_ros.core.models.peak import fitting
from pamcur_ros.core.models.peak.shape import Shape
from pamcur_ros.core.readings.cells import PATCH, Cells, squares
from pamcur_ros.core.types import Array

_FEWEST = 8
# The valley between two tops is sought this near their midpoint, in shares of their distance.
_VALLEY = 0.33


def two_peaks(cells: Cells, axis_angle: float | None) -> tuple[Shape, Shape] | None:
    """The peak with the highest reading and a second of like width, if they make up the field."""
    tops = _two_tops(cells.pool(squares(cells.codes, PATCH)))
    if tops is None:
        return None
    first_side = (cells.xy - tops.mean(axis=0)) @ (tops[0] - tops[1]) > 0
    shapes = []
    # The second is tried first, since it is the one that is usually a rock.
    for side, top, other in ((~first_side, *tops[::-1]), (first_side, *tops)):
        if side.sum() < _FEWEST:
            return None
        part = cells.select(side)
        fit = fitting.first_fit(part, axis_angle)
        centre = fit.shape.centre
        if part.scatter(fit.residual) > tuned.RIVAL_CALM or np.hypot(*(centre - top)) > np.hypot(
            *(centre - other)
        ):
            return None
        shapes.append(fit.shape)
    second, first = shapes
    return (first, second) if second.width > tuned.RIVAL_WIDTH * first.width else None


def as_high(cells: Cells, shape: Shape, rival: Shape) -> bool:
    """Whether the rival may be the higher. A summit's height is a guess until it is crossed."""
    first, second = (one.offset + one.height for one in (shape, rival))
    unseen = sum(float(one.distance(cells.xy).min()) for one in (shape, rival))
    return bool(
        second * (1 + unseen) > (tuned.RIVAL_HEIGHT - np.sqrt(np.median(cells.variance))) * first
    )


def summit_box(cells: Cells, shape: Shape) -> Array:
    """A generous box around one of two peaks."""
    reach = (tuned.RIVAL_BOX + shape.distance(cells.xy).min()) * shape.half_widths.max()
    return padded(shape.centre, float(reach))


def _two_tops(patches: Cells) -> Array | None:
    """The highest patch, and the one that rises most again beyond a valley."""
    doubt = 2 * np.sqrt(patches.variance)
    sure = patches.value - doubt
    best = int(np.argmax(sure))
    high = np.flatnonzero(sure > tuned.RIVAL_RISE)
    offsets = patches.xy - patches.xy[best]
    length = np.sum(offsets[high] ** 2, axis=1)[:, None] + 1e-12
    along = offsets[high] @ offsets.T / length
    aside = np.sum(offsets**2, axis=1) / length - along**2
    between = (np.abs(along - 0.5) < _VALLEY) & (aside < _VALLEY**2)
    rise = sure[high] - np.min(np.where(between, patches.value + doubt, np.inf), axis=1)
    if not len(high) or rise.max() < tuned.RIVAL_RISE:
        return None
    return patches.xy[[best, high[np.argmax(rise)]]]
