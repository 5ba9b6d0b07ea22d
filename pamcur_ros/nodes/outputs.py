"""Everything that the localizer publishes."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PointStamped, PolygonStamped, PoseStamped, Quaternion
from nav_msgs.msg import Path
from rclpy.node import Node
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import String

from pamcur_ros.core.search import Search
from pamcur_ros.core.types import Array, Box, Point, Status
from pamcur_ros.mission.fleet import Vehicle
from pamcur_ros.mission.health import Report
from pamcur_ros.nodes import messages
from pamcur_ros.nodes.autopilots import Autopilot, FollowWaypoints, Setpoints
from pamcur_ros.nodes.display import Display
from pamcur_ros.nodes.localizer_settings import MOST_VEHICLES, Settings
from pamcur_ros.nodes.runtime import LATCHED
from pamcur_ros.report.numbers import decimals


class Orders:
    """One vehicle's topics and autopilots. `namespace` is empty for a lone vehicle."""

    def __init__(self, node: Node, settings: Settings, namespace: str) -> None:
        own = f"{namespace}/{node.get_name()}" if namespace else "~"
        within = f"{namespace}/" if namespace else ""
        self.waypoints = node.create_publisher(Path, f"{own}/waypoints", LATCHED)
        self.goal = node.create_publisher(PoseStamped, f"{own}/goal", LATCHED)
        self.autopilots: list[Autopilot] = []
        if settings.setpoint_topic:
            self.autopilots.append(Setpoints(node, within + settings.setpoint_topic))
        if settings.nav2_action:
            self.autopilots.append(FollowWaypoints(node, within + settings.nav2_action))
        self.poses: list[Any] = []
        self.facing = Quaternion(w=1.0)


