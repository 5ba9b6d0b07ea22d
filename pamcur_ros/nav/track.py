"""A vehicle's recent poses, and where it was between them."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import NamedTuple

SECOND = 1_000_000_000
LATEST = 30 * SECOND
"""How late a message may come, and still be placed."""

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


class Pose(NamedTuple):
    """East, north and up at `stamp` nanoseconds, and the body's turn as x, y, z, w if known."""

    stamp: int
    x: float
    y: float
    z: float = 0.0
    orientation: Quaternion | None = None


class Track:
    """The poses of the last `window` nanoseconds, in order of time however they came."""

    def __init__(self, window: int) -> None:
        self.restarts = 0
        """How often the clock has gone back by more than the window."""
        self.stray: Pose | None = None
        """A pose far from the others in time. The next one tells a jump from a bad stamp."""
        self._window = window
        self._stamps: list[int] = []
        self._poses: list[Pose] = []

    @property
    def newest(self) -> int | None:
        """The latest stamp held."""
        return self._stamps[-1] if self._stamps else None

    def add(self, pose: Pose) -> None:
        """Take a pose."""
        stray, self.stray = self.stray, None
        if stray is not None and abs(pose.stamp - stray.stamp) < abs(pose.stamp - self._stamps[-1]):
            if stray.stamp < self._stamps[-1]:
                self.restarts += 1
                self._stamps, self._poses = [], []
            self._insert(stray)
        if self._stamps and abs(pose.stamp - self._stamps[-1]) > self._window:
            self.stray = pose
        else:
            self._insert(pose)

    def around(self, stamp: int) -> tuple[Pose | None, Pose | None]:
        """The nearest poses at or before, and at or after, a time."""
        index = bisect_left(self._stamps, stamp)
        after = self._poses[index] if index < len(self._poses) else None
        if after is not None and after.stamp == stamp:
            return after, after
        return (self._poses[index - 1] if index else None), after

    def course(self, stamp: int) -> Quaternion | None:
        """The level turn that faces the way of travel up to a time, if the vehicle has moved."""
        index = min(max(bisect_left(self._stamps, stamp), 1), len(self._poses) - 1)
        end = self._poses[index]
        start = self._poses[max(bisect_left(self._stamps, end.stamp - SECOND) - 1, 0)]
        if (start.x, start.y) == (end.x, end.y):
            return None
        half = math.atan2(end.y - start.y, end.x - start.x) / 2
        return 0.0, 0.0, math.sin(half), math.cos(half)

    def forget(self) -> None:
        """Let go of the poses that have left the window, many at a time."""
        if self._stamps and self._stamps[-1] - self._stamps[0] > 2 * self._window:
            old = bisect_left(self._stamps, self._stamps[-1] - self._window) - 1
            del self._stamps[:old], self._poses[:old]

    def _insert(self, pose: Pose) -> None:
        index = bisect_left(self._stamps, pose.stamp)
        if self._stamps[index : index + 1] != [pose.stamp]:
            self._stamps.insert(index, pose.stamp)
            self._poses.insert(index, pose)


def between(before: Pose, after: Pose, stamp: int) -> Pose:
    """The pose at a time between two others."""
    if before.stamp == after.stamp:
        return before
    share = (stamp - before.stamp) / (after.stamp - before.stamp)
    first, second = before.orientation, after.orientation
    turn = first or second
    if first and second and first != second:
        sign = math.copysign(1.0, sum(a * b for a, b in zip(first, second, strict=True)))
        turn = unit(*(a + share * (sign * b - a) for a, b in zip(first, second, strict=True)))
    return Pose(
        stamp,
        before.x + share * (after.x - before.x),
        before.y + share * (after.y - before.y),
        before.z + share * (after.z - before.z),
        turn,
    )


def unit(x: float, y: float, z: float, w: float) -> Quaternion | None:
    """A quaternion scaled to length one, or None if it was left empty or holds a NaN."""
    norm = math.hypot(x, y, z, w)
    return (x / norm, y / norm, z / norm, w / norm) if 1e-6 < norm < math.inf else None


def yaw(pose: Pose) -> float | None:
    """Radians from x towards y that the body faces, unless its turn was left unset."""
    if pose.orientation is None or pose.orientation == (0.0, 0.0, 0.0, 1.0):
        return None
    x, y, _ = rotate(pose.orientation, (1.0, 0.0, 0.0))
    return math.atan2(y, x)


def rotate(turn: Quaternion, vector: Vector) -> Vector:
    """A vector of the body's frame in the world's."""
    x, y, z, w = turn
    a, b, c = vector
    p, q, r = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a + w * p + y * r - z * q, b + w * q + z * p - x * r, c + w * r + x * q - y * p
