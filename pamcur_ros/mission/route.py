"""Follows a vehicle along its waypoints from its positions alone, whoever steers it."""

from __future__ import annotations

import math

import numpy as np

from pamcur_ros.core.types import Array

SLIP = 3.0
"""Arrival radii within which a near miss counts."""

_LOOK_AHEAD = 50  # Waypoints that may be skipped at once.
_BRIEF = 3.0  # Seconds without progress after which a vehicle that seems done is taken to be.
_UNREAL_SPEED = 10.0  # Metres a second that only a simulation ahead of its clock makes.


class Route:
    """One vehicle's waypoints, and how far along them it is.

    Positions may be far apart: the vehicle is taken to have gone straight between them.
    """

    def __init__(self, waypoints: Array, start: Array | None, radius: float) -> None:
        self.waypoints, self.start = waypoints, start
        self.index = 0
        """The waypoint that the vehicle is heading for."""
        self.skipped = 0
        self.idle = 0.0
        """Seconds since the vehicle last came nearer to a waypoint."""
        self.halted = False
        """Whether it has been given up for stalled. Progress clears this."""
        self._radius = radius
        self._age = self._covered = self._step = self._stride = 0.0
        self._anchor = self._last = waypoints[0]
        self._marks: Array = np.empty(0)
        self._nearest = self._first = math.inf
        if start is not None:
            self._begin(start)

    @property
    def remaining(self) -> Array:
        """The waypoints not yet passed."""
        return self.waypoints[self.index :]

    @property
    def ahead(self) -> Array:
        """The waypoints not yet passed, or else the last."""
        return self.waypoints[min(self.index, len(self.waypoints) - 1) :]

    @property
    def goal(self) -> Array:
        """The first of those."""
        return np.asarray(self.ahead[0])

    @property
    def bearing(self) -> float:
        """The direction of the leg to the goal, in radians from x towards y."""
        index = len(self.waypoints) - len(self.ahead)
        start = self.waypoints[index - 1] if index else self.start
        return 0.0 if start is None else math.atan2(*(self.goal - start)[::-1])

    @property
    def finished(self) -> bool:
        """Whether the last waypoint has been passed."""
        return self.index == len(self.waypoints)

    @property
    def covered(self) -> float:
        """The least distance that the vehicle can have gone."""
        leg = 0.0 if self.finished else math.dist(self._anchor, self.remaining[0])
        return self._covered + min(leg, math.dist(self._anchor, self._last))

    @property
    def moved(self) -> bool:
        """Whether the vehicle has set out."""
        return self.finished or self.covered > 2 * self._radius

    @property
    def astray(self) -> bool:
        """Whether the vehicle is more than an arrival radius from its leg."""
        return self.off_leg > self._radius

    @property
    def off_leg(self) -> float:
        """How far the vehicle is from its leg."""
        return 0.0 if self.finished else float(distances(self._last, self._anchor, self.goal)[0])

    def move(self, place: Array) -> None:
        """Take the vehicle's next position."""
        if self.start is None:
            self._begin(place)
        before, self._last = self._last, place
        step = math.dist(before, place)
        if step == 0 and self._age > 0:
            return
        self._step, self._stride = step, max(step, self._step)
        while not self.finished and self._advance(before, place):
            self._aim(place)
        ahead = self._gaps(place)
        nearer = ahead < self._marks - min(self._radius / 4, 0.25)
        if nearer.any():
            self._marks, self.idle, self.halted = np.minimum(self._marks, ahead), 0.0, False

    def wait(self, seconds: float, timeout: float) -> None:
        """Let time pass. A vehicle that makes no progress has finished, or else has halted."""
        self._age += seconds
        self.idle += seconds
        if self.finished or self.halted or self.idle <= min(timeout, _BRIEF):
            return
        left = len(self.remaining)
        reach = self._slip if left == 1 else max(self._radius, self._stride)
        unreal = self._covered > _UNREAL_SPEED * (self._age - self.idle) + 2 * self._radius
        if self._stride > 0 and math.dist(self._last, self.waypoints[-1]) <= reach:
            self._pass(left)
        elif self.idle > timeout or unreal:
            if self.moved and left == 1:
                self._covered, self._anchor = self.covered, self._last
                self.index, self.skipped = self.index + 1, self.skipped + 1
            else:
                self.halted = True

    @property
    def _slip(self) -> float:
        return max(SLIP * self._radius, self._stride)

    def _begin(self, place: Array) -> None:
        self.start = self._anchor = self._last = place
        self._aim(place)

    def _aim(self, place: Array) -> None:
        self._marks, self.idle, self.halted = self._gaps(place), 0.0, False
        self._nearest = self._first = float(self._marks[0])

    def _gaps(self, place: Array) -> Array:
        """Distances to the next waypoints, or to the last while the vehicle closes on it."""
        return np.asarray(np.hypot(*(self.ahead[:_LOOK_AHEAD] - place).T))

    def _advance(self, before: Array, place: Array) -> bool:
        ahead, radius = self.remaining[:_LOOK_AHEAD], self._radius
        misses = distances(ahead, before, place)
        distance = math.dist(place, ahead[0])
        self._nearest = min(self._nearest, distance)
        slipped = self._nearest <= min(self._slip, self._first - radius, distance - radius)
        # Where positions come at a spacing, the route's last may fall that far short of its end.
        ended = len(ahead) == 1 and distance <= min(self._stride, SLIP * radius, self._first / 3)
        reached = 0
        if not (misses[0] <= radius or slipped or ended):
            # A leg may pass a later waypoint by chance, so that counts only from off the leg.
            later = np.flatnonzero(misses[1:] <= max(radius, self._step / 2)) + 1
            if not len(later) or self.off_leg <= SLIP * radius:
                return False
            reached = int(later[np.argmin(misses[later])])
        self._pass(reached + 1)
        return True

    def _pass(self, count: int) -> None:
        reached = self.remaining[count - 1]
        self._covered += math.dist(self._anchor, reached)
        self._anchor = reached
        self.index += count
        self.skipped += count - 1


def distances(points: Array, start: Array, end: Array) -> Array:
    """From each point to a line segment."""
    offsets, leg = np.atleast_2d(points) - start, end - start
    along = np.clip(offsets @ leg / (leg @ leg or 1.0), 0.0, 1.0)
    return np.asarray(np.hypot(*(offsets - along[:, None] * leg).T))