class Outputs:
    """A mission's listener."""

    def __init__(self, node: Node, settings: Settings, area: Box) -> None:
        self.display = Display(node, settings.frame_id, area)
        steered = () if settings.passive else settings.vehicles or ("",)
        self.orders = [Orders(node, settings, namespace) for namespace in steered]
        self._node, self._frame_id = node, settings.frame_id
        self._box = node.create_publisher(PolygonStamped, "~/bounding_box", LATCHED)
        self._peak = node.create_publisher(PointStamped, "~/peak", LATCHED)
        self._result = node.create_publisher(String, "~/result", LATCHED)
        self._used = node.create_publisher(PointCloud2, "~/round_samples", MOST_VEHICLES)
        self._statuses = [
            node.create_publisher(String, f"{own}/status", LATCHED)
            for own in ("~", *(f"{name}/{node.get_name()}" for name in settings.vehicles))
        ]
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._has_peak = False
        self._metric = settings.pose_type != "NavSatFix"  # A fix's altitude is not the frame's z.
        self._logged: set[tuple[str, str]] = set()

    def follow(self, vehicle: Vehicle) -> None:
        """Publish a vehicle's route, or tell it to stop."""
        route, orders = vehicle.route, self.orders[vehicle.number]
        waypoints = np.empty((0, 2)) if route is None else route.waypoints
        path = messages.path(self._header(), waypoints, vehicle.z or 0.0, vehicle.position)
        orders.poses = path.poses
        orders.waypoints.publish(path)
        self.display.show_route(waypoints, vehicle.number)
        for autopilot in orders.autopilots:
            autopilot.follow(path.poses)
        if route is not None:
            self.aim(vehicle)
        elif vehicle.position is not None:
            self._aim(orders, self._hold(vehicle))

    def aim(self, vehicle: Vehicle) -> None:
        """Publish a vehicle's next waypoint."""
        assert vehicle.route is not None
        orders = self.orders[vehicle.number]
        goal = orders.poses[min(vehicle.route.index, len(orders.poses) - 1)]
        orders.facing = goal.pose.orientation
        self._aim(orders, PoseStamped(header=self._header(), pose=goal.pose))

    def release(self, vehicle: Vehicle) -> None:
        """Halt a vehicle's autopilots as the node ends. Latched topics end with the node."""
        for autopilot in self.orders[vehicle.number].autopilots:
            autopilot.follow([])
            if vehicle.position is not None:
                autopilot.aim(self._hold(vehicle))

    def show(self, rows: Array) -> None:
        """Draw more samples."""
        self.display.add_samples(rows[:, 1:3], rows[:, 4])

    def use(self, samples: dict[int, Array]) -> None:
        """Publish the samples exactly as the search took them, so that a bag can repeat it."""
        names = "time", "x", "y", "z", "intensity", "sensor"
        for sensor, rows in samples.items() if self._used.get_subscription_count() else ():
            numbered = np.column_stack([rows, np.full(len(rows), sensor)])
            self._used.publish(messages.table(self._header(), names, numbered))

    def conclude(self, search: Search, result: dict[str, Any]) -> None:
        """Publish a round's result, the status last."""
        estimate = search.history[-1]
        self._publish_box(estimate.box, estimate.peak)
        self._result.publish(String(data=json.dumps(result)))
        self.publish_status(estimate.status)
        self.display.show_round(search)
        digits = decimals(estimate.box)
        box = ", ".join(f"{edge:.{digits}f}" for edge in estimate.box)
        line = f"round {estimate.round}: {estimate.status}, box [{box}]"
        if estimate.peak is not None:
            line += f", peak ({estimate.peak.x:.{digits}f}, {estimate.peak.y:.{digits}f})"
        if lonlat := result.get("peak_lonlat"):
            line += f" at longitude {lonlat[0]:.7f}, latitude {lonlat[1]:.7f}"
        line += f", {estimate.samples} samples, {estimate.travelled:.0f} m"
        ended = estimate.status is not Status.SEARCHING and estimate.reason
        self._node.get_logger().info(f"{line}: {estimate.reason}" if ended else line)

    def reset(self, area: Box) -> None:
        """Take back the last search's results."""
        self._publish_box(area, None)
        self._result = self._unlatch(self._result, "~/result")

    def publish_status(self, status: Status) -> None:
        """Tell the operator and each vehicle."""
        for publisher in self._statuses:
            publisher.publish(String(data=str(status)))

    def publish_reports(self, reports: Sequence[Report]) -> None:
        """Publish the diagnostics, and log each fault as it appears."""
        node = self._node.get_fully_qualified_name()
        statuses = [
            DiagnosticStatus(
                level=bytes([report.level]),
                name=f"{node[1:]}: {report.name}",
                message=report.message,
                hardware_id=node,
                values=[KeyValue(key=key, value=str(v)) for key, v in report.values.items()],
            )
            for report in reports
        ]
        self._diagnostics.publish(DiagnosticArray(header=self._header(), status=statuses))
        faults = {(report.name, text) for report in reports for _, text in report.faults}
        for name, text in sorted(faults - self._logged):
            self._node.get_logger().warning(f"{name}: {text}")
        self._logged = faults

    def _header(self) -> Any:
        return messages.header(self._frame_id, self._node.get_clock().now().nanoseconds)

    def _hold(self, vehicle: Vehicle) -> Any:
        """A goal where the vehicle is, facing as the last goal did."""
        assert vehicle.position is not None
        z = vehicle.height if self._metric and vehicle.height is not None else vehicle.z
        goal = messages.pose(self._header(), vehicle.position[0], vehicle.position[1], z or 0.0)
        goal.pose.orientation = self.orders[vehicle.number].facing
        return goal

    def _aim(self, orders: Orders, goal: Any) -> None:
        orders.goal.publish(goal)
        for autopilot in orders.autopilots:
            autopilot.aim(goal)

    def _publish_box(self, box: Box, peak: Point | None) -> None:
        head = self._header()
        if peak is not None:
            self._peak.publish(messages.point(head, *peak))
        elif self._has_peak:
            self._peak = self._unlatch(self._peak, "~/peak")
        self._has_peak = peak is not None
        self._box.publish(messages.polygon(head, box))

    def _unlatch(self, publisher: Any, topic: str) -> Any:
        """Only a new publisher has no latched message."""
        self._node.destroy_publisher(publisher)
        return self._node.create_publisher(publisher.msg_type, topic, LATCHED)
