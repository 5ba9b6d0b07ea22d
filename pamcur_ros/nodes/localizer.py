"""localizer_node: takes measurements, and publishes waypoints and the box around the source."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PointStamped
from rclpy.node import Node
from std_srvs.srv import Trigger

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.options import check_area
from pamcur_ros.core.types import Status
from pamcur_ros.formats.journal import Header
from pamcur_ros.mission import health
from pamcur_ros.mission.intake import FLOW, POSE, SENSOR, Intake, Lookup
from pamcur_ros.mission.mission import Mission, Step
from pamcur_ros.mission.record import Record, new_folder
from pamcur_ros.nav import extract
from pamcur_ros.nav.track import SECOND
from pamcur_ros.nodes.inputs import Input, Transforms, drain
from pamcur_ros.nodes.localizer_settings import (
    POSES,
    Settings,
    check_water,
    doubts,
    make_header,
    make_pairer,
    make_rules,
)
from pamcur_ros.nodes.outputs import Outputs
from pamcur_ros.nodes.parameters import declare
from pamcur_ros.nodes.runtime import run, steady_timer

_TICK = 0.02
_SECOND_CLICK = 60.0  # Seconds for which a first click waits for the opposite corner.


class Localizer(Node):
    """Connects a `Mission` to topics and services."""

    def __init__(self) -> None:
        super().__init__("pamcur")
        self._settings = settings = declare(self, Settings)
        header = make_header(settings)
        for doubt in doubts(settings):
            self.get_logger().warning(doubt)
        self._lookup: Lookup | None = None
        with suppress(ImportError):
            self._lookup = Transforms(self, settings.frame_id)
        self._inputs = [self._subscribe(name) for name in settings.vehicles or ("",)]
        self._outputs = Outputs(self, settings, check_area(header.configured_area))
        self._begin(header, fresh=False)
        self._click: tuple[float, float, float] | None = None
        self._ticked = self._reported = time.monotonic()
        self._clock_was = 0
        for name, action in (
            ("start", lambda: self._mission.start()),
            ("pause", lambda: self._mission.pause()),
            ("finish_round", lambda: self._mission.finish_round()),
            ("reset", lambda: self._reset(self._mission.options.area)),
        ):
            self.create_service(Trigger, f"~/{name}", partial(self._serve, name, action))
        self.create_subscription(PointStamped, "clicked_point", self._on_click, 10)
        steady_timer(self, _TICK, self._tick)
        steady_timer(self, 0.1, self._match)
        steady_timer(self, 1.0, self._report)

    def close(self) -> None:
        """Halt the autopilots, and save the state."""
        for vehicle in self._mission.fleet.vehicles:
            if vehicle.route is not None:
                self._outputs.release(vehicle)
        try:
            self._read(Step(0.0, 0.0))
        finally:
            self._mission.close()

    def _subscribe(self, namespace: str) -> dict[str, Input]:
        settings, within = self._settings, f"{namespace}/" if namespace else ""
        sensor_type = "" if settings.value_topic else extract.CLOUD_TYPE
        inputs = {
            POSE: Input(self, within + settings.pose_topic, POSES[settings.pose_type]),
            SENSOR: Input(self, within + (settings.value_topic or "field_samples"), sensor_type),
        }
        if settings.flow_topic:
            shared = settings.flow_topic.startswith(("/", "~"))  # One mooring may serve a fleet.
            inputs[FLOW] = Input(self, ("" if shared else within) + settings.flow_topic)
        return inputs

    def _begin(self, header: Header, *, fresh: bool) -> None:
        settings = self._settings
        folder = Path(settings.state_dir).expanduser() if settings.state_dir else new_folder()
        record = Record(folder, header, fresh=fresh and bool(settings.state_dir))
        area = check_area(record.header.options["area"])
        self._outputs.display.reset(area)
        if fresh:
            self._outputs.reset(area)
        self._mission = mission = Mission(
            record, make_rules(settings, record.header), self._outputs
        )
        if mission.estimate is None:
            self._outputs.publish_status(Status.SEARCHING)
        self._intakes, self._health = [], []
        for number, inputs in enumerate(self._inputs):
            intake = Intake(
                mission, number, make_pairer(settings), settings.value_field, self._lookup
            )
            name = settings.vehicles[number] if settings.vehicles else "vehicle"
            topics = {kind: source.topic for kind, source in inputs.items()}
            self._intakes.append(intake)
            self._health.append(
                health.VehicleHealth(name, mission, intake, topics, settings.sensor_timeout)
            )
        verb = f"resumed at round {mission.round}" if record.past else "began"
        self.get_logger().info(f"{verb}, area {list(area)}, journal in {folder}")
        if mission.state in ("waiting for start", "paused"):
            self.get_logger().info(f"to set off, call {self.resolve_service_name('~/start')}")

    def _reset(self, area: Any) -> None:
        old, header = self._mission, self._mission.record.header
        header = replace(header, options={**header.options, "area": list(check_area(area))})
        check_water(header)
        if not old.rules.passive:
            old.pause()
        old.close()
        self._begin(header, fresh=True)
        for before, vehicle in zip(old.fleet.vehicles, self._mission.fleet.vehicles, strict=True):
            if before.position is not None:
                vehicle.move(before.position, before.height)

    def _serve(self, name: str, action: Callable[[], None], _: Any, response: Any) -> Any:
        self._read(Step(0.0, 0.0))
        try:
            action()
        except InputError as error:
            response.success, response.message = False, str(error)
        else:
            response.success, response.message = True, self._mission.state
        self.get_logger().info(f"{name}: {response.message}")
        return response

    def _on_click(self, message: Any) -> None:
        first, self._click = self._click, None
        x, y, frame_id = message.point.x, message.point.y, self._settings.frame_id
        try:
            if message.header.frame_id != frame_id:
                raise InputError(f"set RViz's fixed frame to {frame_id}")
            if first is None:
                self._click = x, y, time.monotonic()
            else:
                (left, right), (low, high) = sorted((first[0], x)), sorted((first[1], y))
                self._reset((left, low, right, high))
        except InputError as error:
            self.get_logger().warning(f"the click is ignored: {error}")

    def _tick(self) -> None:
        before, self._ticked = self._ticked, time.monotonic()
        wall = passed = self._ticked - before
        clock = self.get_clock()
        if clock.ros_time_is_active and (now := clock.now().nanoseconds):
            passed = max(0, now - (self._clock_was or now)) / SECOND
            self._clock_was = now
        self._read(Step(wall, passed))
        self._mission.tick(Step(wall, passed))
        if self._click is not None and self._ticked - self._click[2] > _SECOND_CLICK:
            self._click = None
        state = self._mission.state
        note = state if state.startswith(("waiting", "paused")) else ""
        self._outputs.display.show_note("click the opposite corner" if self._click else note)

    def _read(self, step: Step) -> None:
        clock = self.get_clock()
        now, simulated = clock.now().nanoseconds, clock.ros_time_is_active
        for inputs, intake in zip(self._inputs, self._intakes, strict=True):
            heard = False
            for came, kind, message in drain(inputs):
                intake.take(kind, message, now if simulated or not came else came)
                heard = True
            intake.tick(step)
            if heard and intake.vehicle.position is not None:
                self._outputs.display.move(intake.vehicle.position, intake.vehicle.number)

    def _match(self) -> None:
        for inputs in self._inputs:
            for source in inputs.values():
                source.match()

    def _report(self) -> None:
        before, self._reported = self._reported, time.monotonic()
        mission, clock = self._mission, self.get_clock()
        reports = [watch.report(self._reported - before) for watch in self._health]
        for report, inputs in zip(reports, self._inputs, strict=True):
            report.faults += [(health.ERROR, s.fault) for s in inputs.values() if s.fault]
        for vehicle, orders in zip(mission.fleet.vehicles, self._outputs.orders, strict=False):
            route = vehicle.route
            for autopilot in orders.autopilots:
                autopilot.check(None if route is None or route.finished else route.idle)
                if autopilot.fault:
                    reports[vehicle.number].faults.append((health.ERROR, autopilot.fault))
        search = health.search_report(mission)
        if clock.ros_time_is_active and not clock.now().nanoseconds:
            search.faults.append((health.WARN, "use_sim_time is set, and /clock is silent"))
        self._outputs.publish_reports([search, *reports, health.journal_report(mission)])


def main() -> int:
    """Run localizer_node."""
    return run(Localizer)


if __name__ == "__main__":
    sys.exit(main())
