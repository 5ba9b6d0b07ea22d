"""The simulator's secrets as RViz markers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from pamcur_ros.sim.scenario import Scenario


def truth_markers(scenario: Scenario, head: Any) -> Any:
    """Rings at the surface over the source and each rock, which hide nothing below them."""
    side = max(scenario.area.width, scenario.area.height)
    rings = [("rock", *rock, (0.75, 0.75, 0.75), 0.002) for rock in scenario.field.rocks.tolist()]
    if scenario.field.peak is not None:
        rings.insert(0, ("source", *scenario.field.peak, 0.025 * side, (1.0, 0.2, 1.0), 0.005))
    turn = np.linspace(0, 2 * math.pi, 33).tolist()
    markers = []
    for number, (name, x, y, radius, (red, green, blue), width) in enumerate(rings):
        marker = Marker(header=head, ns=name, id=number, type=Marker.LINE_STRIP)
        marker.pose.position = Point(x=float(x), y=float(y))
        marker.points = [Point(x=radius * math.cos(a), y=radius * math.sin(a)) for a in turn]
        marker.scale.x = width * side
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        markers.append(marker)
    return MarkerArray(markers=markers)
