"""Steering along waypoints, for a vehicle that can go ahead, turn and change depth."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

# Places and velocities in the plane are complex numbers, x + iy, with z up.
_LOOKAHEAD = 2.0  # seconds of travel to the point on the leg that the vehicle aims at
_APPROACH = 1.5  # seconds: the speed asked for is the distance left over this
_HEADING_GAIN = 1.5  # 1/s
_DEPTH_GAIN, _DEPTH_TRIM_GAIN = 0.6, 0.06  # 1/s and 1/s²
_MOTION_SMOOTHING, _CURRENT_SMOOTHING = 0.2, 4.0  # seconds
_SHORTFALL_SMOOTHING = 8.0  # seconds: longer than a hull or a speed loop takes to answer
_SURGE_LAG = 1.0  # seconds in which a hull is expected to take up a speed
_LONGEST_STEP = 2.0  # seconds: poses further apart say nothing of the velocity


class Fix(NamedTuple):
    """Where the vehicle is: seconds, metres, and radians from x towards y."""

    time: float
    x: float
    y: float
    z: float
    yaw: float


class Motion(NamedTuple):
    """Speeds through the water: ahead and up in m/s, and to the left in rad/s."""

    surge: float = 0.0
    heave: float = 0.0
    turn: float = 0.0


@dataclass(frozen=True)
class Limits:
    """How fast to go, and how near is near enough."""

    speed: float = 1.0
    vertical_speed: float = 0.3
    turn_rate: float = 0.8
    arrival_radius: float = 0.5
    slip_radius: float = 3.0


class Observer:
    """Estimates the vehicle's motion and the current from poses alone.

    Odometry's twist is not used: sources disagree on its frame, and some leave it empty.
    """

    def __init__(self) -> None:
        self.current = 0j
        self.motion = Motion()
        self.step = 0.0
        """Seconds between the last two poses, or 0 where they cannot be compared."""
        self._last: Fix | None = None
        self._expected = 0.0

    def update(self, fix: Fix, limits: Limits, surge: float) -> None:
        """Take the next pose, and the speed through the water that was asked for on the way."""
        last, self._last = self._last, fix
        self.step = 0.0
        if last is None or not 0 < fix.time - last.time <= _LONGEST_STEP:
            return
        step = fix.time - last.time
        velocity = complex(fix.x - last.x, fix.y - last.y) / step
        if abs(velocity) > 5 * limits.speed:  # the navigation jumped; the vehicle did not
            return
        self.step = step
        blend = 1 - math.exp(-step / _MOTION_SMOOTHING)
        turned = _wrap(fix.yaw - last.yaw)
        ahead = cmath.rect(1, last.yaw + turned / 2)
        through_water = (velocity - self.current) / ahead
        now = through_water.real, (fix.z - last.z) / step, turned / step
        self.motion = Motion(*(a + blend * (b - a) for a, b in zip(self.motion, now, strict=True)))
        self._expected += (1 - math.exp(-step / _SURGE_LAG)) * (surge - self._expected)
        # A hull that is not turning slides sideways only with the water, and falls short of the
        # speed that it was asked for only against it.
        if abs(self.motion.turn) < 0.15:
            across = (1 - math.exp(-step / _CURRENT_SMOOTHING)) * through_water.imag
            along = (1 - math.exp(-step / _SHORTFALL_SMOOTHING)) * (now[0] - self._expected)
            self.current = _cap(self.current + complex(along, across) * ahead, limits.speed)


class Guidance:
    """Follows the straight legs between waypoints, and holds station on the last."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.observer = Observer()
        self.reached = 0
        """How many of the route's waypoints are behind the vehicle."""
        self._route: list[tuple[complex, float]] = []
        self._start: complex | None = None
        self._closest = math.inf
        self._named = 0  # the waypoint that skip_to last found
        self._depth_trim = self._surge = 0.0

    def follow(self, waypoints: Sequence[Sequence[float]]) -> None:
        """Start on a new route of x, y, z from wherever the vehicle is."""
        self._route = [(complex(x, y), z) for x, y, z in waypoints]
        self._named = 0
        self._begin_leg(0, None)

    def skip_to(self, x: float, y: float) -> None:
        """Go on to this waypoint of the route, if it still lies ahead."""
        # A route can round one corner twice, and late word of the first pass is not the second.
        for index in range(self._named, len(self._route)):
            if abs(self._route[index][0] - complex(x, y)) < 1e-6:
                self._named = index
                if index > self.reached:
                    self._begin_leg(index, self._route[index - 1][0])
                return

    def steer(self, fix: Fix) -> Motion:
        """The motion to ask for at this pose."""
        self.observer.update(fix, self.limits, self._surge)
        self._surge = 0.0
        if not self._route:
            return Motion()
        here = complex(fix.x, fix.y)
        if self._start is None:
            self._start = here
        while self.reached < len(self._route) and self._arrived(here):
            self._begin_leg(self.reached + 1, self._route[self.reached][0])
        goal, z = self._route[min(self.reached, len(self._route) - 1)]
        wanted = self._over_ground(here, self._start, goal) - self.observer.current
        error = _wrap(cmath.phase(wanted) - fix.yaw)
        # With next to nowhere to go, the bearing is noise: do not chase it.
        urge = min(1.0, abs(wanted) / (0.1 * self.limits.speed))
        self._surge = abs(wanted) * max(0.0, math.cos(error)) ** 3
        return Motion(
            surge=self._surge,
            heave=self._climb(z - fix.z),
            turn=urge * clamp(_HEADING_GAIN * error, self.limits.turn_rate),
        )

    def _begin_leg(self, index: int, start: complex | None) -> None:
        self.reached, self._start, self._closest = index, start, math.inf

    def _arrived(self, here: complex) -> bool:
        """Close enough, or a near miss: the vehicle came near, and is now past and leaving."""
        goal = self._route[self.reached][0]
        assert self._start is not None
        distance = abs(goal - here)
        self._closest = min(self._closest, distance)
        past = ((here - goal) * (goal - self._start).conjugate()).real > 0
        leaving = distance > self._closest + self.limits.arrival_radius / 10
        missed = past and leaving and self._closest <= self.limits.slip_radius
        return distance <= self.limits.arrival_radius or missed

    def _over_ground(self, here: complex, start: complex, goal: complex) -> complex:
        """The velocity that closes on the leg, and slows for its end."""
        limits, aim, distance = self.limits, goal, abs(goal - here)
        if self.reached == len(self._route):
            distance = max(0.0, distance - limits.arrival_radius / 2)
        elif goal != start:
            along = (goal - start) / abs(goal - start)
            left = ((goal - here) / along).real
            aim = goal - along * max(0.0, left - _LOOKAHEAD * limits.speed)
        return cmath.rect(min(limits.speed, distance / _APPROACH), cmath.phase(aim - here))

    def _climb(self, error: float) -> float:
        limit = self.limits.vertical_speed
        if abs(_DEPTH_GAIN * error) < limit:  # no winding up on a long descent
            trim = self._depth_trim + _DEPTH_TRIM_GAIN * error * self.observer.step
            self._depth_trim = clamp(trim, limit)
        return clamp(_DEPTH_GAIN * error + self._depth_trim, limit)


def clamp(value: float, limit: float) -> float:
    """The value, kept within ±limit."""
    return max(-limit, min(limit, value))


def _cap(vector: complex, limit: float) -> complex:
    return vector if abs(vector) <= limit else vector * limit / abs(vector)


def _wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)
