"""The vehicles of a mission: where each is, what it has been told, and how far it has gone."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from statistics import median
from typing import Protocol

import numpy as np

from pamcur_ros.core import routing
from pamcur_ros.core.types import Array, Box
from pamcur_ros.mission.route import Route
from pamcur_ros.mission.sharing import share

_NOWHERE = np.empty((0, 2))


class Helm(Protocol):
    """Passes orders on to the vehicles."""

    def follow(self, vehicle: Vehicle) -> None:
        """The vehicle has a new route, or none and is to stop."""

    def aim(self, vehicle: Vehicle) -> None:
        """The vehicle has a new next waypoint."""


class Vehicle:
    """One vehicle, known by the positions that it reports."""

    def __init__(
        self, number: int, radius: float, area: Box, depth: float | None, *, passive: bool = False
    ) -> None:
        self.number = number
        self.position: Array | None = None
        self.route: Route | None = None
        self.z = None if depth is None else 0.0 - depth
        """The height of its waypoints: as set, or else its pose's when it is first sent off."""
        self.height: float | None = None
        self.stall = ""
        """How it last stalled, until it makes headway again."""
        self.skipped = 0
        self._radius, self._passive = radius, passive
        self._leap = 2 * math.hypot(area.width, area.height)
        self._recent: deque[Array] = deque(maxlen=3)
        self._fix: tuple[float, float] | None = None
        self._measured = self._before = 0.0

    @property
    def travelled(self) -> float:
        """The distance gone while it had a route, or all of it where it is only watched."""
        return self._before + max(self._measured, self.route.covered if self.route else 0.0)

    @property
    def busy(self) -> bool:
        """Whether the round is waiting for it."""
        return self.route is not None and not self.route.finished and not self.route.halted

    def assign(self, waypoints: Array | None) -> None:
        """Give it a route, or take its route away."""
        self._before, self._measured, self._fix = self.travelled, 0.0, None
        self.skipped += self.route.skipped if self.route else 0
        self.route = None
        if waypoints is not None and len(waypoints):
            self.route = Route(waypoints, self.position, self._radius)
            if self.position is not None:
                self.z = self.height if self.z is None else self.z
                self.route.move(self.position)

    def move(self, place: Array, height: float | None = None) -> None:
        """Take a pose, or with no height a cloud's point, which may lie off the vehicle's track."""
        self._recent.append(place)
        if self.position is not None and math.dist(place, self._recent[-2]) > self._leap:
            return  # One wild position is not believed.
        self.position, self.height = place, self.height if height is None else height
        if self.route is not None:
            self.route.move(place)
        if self._passive or (height is not None and self.route is not None):
            # A median and long steps keep outliers and jitter out of the distance.
            fix = median(p[0] for p in self._recent), median(p[1] for p in self._recent)
            step = math.dist(fix, self._fix or fix)
            if self._fix is None or step > 4 * self._radius:
                self._fix, self._measured = fix, self._measured + step


