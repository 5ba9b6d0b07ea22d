"""Hands routes to the autopilots that take neither a latched goal nor a Path."""

from __future__ import annotations

import importlib
from typing import Any, Protocol

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.node import Node

from pamcur_ros.core.errors import InputError

_RETRY = 3.0


class Autopilot(Protocol):
    """One way of steering a vehicle."""

    fault: str

    def follow(self, poses: list[Any]) -> None:
        """Take a new route. An empty one means stop."""

    def aim(self, goal: Any) -> None:
        """Take the next waypoint, or the place to hold."""

    def check(self, idle: float | None) -> None:
        """Repeat an order that did not get through. `idle` is None while there is no route."""


class Setpoints:
    """MAVROS's position setpoint. ArduSub replans at each one, so they are not streamed."""

    def __init__(self, node: Node, topic: str) -> None:
        self.fault = ""
        self._publisher = node.create_publisher(PoseStamped, topic, 1)
        self._goal: Any = None
        self._sent_at = 0.0

    def follow(self, poses: list[Any]) -> None:
        pass

    def aim(self, goal: Any) -> None:
        self._goal, self._sent_at = goal, 0.0
        self._publisher.publish(goal)

    def check(self, idle: float | None) -> None:
        heard = self._publisher.get_subscription_count()
        self.fault = "" if heard else f"nothing listens to {self._publisher.topic_name}"
        # It is lost if MAVROS is not yet connected, and ignored outside guided mode.
        self._sent_at = min(self._sent_at, idle or 0.0)
        if idle is not None and idle - self._sent_at >= _RETRY:
            self._sent_at = idle
            self._publisher.publish(self._goal)


class FollowWaypoints:
    """Nav2's action. Its result is not trusted, since it can succeed with waypoints missed."""

    def __init__(self, node: Node, action: str) -> None:
        try:
            self._kind = importlib.import_module("nav2_msgs.action").FollowWaypoints
        except ImportError:
            raise InputError("nav2_action needs the ROS package nav2_msgs: install it") from None
        self.fault = ""
        self._name, self._client = action, ActionClient(node, self._kind, action)
        self._unsent: list[Any] = []
        self._request: Any = None

    def follow(self, poses: list[Any]) -> None:
        request, self._request, self._unsent = self._request, None, poses
        if poses:
            self.check(None)
        elif request is not None and request.done():
            self._cancel(request)
        elif request is not None:
            request.add_done_callback(self._cancel)

    def aim(self, goal: Any) -> None:
        pass

    def check(self, idle: float | None) -> None:
        request, ready = self._request, self._client.server_is_ready()
        refused = request is not None and request.done() and not request.result().accepted
        if not ready:
            self.fault = f"no server offers the action {self._name}"
        elif refused:
            self.fault = f"{self._name} refused the route: is Nav2 active?"
        elif request is None or request.done():
            self.fault = ""
        if ready and self._unsent and (request is None or refused):
            self._request = self._client.send_goal_async(self._kind.Goal(poses=self._unsent))

    @staticmethod
    def _cancel(request: Any) -> None:
        if request.result().accepted:
            request.result().cancel_goal_async()
