"""The one place through which every order to a vehicle passes.

The rest of the mission only says where a vehicle is meant to go. At every tick its helm decides
afresh what the vehicle may be told, and keeps three promises:

1. A goal is sent, or sent again, only if the leg to it has just been checked against the allowed
   water, from a position that is fresh and believed.
2. A vehicle is sent anywhere only while the mission runs and its autopilot is in our hands.
3. When either no longer holds, the vehicle is told to stop until it is seen to.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from pamcur_ros.core.types import Array
from pamcur_ros.mission.pilotage import NOWHERE, Pilotage
from pamcur_ros.mission.route import SLIP, Route, distances
from pamcur_ros.mission.rules import Rules
from pamcur_ros.mission.vehicle import Vehicle
from pamcur_ros.nav.rest import Rest

LOST = "the vehicle's position is not known"
NO_WAY = "no way from where the vehicle is stays in the allowed water"

# In seconds. ArduSub plans anew at each setpoint, so a goal is repeated only where it seems lost.
_REPEAT_GOAL, _REPEAT_ASTRAY, _REPEAT_STOP = 3.0, 1.0, 0.5
_RETHINK = 1.0  # Between searches for a way where there was none.
_STOP_WITHIN = 10.0  # ArduSub is seen at rest about 5 s after a stop at full speed.
_HEADWAY = 0.25  # Metres nearer to a goal that show that the vehicle has heard of it.
_OFF = 2.0  # Arrival radii from its leg or its hold, at which a vehicle gets a new one.


@dataclass(frozen=True)
class Order:
    """What a vehicle is told."""

    vehicle: int
    start: Array | None
    waypoints: Array
    """What is left of its route. None at all means stop."""
    new: bool
    """Whether those replace the ones that it has."""
    goal: Array | None
    """The next waypoint, or the place to hold. None while no place is safe to name."""
    z: float
    yaw: float
    topics: bool
    """Whether it is for the latched topics, which lose nothing and so need no repeats."""
    setpoint: bool
    """Whether the autopilot may be given the goal."""


class Doing(Enum):
    """What a vehicle's last order has it do."""

    NOTHING = "idle"
    UNKNOWN = "perhaps under an earlier run's orders"
    GOING = "under way"
    ARRIVED = "arrived"
    STOPPING = "stopping"
    STOPPED = "stopped"


@dataclass
class Standing:
    """The last order, and what has been seen since."""

    doing: Doing = Doing.NOTHING
    goal: Array | None = None
    z: float = 0.0
    yaw: float = 0.0
    given_up: Array | None = None
    """The goal that a stop took back."""
    unsent: float = 0.0
    """Seconds since it was last sent."""
    idle: float = 0.0
    """Seconds since the vehicle last came nearer to the goal, or since it was told to stop."""
    nearest: float = math.inf
    rest: Rest = field(default_factory=Rest)


