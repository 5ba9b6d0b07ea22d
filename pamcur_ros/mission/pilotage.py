"""Finds a vehicle's way from where it is: through the allowed water, in turns that it can make."""

from __future__ import annotations

import math

import numpy as np

from pamcur_ros.core import routing
from pamcur_ros.core.turning import Turning
from pamcur_ros.core.types import Array, Box
from pamcur_ros.nav.fence import Fence

NOWHERE = np.empty((0, 2))


class Pilotage:
    """Every route that comes back empty means that there is no way."""

    def __init__(self, water: Fence | None, area: Box, turn_radius: float) -> None:
        self.water = water
        self._area, self._radius = area, turn_radius
        self._turning = Turning(turn_radius, area, water) if turn_radius else None

    def fit(self, start: Array | None, heading: float | None, waypoints: Array) -> Array:
        """A planned route, taken up from a place that it may not have been planned from."""
        if start is None:
            return waypoints if self.water is None else NOWHERE
        route = self._keep_in(start, waypoints)
        if self._turning is None or not len(route):
            return route
        detour = len(self._keep_in(start, waypoints[:1])) - 1
        lead = self._turning.bend(start, heading, route[: max(detour, 0)])
        begin = _end(start, lead) if len(lead) else (start, heading)
        route = np.vstack([lead, self._turning.join(*begin, route[detour if len(lead) else 0 :])])
        return self._keep_in(start, self._turning.ease(start, heading, route))

    def extend(self, start: Array, route: Array, more: Array) -> Array:
        """One route, and then another."""
        if not len(route):
            return more
        return np.vstack([route, self.fit(*_end(start, route), more)])

    def to(self, start: Array, heading: float | None, place: Array) -> Array:
        """The way to a place, or to the allowed water that is nearest to it."""
        route = self._straight(start, place)
        if self._turning is None or not len(route):
            return route
        # The place may be at the area's edge or beyond, so here the area is no limit.
        corners = np.vstack([np.reshape(self._area, (2, 2)), start, route])
        room = math.tau * self._radius
        everywhere = Box(*(corners.min(axis=0) - room), *(corners.max(axis=0) + room))
        return Turning(self._radius, everywhere, self.water).bend(start, heading, route)

    def distance(self, start: Array, place: Array) -> float:
        """About how long that way is, at most, whichever way the vehicle faces."""
        route = self._straight(start, place)
        length = routing.route_length(start, route) if len(route) else math.dist(start, place)
        return length + math.tau * self._radius

    def _straight(self, start: Array, place: Array) -> Array:
        route = place[None] if self.water is None else self.water.approach(start, place)
        return NOWHERE if route is None else route

    def _keep_in(self, start: Array, waypoints: Array) -> Array:
        return waypoints if self.water is None else routing.keep_in(self.water, start, waypoints)


def _end(start: Array, route: Array) -> tuple[Array, float]:
    """The place and the heading in which a route leaves a vehicle."""
    before, last = np.vstack([start, route])[-2:]
    return last, math.atan2(*(last - before)[::-1])
