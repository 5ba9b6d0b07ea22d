"""Reads the water's velocity over the ground from a current meter's messages."""

from __future__ import annotations

import math
from typing import Any

from pamcur_ros.core.errors import InputError
from pamcur_ros.nav.track import SECOND, Quaternion, Vector, rotate

_FASTEST = 15.0  # m/s. No tidal race comes near it, so more is a no-data marker or another unit.
_AT_REST = 0.05  # m/s at which a meter may move, and still be taken to read the current alone.


class CurrentMeter:
    """Takes a Vector3 or a Twist, bare, stamped or with a covariance.

    A meter that rides on a vehicle may read the water against the hull or against the ground, and
    no message says which. So readings in a frame of their own count only while it is at rest.
    """

    def __init__(self) -> None:
        self._last: tuple[int, Vector] | None = None

    def read(
        self, message: Any, stamp: int, shift: tuple[Vector, Quaternion] | None
    ) -> tuple[float, float] | None:
        """East and north in m/s, or None until it is known whether the frame moves.

        `shift` is the place and the turn of the message's frame, if that is not the mission's.
        """
        velocity = _velocity(message)
        if not math.hypot(*velocity) <= _FASTEST:
            raise InputError(f"a flow is not a number of at most {_FASTEST:g} m/s")
        if shift is None:
            return velocity[:2]
        last, self._last = self._last, (stamp, shift[0])
        if last is None:
            return None
        if math.dist(last[1], shift[0]) > _AT_REST * abs(stamp - last[0]) / SECOND:
            raise InputError(
                "the flow's frame moves, so a reading may hold the vehicle's own speed: publish"
                " the current over the ground, in frame_id"
            )
        return rotate(shift[1], velocity)[:2]


def _velocity(message: Any) -> Vector:
    found = message
    for name in ("twist", "twist", "linear", "vector"):
        found = getattr(found, name, found)
    if hasattr(message, "pose") or not hasattr(found, "z") or hasattr(found, "w"):
        raise InputError(
            f"a {type(message).__name__} is no flow: publish a TwistStamped or a Vector3Stamped"
        )
    ned = hasattr(message, "header") and message.header.frame_id.endswith("_ned")
    return (found.y, found.x, -found.z) if ned else (found.x, found.y, found.z)
