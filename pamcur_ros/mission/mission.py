"""Runs a search in time: plans a round, watches it flown, solves it, and keeps the journal."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.search import Search
from pamcur_ros.core.types import Array, Estimate, Status
from pamcur_ros.formats.journal import Flow, Journal, Plan, Progress, Round, make_fence
from pamcur_ros.mission.autopilot import State
from pamcur_ros.mission.budget import Budget
from pamcur_ros.mission.ending import Ending
from pamcur_ros.mission.fleet import Fleet
from pamcur_ros.mission.helm import Doing, Order
from pamcur_ros.mission.ledger import Ledger
from pamcur_ros.mission.pilotage import NOWHERE, Pilotage
from pamcur_ros.mission.record import Record
from pamcur_ros.mission.rules import Rules, Step
from pamcur_ros.mission.vehicle import Vehicle

MOST_WAYPOINTS = 10_000

_SAVE_EVERY = 0.25
_SETTLE = 0.1  # Seconds for a route's last samples to come in.
_GRACE = 1.0  # Seconds to wait for a first position, which may not come until there is a route.
_QUIET = 2.0  # Seconds without samples that end a passive search.


class Listener(Protocol):
    """Hears a mission's orders and results."""

    def order(self, order: Order) -> None:
        """Pass on what a helm tells its vehicle."""

    def conclude(self, search: Search, result: dict[str, Any]) -> None:
        """A round has ended. The search may be read until this returns."""

    def use(self, samples: dict[int, Array]) -> None:
        """Each vehicle's (n, 5) samples have gone into the search, for the coming result."""

    def show(self, rows: Array) -> None:
        """More (n, 5) samples are in: seconds, x, y, z and value."""


