"""The ground that a survey covered, whatever its heading."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.types import Array, Mask

_SIDES = 64
_MARGIN = 0.02  # Of the survey's length.
_CHUNK = 20_000


class Hull:
    """A convex polygon a little outside some places, as a search's `water`."""

    def __init__(self, xy: Array) -> None:
        angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
        self._origin, self._normals = xy[0], np.array([np.cos(angles), np.sin(angles)])
        parts = (xy[start : start + _CHUNK] for start in range(0, len(xy), _CHUNK))
        reach = np.max([self._reach(part).max(axis=0) for part in parts], axis=0)
        self._limits = reach + _MARGIN * np.max(reach + np.roll(reach, _SIDES // 2))

    def contains(self, xy: Array) -> Mask:
        """Which of the (k, 2) places are within it."""
        return np.asarray(np.all(self._reach(xy) <= self._limits, axis=1))

    def path(self, start: Array, end: Array) -> Array | None:
        """The straight way, since it is convex."""
        return end[None] if self.contains(end[None])[0] else None

    def _reach(self, xy: Array) -> Array:
        return np.asarray((xy - self._origin) @ self._normals)