class Fleet:
    """Hands out each round's route, and sees when it has been flown."""

    def __init__(
        self, vehicles: Sequence[Vehicle], helm: Helm, water: routing.Water | None, timeout: float
    ) -> None:
        self.vehicles = vehicles
        self.changed = False
        """Set whenever a route is given or taken away."""
        self._helm, self._water, self._timeout = helm, water, timeout
        self._ordered: set[Vehicle] = set()  # Those whose last order was a route, flown or not.

    @property
    def travelled(self) -> float:
        """The distance gone by all together."""
        return sum(vehicle.travelled for vehicle in self.vehicles)

    @property
    def routes(self) -> list[Route]:
        """The routes in hand."""
        return [vehicle.route for vehicle in self.vehicles if vehicle.route is not None]

    @property
    def remaining(self) -> list[Array]:
        """The waypoints that each vehicle has left."""
        return [v.route.remaining if v.route else _NOWHERE for v in self.vehicles]

    @property
    def crew(self) -> list[Vehicle]:
        """The vehicles to plan for: those not known to be stuck, lost or unplaced, if any."""
        placed = [vehicle for vehicle in self.vehicles if vehicle.position is not None]
        able = placed if self._water else list(self.vehicles)
        return [vehicle for vehicle in able if not vehicle.stall] or able

    def divide(
        self, route: Array, starts: Array, crew: list[Vehicle], budget: float
    ) -> list[Array]:
        """Each vehicle's part of a route, within the allowed water and the budget."""
        shares = share(route, starts)
        if len(crew) > 1:
            shares = [self._keep_in(*pair) for pair in zip(starts, shares, strict=True)]
            lengths = np.array(list(map(routing.route_length, starts, shares)))
            if lengths.sum() > budget:
                allowed = lengths * budget / lengths.sum()
                shares = list(map(routing.truncate, starts, shares, allowed))
        parts = dict(zip(crew, shares, strict=True))
        return [parts.get(vehicle, _NOWHERE) for vehicle in self.vehicles]

    def send(self, routes: Sequence[Array]) -> None:
        """Send each vehicle off from where it now is."""
        for vehicle, route in zip(self.vehicles, routes, strict=True):
            if len(route):
                self._replace(vehicle, route)

    def recall(self, *, stop: bool) -> None:
        """Take the routes back, and with `stop` halt each vehicle that is still under way."""
        for vehicle in self.vehicles:
            route = vehicle.route
            # A halted vehicle keeps its route, so that it shows when it recovers.
            if route is not None and (stop or not route.halted):
                vehicle.assign(None)
                self.changed = True
                if stop and not route.finished:
                    self._order(vehicle)

    def halt(self) -> None:
        """Stop every vehicle, and with it any that is holding station at a route's end."""
        self.recall(stop=True)
        for vehicle in self.vehicles:
            if vehicle in self._ordered:
                self._order(vehicle)

    def move(self, vehicle: Vehicle, place: Array, height: float | None = None) -> None:
        """Take a position, and give the vehicle its next goal where it has reached one."""
        route, index = vehicle.route, vehicle.route.index if vehicle.route else 0
        vehicle.move(place, height)
        if route is None:
            return
        if vehicle.stall and route.moved and not route.halted:
            vehicle.stall = ""
        if route.index == index or route.finished:
            return
        # After a wide miss, the way to the next waypoint is not the planned leg.
        if route.astray and len(self._keep_in(place, route.remaining[:1])) != 1:
            self._replace(vehicle, route.remaining)
        else:
            self._helm.aim(vehicle)

    def wait(self, seconds: float) -> None:
        """Let time pass, note stalls, and hand a stalled vehicle's waypoints to an idle one."""
        for vehicle in self.vehicles:
            route = vehicle.route
            if route is not None:
                was_halted = route.halted
                route.wait(seconds, self._timeout)
                if route.halted and not was_halted:
                    self._stall(vehicle, route)

    def _stall(self, vehicle: Vehicle, route: Route) -> None:
        vehicle.stall = (
            f"stalled before waypoint {route.index + 1} of {len(route.waypoints)}"
            if route.moved
            else "stalled: it has not moved since it was given its route"
        )
        helpers = [other for other in self.crew if not other.stall and other.position is not None]
        if helpers:
            helper = min(helpers, key=lambda other: len(self.remaining[other.number]))
            self._replace(helper, np.vstack([self.remaining[helper.number], route.remaining]))

    def _replace(self, vehicle: Vehicle, waypoints: Array) -> None:
        vehicle.assign(self._keep_in(vehicle.position, waypoints))
        self._order(vehicle)
        self.changed = True

    def _order(self, vehicle: Vehicle) -> None:
        (self._ordered.discard if vehicle.route is None else self._ordered.add)(vehicle)
        self._helm.follow(vehicle)

    def _keep_in(self, start: Array | None, waypoints: Array) -> Array:
        if self._water is None:
            return waypoints
        return _NOWHERE if start is None else routing.keep_in(self._water, start, waypoints)
