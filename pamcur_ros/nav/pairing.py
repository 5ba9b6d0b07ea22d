"""Gives each reading the place where it was taken, as the messages come."""

from __future__ import annotations

import math
from bisect import insort
from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.options import check_amount
from pamcur_ros.core.types import Array
from pamcur_ros.nav.repeats import Repeats
from pamcur_ros.nav.track import LATEST, SECOND, Pose, Track, between, rotate

NOT_FINITE = "not a finite number"
BAD_POSE = "pose is not finite or has no fix"
NO_POSE = "no pose at that time"
OTHER_CLOCK = "value and pose are stamped by different clocks (sim time and wall time?)"
NO_HEADING = "no heading to apply the mounting offset with"
OUT_OF_BAND = "outside the depth band"
NO_DEPTH = "no depth at that time"
REPEATED = "repeated message"

_REORDER = 2 * SECOND  # How long a gap in the poses is given to fill.
_OTHER_CLOCK = 3600 * SECOND
_MOST_WAITING = 100_000


class Sample(NamedTuple):
    """A reading, with the time in nanoseconds and the place of the sensor."""

    stamp: int
    x: float
    y: float
    z: float
    value: float


class Pairer:
    """Pairs one sensor's values with one vehicle's poses, in whatever order they come.

    Poses are interpolated, never extrapolated. Memory is bounded.

    Args:
        max_gap: The most seconds between two poses that a value may lie between.
        delay: Seconds from taking a reading to its stamp.
        offset: The sensor's place on the body: forward, left and up. Poses with no orientation
            are taken to face the way of travel.
        depth_band: The least and the greatest depth (-z) of a sample that is kept.
        height: Gives the vehicle's z at a time, in place of the poses'. None from it drops the
            sample. NaN means that nothing tells z: it is then 0, and the band does not apply.
    """

    def __init__(
        self,
        *,
        max_gap: float = 5.0,
        delay: float = 0.0,
        offset: Sequence[float] = (0.0, 0.0, 0.0),
        depth_band: Sequence[float] = (-math.inf, math.inf),
        height: Callable[[int], float | None] | None = None,
    ) -> None:
        check_amount("max_gap", max_gap, zero=False)
        check_amount("delay", delay)
        if len(offset) != 3 or not all(map(math.isfinite, offset)):
            raise InputError(f"offset is {list(offset)}: give metres forward, left and up")
        if len(depth_band) != 2 or not depth_band[0] < depth_band[1]:
            raise InputError(f"depth band is {list(depth_band)}: give the least, then the greatest")
        self.dropped: Counter[str] = Counter()
        """How many messages or points were dropped, by reason."""
        self._max_gap, self._delay = round(max_gap * SECOND), round(delay * SECOND)
        self._offset, self._height = (offset[0], offset[1], offset[2]), height
        self._lowest, self._highest = -depth_band[1], -depth_band[0]
        self._window = max(LATEST, 2 * self._max_gap) + self._delay
        self._track, self._cloud_track = Track(self._window), Track(self._window)
        self._repeats, self._cloud_repeats = Repeats(self._track), Repeats(self._cloud_track)
        self._waiting: deque[tuple[int, float]] = deque()
        self._ready: list[Sample] = []

    def add_pose(self, pose: Pose | None) -> None:
        """Take a pose. None stands for a message that held none, and is counted."""
        if pose is None or not math.isfinite(pose.x + pose.y + pose.z):
            self.dropped[BAD_POSE] += 1
            return
        self._track.add(pose)
        self._pair(final=False)
        self._track.forget()

    def add_value(self, stamp: int, value: float) -> None:
        """Take a reading stamped in nanoseconds, on the poses' clock."""
        if not math.isfinite(value):
            self.dropped[NOT_FINITE] += 1
            return
        waiting, entry = self._waiting, (stamp - self._delay, value)
        if waiting and entry < waiting[-1]:
            insort(waiting, entry)
        else:
            waiting.append(entry)
        self._pair(final=False)
        while waiting and (entry[0] - waiting[0][0] > self._window or len(waiting) > _MOST_WAITING):
            self._drop(waiting.popleft()[0])
        while waiting and waiting[-1][0] - entry[0] > _OTHER_CLOCK:
            self._drop(waiting.pop()[0])

    def drain(self, *, final: bool = False) -> list[Sample]:
        """The samples paired since the last call. With `final`, nothing waits for more poses."""
        if final:
            if self._track.stray is not None:
                self._track.add(self._track.stray)
            self._pair(final=True)
        ready, self._ready = self._ready, []
        return sorted(ready)

    def screen(self, stamp: int, points: Array) -> Array:
        """Those of a cloud's (n, 4) x, y, z and values that are finite, in the band and new."""
        finite = points[np.isfinite(points).all(axis=1)]
        kept: Array = finite[(finite[:, 2] >= self._lowest) & (finite[:, 2] <= self._highest)]
        lost = {NOT_FINITE: len(points) - len(finite), OUT_OF_BAND: len(finite) - len(kept)}
        if len(kept):
            pose = Pose(stamp, float(kept[-1, 0]), float(kept[-1, 1]))
            self._cloud_track.add(pose)
            self._cloud_track.forget()
            if self._cloud_repeats.seen(pose, kept.tobytes()):
                lost[REPEATED], kept = len(kept), kept[:0]
        self.dropped.update({reason: count for reason, count in lost.items() if count})
        return kept

    def _pair(self, *, final: bool) -> None:
        while self._waiting:
            stamp, value = self._waiting[0]
            before, after = self._track.around(stamp)
            if before and after and after.stamp - before.stamp <= self._max_gap:
                self._place(between(before, after, stamp), value)
            elif final or (after and (self._track.newest or 0) - after.stamp >= _REORDER):
                self._drop(stamp)
            else:
                return
            self._waiting.popleft()

    def _place(self, pose: Pose, value: float) -> None:
        forward, left, up = shift = self._offset
        if forward or left or up:
            turn = pose.orientation or self._track.course(pose.stamp)
            if turn is not None:
                shift = rotate(turn, shift)
            elif forward or left:
                self.dropped[NO_HEADING] += 1
                return
        z = pose.z if self._height is None else self._height(pose.stamp)
        if z is None:
            self.dropped[NO_DEPTH] += 1
            return
        known = not math.isnan(z)
        x, y, z = pose.x + shift[0], pose.y + shift[1], (z if known else 0.0) + shift[2]
        sample = Sample(pose.stamp, x, y, z, value)
        if known and not self._lowest <= z <= self._highest:
            self.dropped[OUT_OF_BAND] += 1
        elif self._repeats.seen(pose, value):
            self.dropped[REPEATED] += 1
        else:
            self._ready.append(sample)

    def _drop(self, stamp: int) -> None:
        newest = self._track.newest
        apart = newest is not None and abs(stamp - newest) > max(_OTHER_CLOCK, 2 * self._window)
        self.dropped[OTHER_CLOCK if apart else NO_POSE] += 1