def in_thread(work: Callable[[], Any]) -> Future[Any]:
    """Do the work on a thread that does not hold up the process's exit."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class Mission:
    """Call it from one thread. Planning and solving go to `submit`, one job at a time."""

    def __init__(
        self,
        record: Record,
        rules: Rules,
        listener: Listener,
        submit: Callable[[Callable[[], Any]], Future[Any]] = in_thread,
    ) -> None:
        self.record, self.rules = record, rules
        self.water = make_fence(record.header)
        self.needs_position = self.water is not None or rules.piloted
        # The search has a fence of its own, since shapely's cannot be shared between threads.
        self._search = Search(**record.header.options, water=make_fence(record.header))
        self.options = self._search.options
        area, count = self.options.area, len(record.header.vehicles) or 1
        pilotage = Pilotage(self.water, area, self.options.turn_radius)
        self.fleet = Fleet(count, rules, area, pilotage, listener.order)
        self.ending = Ending(self.fleet, rules)
        self.budget = Budget(self.options.max_distance, rules.max_duration, self.fleet, self.ending)
        self.running = rules.autostart
        self.alone = True
        """Whether it is known that nothing else steers these vehicles."""
        self.estimate: Estimate | None = None
        self.stranded = False
        """Whether the fence allowed no route at the last try."""
        self._listener, self._submit = listener, submit
        self._job: tuple[Future[Any], Callable[[Any], None]] | None = None
        self._ledger = Ledger(record, self._search, listener.show)
        self._held: list[Array] | None = None  # Routes planned, and not in the vehicles' hands.
        self._flying = self._paused = self._unmoved = self._final = self._replanned = False
        self._solved = 0
        self._now = self._saved_at = self._solved_at = self._fed_at = self._retry_at = 0.0
        self._progress = Progress()
        if record.past is not None:
            self._resume(record.past)
        record.begin()

    @property
    def done(self) -> bool:
        """Whether the search is over. A passive one never is."""
        ended = self.estimate is not None and self.estimate.status is not Status.SEARCHING
        return ended and not self.rules.passive

    @property
    def round(self) -> int:
        """The number of the round under way, or of the last."""
        return (self.estimate.round if self.estimate else 0) + (not self.done)

    @property
    def samples(self) -> int:
        """How many samples have been taken."""
        return self._ledger.count

    @property
    def flow(self) -> Flow:
        """What the current meters have read."""
        return self._ledger.flow

    @property
    def travelled(self) -> float:
        """The distance charged to the budget."""
        return self.budget.travelled

    @property
    def state(self) -> str:
        """What it is doing, in a word or two."""
        if self.done and not self.ending.bound:
            return "finished"
        if self.rules.passive:
            return "listening"
        if not self.running:
            return "paused" if self._paused else "waiting for start"
        if self.done:
            return f"going to the {self.rules.on_finish}"
        if self._flying:
            return "flying"
        if all(vehicle.autopilot.objection for vehicle in self.fleet.vehicles):
            return "waiting for the autopilot"
        return "solving" if self._ready else "waiting for a position"

    @property
    def jumped(self) -> str:
        """What a jump of the position has done, and what to do about it, if there has been one."""
        for vehicle in self.fleet.vehicles:
            if vehicle.jump is not None:
                east, north = vehicle.jump
                return (
                    f"the position jumped {east:+.1f} m east and {north:+.1f} m north, as at an EKF"
                    " reset, and samples from before and after cannot be mixed: call finish_round"
                    " for a box in the old frame, and reset to search anew"
                )
        return ""

    def add(self, vehicle: int, rows: Array) -> None:
        """Take (n, 5) finite samples: seconds, x, y, z and value."""
        if len(rows) and not self.done:
            self._ledger.add(vehicle, rows)
            self._fed_at = self._now

    def add_flow(self, east: float, north: float) -> None:
        """Take a current meter's reading."""
        self._ledger.flow = self.flow.including(east, north)

    def hear(self, vehicle: Vehicle, state: State) -> None:
        """Take an autopilot's state."""
        vehicle.autopilot.hear(state)
        self._heed()

    def jump(self, vehicle: Vehicle, step: tuple[float, float]) -> None:
        """A vehicle's positions have moved by `step`, and stayed there."""
        vehicle.shift(step, matters=self.samples > 0 or vehicle.home is not None)
        if self.running and not self.rules.passive:
            self.pause()
        if (helm := self.fleet.helms[vehicle.number]).standing.goal is not None:
            helm.reassert()  # The place that it holds is in the old frame.
        self.save()

    def start(self) -> None:
        """Send the vehicles off, or on again after a pause."""
        self._require(not self.rules.passive, "a passive node steers nothing")
        self._require(not self.done or self.ending.bound, "the search is over: reset it first")
        self._require(not self.jumped, self.jumped)
        objections = [vehicle.autopilot.objection for vehicle in self.fleet.vehicles]
        self._require(not all(objections), objections[0])
        for vehicle in self.fleet.vehicles:
            vehicle.autopilot.engage()
        self.running, self._paused = True, False

    def pause(self) -> None:
        """Stop the vehicles, and keep the rest of their routes."""
        self._require(not self.rules.passive, "a passive node steers nothing")
        self.running, self._paused = False, True
        if self._flying:
            self._held, self._flying = self.fleet.remaining, False
        self.fleet.halt()
        self._helm(0.0)
        self.save()

    def finish_round(self) -> None:
        """Solve now, with the samples so far."""
        self._require(not self.done, "the search is over: reset it first")
        self._require(self._job is None, "a round is being solved or planned: ask again")
        self._solve(stop=True)

    def tick(self, step: Step) -> None:
        """Let time pass, and do what is due."""
        self._now += step.wall
        if self.running and (self.ending.bound or not self.done):
            self.budget.elapsed += step.vehicle
        if self._job is not None and self._job[0].done():
            (future, then), self._job = self._job, None
            then(future.result())
        if self._job is None and not self.done:
            if self.rules.passive and self.rules.update_period:
                self._listen()
            elif self.running and not self.rules.passive:
                self._steer(step)
        elif self.ending.bound and self.estimate is not None and self.running and self._ready:
            self._export(self.ending.steer(self.estimate, step.watch))
        self._helm(step.watch)
        self._heed()
        if self._now - self._saved_at >= _SAVE_EVERY:
            self.save()

    def save(self) -> None:
        """Put everything so far on the disk."""
        writer, self._saved_at = self.record.writer, self._now
        self._ledger.write()
        if self._ledger.backlog.full and self._job is None:
            self._listener.use(self._ledger.backlog.pour(self._search))
        vehicles = self.fleet.vehicles
        routes = [vehicle.route if self._flying else None for vehicle in vehicles]
        changed = self._replanned or any(vehicle.rerouted for vehicle in vehicles)
        replanned = changed and (self._flying or self._held is not None)
        if replanned:
            planned = self._held or [r.waypoints if r else NOWHERE for r in routes]
            writer.write(Plan(self.round, [waypoints.tolist() for waypoints in planned]))
        self._replanned = False
        for vehicle in vehicles:
            vehicle.rerouted = False
        progress = Progress(
            [route.index if route else 0 for route in routes],
            self.travelled,
            float(int(self.budget.elapsed)),
            self._paused,
            [vehicle.home for vehicle in vehicles],
            [vehicle.jump for vehicle in vehicles],
            self.ending.bound,
        )
        if replanned or progress != self._progress:
            writer.write(progress)
            self._progress = progress
        writer.flush()

    def close(self) -> None:
        """Save, and let go of the journal."""
        self.save()
        self.record.close()

    @property
    def _ready(self) -> bool:
        placed = [v.position is not None and not v.doubted for v in self.fleet.vehicles]
        return all(placed) or (self._now >= _GRACE and (any(placed) or not self.needs_position))

    def _spent(self, least: float) -> bool:
        """Whether the search has no time left, or less distance than this."""
        return self.budget.late(self.estimate) or self.budget.spare(self.estimate) < least

    @staticmethod
    def _require(condition: bool, refusal: str) -> None:
        if not condition:
            raise InputError(refusal)

    def _resume(self, past: Journal) -> None:
        progress = past.progress
        self.budget.charge(progress.travelled)
        self.budget.elapsed = progress.elapsed
        self._paused = progress.paused
        self.running &= not (progress.paused or any(progress.jumps))
        if past.plan is not None:
            passed = progress.passed or [0] * len(past.plan.routes)
            routes = zip(past.plan.routes, passed, strict=True)
            self._held = [np.reshape(route[count:], (-1, 2)) for route, count in routes]
            self._replanned = True
        self.ending.bound = progress.bound
        for helm, home, jump in zip(self.fleet.helms, progress.homes, progress.jumps, strict=False):
            helm.vehicle.home, helm.vehicle.jump = home, jump
        for helm in self.fleet.helms if past.plan is not None or past.rounds else ():
            helm.standing.doing = Doing.UNKNOWN
        if past.rounds:
            self._announce(past.rounds[-1])

    def _helm(self, seconds: float) -> None:
        if not self.rules.passive:
            self.fleet.steer(seconds, licensed=self.running and self.alone)

    def _heed(self) -> None:
        """Pause once no vehicle is left in our hands."""
        lapses = [vehicle.autopilot.lapse for vehicle in self.fleet.vehicles]
        if all(lapses) and self.running and not self.rules.passive:
            self.pause()

    def _listen(self) -> None:
        fresh, waited = self.samples - self._solved, self._now - self._solved_at
        # Solving again for a few more samples is rarely worth it.
        period = self.rules.update_period * (1 if fresh >= self.samples / 20 else 60)
        if self._now - self._fed_at >= _QUIET and self.samples and (fresh or not self._final):
            self._solve(final=True)
        elif fresh and waited >= period:
            self._solve()

    def _steer(self, step: Step) -> None:
        if self._spent(-self.rules.arrival_radius):
            self._solve(stop=True)
        elif self._flying:
            self._watch(step)
        elif self._ready and self._held is not None:
            if self.alone and not all(v.autopilot.objection for v in self.fleet.vehicles):
                self._send(self._held)
        elif self._ready and self._now >= self._retry_at:
            self._plan()

    def _watch(self, step: Step) -> None:
        fleet = self.fleet
        fleet.wait(step.watch)
        if any(vehicle.busy for vehicle in fleet.vehicles):
            return
        # Round after round from one spot would end the search on nothing, so only one is solved.
        unmoved = bool(fleet.routes) and not any(route.moved for route in fleet.routes)
        if all(route.idle >= _SETTLE for route in fleet.routes) and not (unmoved and self._unmoved):
            self._unmoved = unmoved
            self._solve()

    def _plan(self) -> None:
        crew, corner = self.fleet.crew, np.array(self.options.area[:2])
        starts = np.array([corner if v.position is None else v.position for v in crew])

        def planned(route: Array) -> None:
            if len(route) > MOST_WAYPOINTS:
                raise InputError(
                    f"the method planned {len(route):,} waypoints, and a round may have"
                    f" {MOST_WAYPOINTS:,}: ask for fewer in method_options, or set max_distance"
                )
            budget = self.budget.unspent
            routes = self.fleet.divide(route, starts, crew, budget)
            self.stranded = not any(map(len, routes)) and self.water is not None and budget > 0
            self._hold(self.ending.trim(routes, budget, self.estimate))

        self._ledger.brief()
        heading = crew[0].heading
        self._job = self._submit(lambda: self._search.plan(starts[0], heading)), planned

    def _hold(self, routes: list[Array]) -> None:
        if self.stranded:
            self._retry_at = self._now + 1.0
        elif not any(map(len, routes)):
            self._solve(final=True)
        else:
            self._held, self._replanned = routes, True

    def _send(self, routes: list[Array]) -> None:
        self.save()  # A route is on the disk before any vehicle hears of it.
        self._held, self._flying = None, True
        sent = [vehicle for vehicle in self.fleet.vehicles if len(routes[vehicle.number])]
        for vehicle in sent:
            vehicle.assign(routes[vehicle.number])
        self._export(sent)

    def _export(self, vehicles: list[Vehicle]) -> None:
        """A file is an order too, so it holds only what the helm has let through."""
        self._helm(0.0)
        for vehicle in vehicles:
            if (route := self.fleet.helms[vehicle.number].ordered) is not None:
                start = route.waypoints[0] if route.start is None else route.start
                number, depth = self.round + self.done, -(vehicle.z or 0.0)
                self.record.export(number, vehicle.number, start, route.waypoints, depth)

    def _solve(self, *, stop: bool = False, final: bool = False) -> None:
        self.save()
        self.fleet.recall(stop=stop)
        self._held, self._flying = None, False
        self._solved, self._solved_at = self.samples, self._now
        if not self.rules.passive:
            final |= self._spent(self.rules.arrival_radius)
        backlog, batches, travelled = self._ledger.cut(), self._ledger.batches, self.travelled
        flow = self._ledger.brief()

        def solve() -> tuple[dict[int, Array], Round]:
            samples = backlog.pour(self._search)
            estimate = self._search.finish_round(travelled=travelled, final=final)
            return samples, Round(estimate, batches, final, flow)

        self._job = self._submit(solve), self._solved_round

    def _solved_round(self, solved: tuple[dict[int, Array], Round]) -> None:
        samples, finished = solved
        self.record.writer.write(finished)
        self.estimate = finished.estimate
        if self.done:
            self.fleet.recall(stop=True)
            self.ending.begin(finished.estimate)
        self._listener.use(samples)
        self.save()
        self._announce(finished)

    def _announce(self, finished: Round) -> None:
        self.estimate, self._final = finished.estimate, finished.final
        self.budget.charge(finished.estimate.travelled)
        self._listener.conclude(self._search, self.record.result(finished))
