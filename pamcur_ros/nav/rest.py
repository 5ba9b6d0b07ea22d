"""Sees from a vehicle's positions that it has come to rest."""

from __future__ import annotations

from collections import deque

import numpy as np

from pamcur_ros.core.types import Array

_WINDOW = 3.0  # Seconds of positions that are judged, and the fewest of them:
_FEWEST = 3
_CREEP = 0.1  # m/s at which a vehicle that holds station may wander.
_ERRORS = 2.0  # Standard errors of the speed, so that noisy positions can show rest too.


class Rest:
    """The speed is the slope of a line through the latest positions."""

    def __init__(self) -> None:
        self._now = self._since = 0.0
        self._last: Array | None = None
        self._fixes: deque[tuple[float, float, float, float]] = deque()

    def watch(self, place: Array | None, height: float | None, seconds: float) -> None:
        """Take the latest position, which may be the same one again, or None if it is unknown."""
        self._now += seconds
        fixes = self._fixes
        if place is None:
            self._since = self._now
            fixes.clear()
        elif place is not self._last:
            fixes.append((self._now, place[0], place[1], height or 0.0))
        self._last = place
        while len(fixes) > _FEWEST and self._now - fixes[1][0] >= _WINDOW:
            fixes.popleft()

    def reached(self, *, silent: bool) -> bool:
        """Whether it is at rest. A `silent` vehicle is one that reports only while it moves."""
        fixes = self._fixes
        if silent and self._now - (fixes[-1][0] if fixes else self._since) >= _WINDOW:
            return True
        if len(fixes) < _FEWEST or fixes[-1][0] - fixes[0][0] < 0.8 * _WINDOW:
            return False
        table = np.array(fixes) - np.mean(fixes, axis=0)
        times, places = table[:, 0], table[:, 1:]
        velocity = times @ places / (times @ times)
        scatter = np.sum((places - np.outer(times, velocity)) ** 2) / (len(times) - 2)
        return bool(
            np.linalg.norm(velocity) <= _CREEP + _ERRORS * np.sqrt(scatter / (times @ times))
        )
