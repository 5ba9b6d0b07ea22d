"""The unit square in which the default method works, so that no number in it has a unit."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.types import Array, Box

# A long, thin area still takes this much travel for each pass, in lengths of its longer side.
_LEAST_SIDE = 0.3


class Frame:
    """The area with its low corner at the origin and its longer side 1."""

    def __init__(self, area: Box) -> None:
        self.origin, self.corner = np.array(area[:2]), np.array(area[2:])
        self.unit = max(area.width, area.height)
        self.extent: Array = (self.corner - self.origin) / self.unit

    def inward(self, xy: Array) -> Array:
        return np.asarray((xy - self.origin) / self.unit)

    def outward(self, xy: Array) -> Array:
        return np.asarray(self.origin + xy * self.unit)

    def clipped(self, xy: Array) -> Array:
        """Outward, and no farther than the area's edge."""
        return np.asarray(np.clip(self.outward(xy), self.origin, self.corner))


def side_of(extent: Array) -> float:
    """The length by which travel over an area is judged: its side, if it is square."""
    return max(float(np.sqrt(np.prod(extent))), _LEAST_SIDE)