class Helm:
    """Steers one vehicle."""

    def __init__(
        self, vehicle: Vehicle, pilotage: Pilotage, rules: Rules, send: Callable[[Order], None]
    ) -> None:
        self.vehicle, self.standing = vehicle, Standing()
        self.licensed = False
        """Whether the mission lets the vehicle move."""
        self.leaving = False
        """Whether the node is ending, and with it the latched topics."""
        self.hindrance = ""
        """Why the vehicle is not being sent along its route, where the mission would have it."""
        self._pilotage, self._rules, self._send = pilotage, rules, send
        self._sent: tuple[Route, int] | None = None
        self._checked: tuple[Array, Array] | None = None
        self._rethink = 0.0

    @property
    def runaway(self) -> bool:
        """Whether it has been told to stop for too long without being seen to."""
        return self.standing.doing is Doing.STOPPING and self.standing.idle > _STOP_WITHIN

    @property
    def ordered(self) -> Route | None:
        """The vehicle's route, if that has been let through."""
        route = self.vehicle.route
        return route if self._sent is not None and self._sent[0] is route else None

    def steer(self, seconds: float = 0.0) -> None:
        """Let time pass, and give whatever order is due."""
        vehicle, standing, route = self.vehicle, self.standing, self.vehicle.route
        standing.unsent, standing.idle = standing.unsent + seconds, standing.idle + seconds
        self._rethink -= seconds
        autopilot = vehicle.autopilot
        self.hindrance = autopilot.lapse or autopilot.objection or (LOST if self._lost else "")
        barred = bool(self.hindrance) or self.leaving or not self.licensed
        wanted = route is not None and not (self.ordered and route.finished)
        if standing.doing is Doing.GOING and not wanted and self._within(SLIP):
            standing.doing = Doing.ARRIVED
        if barred:
            self.stop(unless_arrived=True)
        elif vehicle.doubted:
            pass  # The next fix will tell. Until then, the last order is the best known.
        elif wanted:
            self._go()
        elif standing.doing is Doing.GOING and not self._clear(standing.goal):
            self.stop()
        if standing.doing is Doing.STOPPING:
            self._see_stopped(seconds)
        elif standing.doing in (Doing.STOPPED, Doing.ARRIVED) and self._placed:
            self._watch()

    def stop(self, *, unless_arrived: bool = False) -> None:
        """Take back the last order to go anywhere."""
        standing = self.standing
        maybe = standing.doing in (Doing.ARRIVED, Doing.UNKNOWN) and not unless_arrived
        if standing.doing is Doing.GOING or maybe:
            standing.given_up = standing.goal if standing.doing is Doing.GOING else None
            self._begin_stop()

    def reassert(self) -> None:
        """Give the last order anew, since it may have been overruled or lost its meaning."""
        self._sent = None
        if self.vehicle.route is None:
            self._begin_stop()

    @property
    def _lost(self) -> bool:
        """Where nothing is checked or repeated, a vehicle may report as seldom as it likes."""
        vehicle, fenced = self.vehicle, self._pilotage.water is not None
        if vehicle.position is None:
            return fenced or self._rules.piloted
        return vehicle.overdue and (self._rules.piloted or (fenced and vehicle.posed))

    @property
    def _placed(self) -> bool:
        return self.vehicle.position is not None and not (self._lost or self.vehicle.doubted)

    def _within(self, radii: float) -> bool:
        """Whether the vehicle is so near to its goal."""
        here, goal = self.vehicle.position, self.standing.goal
        reach = radii * self._rules.arrival_radius
        return here is not None and goal is not None and math.dist(here, goal) <= reach

    def _clear(self, goal: Array | None) -> bool:
        """Whether the leg from where the vehicle is to a goal stays in the allowed water."""
        water, here = self._pilotage.water, self.vehicle.position
        if water is None or here is None or goal is None:
            return water is None
        checked = self._checked
        if checked is None or checked[0] is not here or not np.array_equal(checked[1], goal):
            if not water.allows(here, goal, self._rules.arrival_radius):
                return False
            self._checked = here, goal
        return True

    def _go(self) -> None:
        route, standing = self._checked_route(), self.standing
        if route is None:
            self.hindrance = NO_WAY
            self.stop()
            return
        here, goal, new = self.vehicle.position, route.goal, self.ordered is None
        distance = math.inf if here is None else math.dist(here, goal)
        if self._sent != (route, route.index):
            self._sent, standing.doing, standing.goal = (route, route.index), Doing.GOING, goal
            standing.z, standing.yaw = self.vehicle.z or 0.0, route.bearing
            standing.nearest, standing.idle = distance, 0.0
            self._order(route.ahead, new=new)
        elif distance < standing.nearest - _HEADWAY and not route.astray:
            standing.nearest, standing.idle = distance, 0.0
        elif min(standing.idle, standing.unsent) >= (
            _REPEAT_ASTRAY if route.astray else _REPEAT_GOAL
        ):
            self._order(route.ahead, topics=False)

    def _checked_route(self) -> Route | None:
        """The vehicle's route, laid anew from where it is if the old one no longer serves."""
        vehicle, route = self.vehicle, self.vehicle.route
        assert route is not None
        # A follower may head for the leg, or for a waypoint that it skipped, and not for the goal.
        adrift = route.skipped or route.off_leg > _OFF * self._rules.arrival_radius
        serves = self._clear(route.goal) and not (adrift and self._pilotage.water is not None)
        if serves and self.ordered:
            return route
        if self._rethink > 0:
            return None
        waypoints = self._pilotage.fit(vehicle.position, vehicle.heading, route.ahead)
        if serves and np.array_equal(waypoints, route.ahead):
            return route
        if len(waypoints):
            vehicle.assign(waypoints)
            if vehicle.route is not None and self._clear(vehicle.route.goal):
                return vehicle.route
        self._rethink = _RETHINK
        return None

    def _begin_stop(self) -> None:
        standing, self._sent = self.standing, None
        standing.doing, standing.idle, standing.rest = Doing.STOPPING, 0.0, Rest()
        # As the position is being lost, the last one is the only chance to stop the vehicle.
        self._hold(known=self._placed or self.vehicle.just_lost)

    def _hold(self, *, known: bool = True, setpoint: bool = True) -> None:
        """Stop the vehicle where it is."""
        vehicle, standing = self.vehicle, self.standing
        standing.goal = vehicle.position if known else None
        standing.z = (vehicle.z or 0.0) if vehicle.height is None else vehicle.height
        self._order(NOWHERE, new=True, setpoint=setpoint)

    def _see_stopped(self, seconds: float) -> None:
        vehicle, standing = self.vehicle, self.standing
        reports = vehicle.posed or self._rules.piloted
        seen = self._placed and not (reports and vehicle.overdue)
        standing.rest.watch(vehicle.position if seen else None, vehicle.height, seconds)
        if not vehicle.autopilot.listening:
            standing.doing, standing.given_up = Doing.STOPPED, None  # It is the pilot's.
        elif self._placed and standing.goal is None:
            self._hold()
        elif standing.unsent < _REPEAT_STOP:
            return
        elif standing.rest.reached(silent=not reports):
            standing.doing = Doing.STOPPED
        elif not self._placed:
            standing.goal = None
            self._order(NOWHERE, topics=False)
        elif self._within(0) or (self._within(_OFF) and self._clear(standing.goal)):
            self._order(NOWHERE, topics=False)
        else:
            self._hold()

    def _watch(self) -> None:
        """A vehicle at rest is left to its pilot, but no goal may lie in wait for it."""
        standing, here, radius = self.standing, self.vehicle.position, self._rules.arrival_radius
        assert here is not None
        if not self.vehicle.autopilot.listening:
            standing.given_up = None
        if standing.goal is not None and (self._within(_OFF) or standing.unsent < _REPEAT_STOP):
            return
        held, old = standing.goal, standing.given_up
        if held is not None and old is not None and distances(here, held, old)[0] <= radius:
            standing.given_up = None
            self._begin_stop()  # It had only paused on its leg, and never heard the stop.
        elif held is None or not self._clear(held):
            standing.doing, standing.given_up = Doing.STOPPED, None
            self._hold(setpoint=False)

    def _order(
        self, waypoints: Array, *, new: bool = False, topics: bool = True, setpoint: bool = True
    ) -> None:
        vehicle, standing = self.vehicle, self.standing
        standing.unsent = 0.0
        self._send(
            Order(
                vehicle.number,
                vehicle.position,
                waypoints,
                new,
                standing.goal,
                standing.z,
                standing.yaw,
                topics=topics and not self.leaving,
                setpoint=setpoint and vehicle.autopilot.listening,
            )
        )
