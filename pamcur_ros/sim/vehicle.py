"""A kinematic vehicle: a steady speed, and turns on the spot or of a least radius."""

from __future__ import annotations

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from pamcur_ros.core.routing import leg_lengths
from pamcur_ros.core.types import Array
from pamcur_ros.nav.guidance import clamp

# In turning radii:
_STEP = 0.05
_LOOKAHEAD = 0.4  # Along its leg, to the point that it aims at.
_ON_LINE = 1e-6
_ACCEPTED = 0.15  # Short of a leg's end, where it takes up the next.


class Vehicle:
    """Follows a route, and says where a sample falls due: once each `spacing` of travel.

    With `turn_radius` it steers by line of sight, and strays from a route that turns tighter.
    """

    def __init__(
        self,
        start: ArrayLike,
        *,
        speed: float = 1.0,
        spacing: float = 1.0,
        turn_radius: float = 0.0,
    ) -> None:
        self.turn_radius = turn_radius
        self.position: Array = np.array(start, dtype=float)
        self.heading = 0.0
        self.speed = speed
        self.spacing = spacing
        self.travelled = 0.0
        self._route: Array = np.empty((0, 2))
        self._taken = 0

    @property
    def moving(self) -> bool:
        """Whether any of the route is left."""
        return len(self._route) > 0

    @property
    def time(self) -> float:
        """Seconds spent under way."""
        return self.travelled / self.speed

    def follow(self, waypoints: ArrayLike) -> None:
        """Replace the route with (k, 2) waypoints."""
        self._route = np.array(waypoints, dtype=float).reshape(-1, 2)
        if self.turn_radius:
            self._route = _pursue(self.position, self.heading, self._route, self.turn_radius)

    def advance(self, seconds: float = math.inf) -> tuple[Array, Array]:
        """Fly for a time, by default to the route's end. Returns the samples' places and times."""
        if not self.moving:
            return np.empty((0, 2)), np.empty(0)
        corners = np.vstack([self.position, self._route])
        reach = self.travelled + np.cumsum([0.0, *leg_lengths(self.position, self._route)])
        self.travelled = float(min(reach[-1], self.travelled + self.speed * seconds))
        due = int(self.travelled / self.spacing + 1e-6)
        marks = self.spacing * np.arange(self._taken + 1, due + 1)
        self._taken = due
        wanted = np.append(marks, self.travelled)
        places = np.column_stack([np.interp(wanted, reach, axis) for axis in corners.T])
        passed = int(np.searchsorted(reach[1:], self.travelled, side="right"))
        self._route = self._route[passed:]
        self.position = places[-1]
        leg = min(passed, len(corners) - 2)
        dx, dy = corners[leg + 1] - corners[leg]
        if dx or dy:
            self.heading = math.atan2(dy, dx)
        return places[:-1], marks / self.speed


def _pursue(start: Array, heading: float, waypoints: Array, radius: float) -> Array:
    """The track of a vehicle that aims a little way ahead on each leg, until it is past its end."""
    here, track = complex(*start) / radius, []
    begin, ends = here, [complex(x, y) / radius for x, y in waypoints.tolist()]
    for number, end in enumerate(ends, 1):
        along = (end - begin) / (abs(end - begin) or 1.0)
        short = _ACCEPTED if number < len(ends) else _STEP / 100
        while (left := ((end - here) * along.conjugate()).real) > short:
            aim, step = end + along * (_LOOKAHEAD - left), min(_STEP, left)
            turn = clamp(math.remainder(cmath.phase(aim - here) - heading, math.tau), step)
            if abs(cmath.rect(left, heading) + here - end) < _ON_LINE * left:
                step, turn = max(step, left - _ACCEPTED), 0.0  # Nothing to steer until the end.
            here, heading = here + cmath.rect(step, heading + turn / 2), heading + turn
            track.append((radius * here.real, radius * here.imag))
        begin = end
    return np.array(track, dtype=float).reshape(-1, 2)
