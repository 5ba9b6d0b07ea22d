"""Knows a message that has come before, as from a looping bag, in little memory."""

from __future__ import annotations

import math
from collections import deque

from pamcur_ros.nav.track import SECOND, Pose, Track, between

_RECENT = 50_000
_MARK_EVERY = 5 * SECOND
_SAME_PLACE = 0.05


class Repeats:
    """Recent messages are remembered whole, and older ones by a mark every few seconds.

    When the clock restarts, a stretch of time is a repeat if the vehicle is at its mark again. A
    restarted simulation that flies another path is therefore new.
    """

    def __init__(self, track: Track) -> None:
        self._track = track
        self._order: deque[int] = deque()
        self._recent: set[int] = set()
        self._marks: dict[int, tuple[int, int, float, float]] = {}

    def seen(self, pose: Pose, content: object) -> bool:
        """Whether this content came from this pose of the track before. Remembers it."""
        key = hash((pose.stamp, pose.x, pose.y, content))
        if key in self._recent or self._flown(pose):
            return True
        self._recent.add(key)
        self._order.append(key)
        if len(self._order) > _RECENT:
            self._recent.discard(self._order.popleft())
        return False

    def _flown(self, pose: Pose) -> bool:
        track, stretch = self._track, pose.stamp // _MARK_EVERY
        if stretch in self._marks:
            restarts, stamp, x, y = self._marks[stretch]
            if restarts == track.restarts:
                return pose is track.stray
            before, after = track.around(stamp)
            if before is None or after is None:
                return True
            now = between(before, after, stamp)
            if math.hypot(now.x - x, now.y - y) <= _SAME_PLACE:
                return True
        self._marks[stretch] = track.restarts, pose.stamp, pose.x, pose.y
        return False
