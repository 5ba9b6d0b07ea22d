"""Where the vehicles go when a search is over, and what the budgets must keep for it."""

from __future__ import annotations

import math

import numpy as np

from pamcur_ros.core import routing
from pamcur_ros.core.types import Array, Estimate
from pamcur_ros.mission.fleet import Fleet
from pamcur_ros.mission.route import SLIP
from pamcur_ros.mission.rules import SOURCE, START, Rules
from pamcur_ros.mission.vehicle import Vehicle

_WANDERING = 1.05  # Times the shortest way that a real vehicle goes.
_UNMEASURED = 5.0  # Arrival radii of travel that may not have been counted yet.
_HEAD_CURRENT = 2.0  # Times slower than the search that the way back may be.
_BEAT = 1.0  # Seconds for a follower to hear of the end before its last route, and between tries.
_HALVINGS = 12


class Ending:
    """Call `begin` as the search ends, and then `steer` while the vehicles are `bound`."""

    def __init__(self, fleet: Fleet, rules: Rules) -> None:
        self.bound = False
        """Whether a vehicle has still to get where the search's end sends it."""
        self.fault = ""
        self._fleet, self._rules = fleet, rules
        self._ways: dict[Vehicle, tuple[Array, Array, float]] = {}
        self._going: dict[Vehicle, Array] | None = None
        self._wait = _BEAT

    def distance(self, estimate: Estimate | None) -> float:
        """The travel to keep, from where the vehicles now are."""
        ways = self._lengths(estimate)
        return sum(map(self._padded, ways))

    def time(self, estimate: Estimate | None, pace: float) -> float:
        """The seconds to keep, where each vehicle has been making `pace` metres in one."""
        return _HEAD_CURRENT * max(self._lengths(estimate), default=0.0) / pace if pace else 0.0

    def trim(self, routes: list[Array], budget: float, estimate: Estimate | None) -> list[Array]:
        """The routes up to where `budget` would leave only the way to the end."""
        goals, vehicles = self._goals(estimate), self._fleet.vehicles
        if not goals or budget == math.inf:
            return routes
        starts = [np.zeros(2) if v.position is None else v.position for v in vehicles]
        lengths = np.array(list(map(routing.route_length, starts, routes)))

        def cut(share: float) -> list[Array]:
            return list(map(routing.truncate, starts, routes, share * lengths))

        def fits(share: float) -> bool:
            ends = [np.vstack(pair)[-1] for pair in zip(starts, cut(share), strict=True)]
            ways = (self._fleet.pilotage.distance(ends[v.number], to) for v, to in goals.items())
            return bool(share * lengths.sum() + sum(map(self._padded, ways)) <= budget)

        low, high = 0.0, 1.0
        if fits(high):
            return routes
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if fits(middle) else (low, middle)
        worth_it = low * lengths.max() > SLIP * self._rules.arrival_radius
        return cut(low) if worth_it else [route[:0] for route in routes]

    def begin(self, estimate: Estimate) -> None:
        """The search has ended."""
        self.bound = bool(self._goals(estimate))
        if self._rules.on_finish == SOURCE and estimate.peak is None:
            self.fault = "no source was found to go to, so the vehicle holds"

    def steer(self, estimate: Estimate, seconds: float) -> list[Vehicle]:
        """Let time pass. Returns the vehicles that have been given a route."""
        self._fleet.wait(seconds, relieve=False)
        self._wait -= seconds
        if self._wait > 0:
            return []
        going = self._goals(estimate) if self._going is None else self._going
        self._going = {vehicle: to for vehicle, to in going.items() if not self._arrived(vehicle)}
        self.bound, self.fault, sent = bool(self._going), "", []
        for vehicle, goal in self._going.items():
            if not vehicle.busy and vehicle.position is not None:
                route = self._fleet.pilotage.to(vehicle.position, vehicle.heading, goal)
                vehicle.assign(route)
                if len(route):
                    sent.append(vehicle)
                else:
                    self.fault = f"no way to the {self._rules.on_finish} stays in the allowed water"
                    self._wait = _BEAT
        return sent

    def _arrived(self, vehicle: Vehicle) -> bool:
        route, here = vehicle.route, vehicle.position
        if route is None or here is None or not route.finished:
            return False
        return math.dist(here, route.goal) <= SLIP * self._rules.arrival_radius

    def _goals(self, estimate: Estimate | None) -> dict[Vehicle, Array]:
        vehicles = self._fleet.vehicles
        if self._rules.on_finish == START:
            return {vehicle: np.array(vehicle.home) for vehicle in vehicles if vehicle.home}
        if self._rules.on_finish != SOURCE or estimate is None or estimate.peak is None:
            return {}
        peak = np.array(estimate.peak)
        gaps = {v: math.dist(v.position, peak) for v in self._fleet.crew if v.position is not None}
        return {min(gaps, key=gaps.__getitem__): peak} if gaps else {}  # Two would collide there.

    def _lengths(self, estimate: Estimate | None) -> list[float]:
        """Each way's length, worked out again only as the vehicle moves on."""
        found = []
        for vehicle, goal in self._goals(estimate).items():
            if (here := vehicle.position) is None:
                continue
            start, end, length = self._ways.get(vehicle, (here, goal, math.nan))
            moved = math.dist(start, here) + math.dist(end, goal)
            if math.isnan(length) or moved > self._rules.arrival_radius / 2:
                length = self._fleet.pilotage.distance(here, goal)
                self._ways[vehicle] = here, goal, length
            found.append(length)
        return found

    def _padded(self, way: float) -> float:
        return _WANDERING * way + _UNMEASURED * self._rules.arrival_radius
