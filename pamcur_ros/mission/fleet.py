"""The vehicles of a mission: which is meant to fly what, and whether it has."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pamcur_ros.core import routing
from pamcur_ros.core.types import Array, Box
from pamcur_ros.mission.helm import Helm, Order
from pamcur_ros.mission.pilotage import NOWHERE, Pilotage
from pamcur_ros.mission.route import Route
from pamcur_ros.mission.rules import Rules
from pamcur_ros.mission.sharing import share
from pamcur_ros.mission.vehicle import Vehicle


class Fleet:
    """Hands out each round's route, and sees when it has been flown."""

    def __init__(
        self, count: int, rules: Rules, area: Box, pilotage: Pilotage, send: Callable[[Order], None]
    ) -> None:
        self.vehicles = [Vehicle(number, rules, area) for number in range(count)]
        self.helms = [Helm(vehicle, pilotage, rules, send) for vehicle in self.vehicles]
        self.pilotage, self._rules = pilotage, rules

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
        return [v.route.remaining if v.route else NOWHERE for v in self.vehicles]

    @property
    def crew(self) -> list[Vehicle]:
        """The vehicles to plan for: those not known to be stuck, lost or unplaced, if any."""
        placed = [vehicle for vehicle in self.vehicles if vehicle.position is not None]
        able = placed if self.pilotage.water else list(self.vehicles)
        return [v for v in able if not (v.stall or v.autopilot.lapse)] or able

    def divide(
        self, route: Array, starts: Array, crew: list[Vehicle], budget: float
    ) -> list[Array]:
        """Each vehicle's part of a route, within the allowed water and the budget."""
        shares = share(route, starts)
        if len(crew) > 1:
            headings = (vehicle.heading for vehicle in crew)
            shares = list(map(self.pilotage.fit, starts, headings, shares))
            lengths = np.array(list(map(routing.route_length, starts, shares)))
            if lengths.sum() > budget:
                allowed = lengths * budget / lengths.sum()
                shares = list(map(routing.truncate, starts, shares, allowed))
        parts = dict(zip(crew, shares, strict=True))
        return [parts.get(vehicle, NOWHERE) for vehicle in self.vehicles]

    def recall(self, *, stop: bool) -> None:
        """Take the routes back, and with `stop` halt each vehicle that is still under way."""
        for vehicle, helm in zip(self.vehicles, self.helms, strict=True):
            # A halted vehicle keeps its route, so that it shows when it recovers.
            if vehicle.route is not None and (stop or not vehicle.route.halted):
                vehicle.assign(None)
            if stop:
                helm.stop(unless_arrived=True)

    def halt(self) -> None:
        """Stop every vehicle, and with it any that is holding station at a route's end."""
        for vehicle, helm in zip(self.vehicles, self.helms, strict=True):
            if vehicle.route is not None:
                vehicle.assign(None)
            helm.stop()

    def move(
        self,
        vehicle: Vehicle,
        place: Array,
        height: float | None = None,
        heading: float | None = None,
        *,
        sampled: bool = False,
    ) -> None:
        """Take a position. A vehicle that has reached a waypoint need not wait for the next."""
        route, index = vehicle.route, vehicle.route.index if vehicle.route else 0
        vehicle.move(place, height, heading, sampled=sampled)
        if route is not None and vehicle.stall and route.moved and not route.halted:
            vehicle.stall = ""
        if route is not None and route.index != index:
            self.helms[vehicle.number].steer()

    def steer(self, seconds: float, *, licensed: bool) -> None:
        """Let time pass at each helm."""
        for helm in self.helms:
            helm.licensed = licensed
            helm.vehicle.wait(seconds)
            helm.steer(seconds)

    def wait(self, seconds: float, *, relieve: bool = True) -> None:
        """Note stalls, and with `relieve` hand a stalled vehicle's waypoints to an idle one."""
        for vehicle in self.vehicles:
            route = vehicle.route
            if route is not None:
                was_halted = route.halted
                route.wait(seconds, self._rules.stall_timeout)
                if route.halted and not was_halted:
                    vehicle.stall = (
                        f"stalled before waypoint {route.index + 1} of {len(route.waypoints)}"
                        if route.moved
                        else "stalled: it has not moved since it was given its route"
                    )
                    if relieve:
                        self._relieve(route)

    def carry_on(self, before: Fleet) -> None:
        """Keep what an earlier mission knew of each vehicle, and see its last orders through."""
        for helm, old in zip(self.helms, before.helms, strict=True):
            helm.vehicle.carry_on(old.vehicle)
            helm.standing = old.standing

    def _relieve(self, route: Route) -> None:
        remaining = self.remaining
        able = [v for v in self.crew if not (v.stall or v.autopilot.lapse)]
        for helper in sorted(able, key=lambda other: len(remaining[other.number])):
            if helper.position is not None:
                own = remaining[helper.number]
                helper.assign(self.pilotage.extend(helper.position, own, route.remaining))
                return
