"""A vehicle's depth from a topic of its own, for poses that have none."""

from __future__ import annotations

import math
from typing import Any

from pamcur_ros.core.errors import InputError
from pamcur_ros.nav import extract
from pamcur_ros.nav.track import LATEST, SECOND, Pose, Track, between

_AIR = 101_325.0  # Pa
_SEAWATER = 1025 * 9.80665  # Pa for each metre. Fresh water reads 2.5% shallow.
_HIGHEST = 2.0  # Metres above the surface that waves and the weather can explain.
_DEEPEST = 11_000.0


def depth_of(message: Any, field: str) -> float:
    """Metres below the surface. A `field` that begins with a minus holds a height."""
    if field:
        depth = extract.value_of(message, field.lstrip("-")) * (-1 if field[0] == "-" else 1)
    elif hasattr(message, "fluid_pressure"):
        depth = (message.fluid_pressure - _AIR) / _SEAWATER
    elif hasattr(message, "pose"):
        pose = extract.pose_of(message, 0)
        depth = math.nan if pose is None else -pose.z
    elif hasattr(message, "latitude"):
        raise InputError(
            "a fix's altitude is no depth: if its driver puts one there, say so in depth_field"
        )
    else:
        name = "depth" if hasattr(message, "depth") else extract.default_field(message)
        if hasattr(getattr(message, name, None), "z"):
            raise InputError(f"a vector is no depth: set depth_field to {name}.z or -{name}.z")
        depth = extract.value_of(message, name)
    if not abs(depth) <= _DEEPEST:
        raise InputError("a depth is not a number of metres")
    if depth < -_HIGHEST:
        raise InputError(
            "a depth is above the surface: give absolute pressure, or for a height put a minus"
            " before depth_field"
        )
    return float(depth)


class Depths:
    """The recent depths. One that is more than `max_gap` seconds away says nothing."""

    def __init__(self, max_gap: float) -> None:
        self._max_gap = round(max_gap * SECOND)
        self._track = Track(max(LATEST, 2 * self._max_gap))

    def add(self, stamp: int, depth: float) -> None:
        """Take a depth."""
        self._track.add(Pose(stamp, 0.0, 0.0, -depth))
        self._track.forget()

    def height(self, stamp: int) -> float | None:
        """The z at a time."""
        around = self._track.around(stamp)
        near = [pose for pose in around if pose and abs(pose.stamp - stamp) <= self._max_gap]
        return between(near[0], near[-1], stamp).z if near else None
