"""Keeps one topic's stamps running on when the clock behind them steps.

A late message fills a hole among the stamps so far. Those from a clock that has stepped back land
on time that is taken already, and go on from there. A step forward looks like lost messages,
unless the topic has been keeping real time.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Hashable
from itertools import pairwise
from statistics import median
from typing import Generic, NamedTuple, TypeVar

from pamcur_ros.nav.track import LATEST, SECOND

T = TypeVar("T")

_JITTER = SECOND // 2  # Stamps that disagree by less are taken to agree.
_LEAP = 3 * SECOND  # The least step forward that is told from a delay's ending.
_KNOWN = 8  # Messages, or looks at the real time, after which a topic's habits are known.
_REMEMBERED = 21  # Intervals and lags from which the usual ones are taken.
_HOLE = 1.5  # Usual intervals between two stamps that leave room for a late one.
_CONFIRMED = 3  # Messages in a row that show a step, and not one bad stamp.
_PATIENCE = 2 * SECOND  # For those, or three intervals if that is longer.


class _Message(NamedTuple):
    stamp: int
    now: int
    content: Hashable


class Clock(Generic[T]):
    """Times are in nanoseconds, and `now` is the time of arrival on a clock that nobody sets.

    A step of over `LATEST` is left alone, since nothing pairs across it.

    Args:
        poses: The poses' clock, which this one is to agree with.
    """

    def __init__(self, poses: Clock[object] | None = None) -> None:
        self.offset = 0
        """What is added to each stamp."""
        self.step = 0.0
        """Seconds by which the clock last stepped."""
        self.dropped = 0
        """Messages whose stamps fitted nowhere."""
        self._poses = poses
        self._stamps: list[int] = []
        self._contents: dict[int, Hashable] = {}
        self._held: list[tuple[_Message, T]] = []
        self._arrived = self._looked = 0
        self._leads: deque[int] = deque(maxlen=_KNOWN)
        self._lags: deque[int] = deque(maxlen=_REMEMBERED)

    def time(self, now: int) -> int | None:
        """What a message would be stamped with now, once corrected."""
        if not self._stamps:
            return None
        return self._stamps[-1] + (now - self._arrived if self._keeps_time else 0)

    def take(self, stamp: int, now: int, content: Hashable, cargo: T) -> list[tuple[int, T]]:
        """The messages that can now be stamped. `content` tells a repeat from a new one."""
        message, done = _Message(stamp, now, content), []
        if self._held and not self._continues(message):
            done = self._give_up()
        if not self._held:
            self._agree(message)
            if not self._odd(message):
                return [*done, (self._note(message), cargo)]
        self._held.append((message, cargo))
        return done + self._confirm() if len(self._held) >= _CONFIRMED else done

    def wait(self, now: int) -> list[tuple[int, T]]:
        """The same, where no more messages have come."""
        if self._held and now - self._held[-1][0].now > max(_PATIENCE, _CONFIRMED * self._interval):
            return self._give_up()
        return []

    @property
    def _interval(self) -> int:
        return int(median([b - a for a, b in pairwise(self._stamps[-_REMEMBERED:])] or [0]))

    @property
    def _keeps_time(self) -> bool:
        return len(self._leads) == _KNOWN and max(self._leads) - min(self._leads) < _JITTER

    def _odd(self, message: _Message) -> bool:
        stamps, time = self._stamps, message.stamp + self.offset
        if len(stamps) < _KNOWN or abs(gap := time - stamps[-1]) > LATEST:
            return False
        if gap > _LEAP:
            if self._keeps_time:
                return gap - (message.now - self._arrived) > _LEAP
            return abs(gap - self._interval - self.offset) < _JITTER < self.offset
        if gap >= -_JITTER or self._contents.get(time) == message.content:
            return False
        index = bisect_left(stamps, time)
        taken = index == 0 or stamps[index] == time
        return taken or stamps[index] - stamps[index - 1] < _HOLE * self._interval

    def _continues(self, message: _Message) -> bool:
        """Whether a message follows from those held, sooner than from those before them."""
        interval, gap = self._interval, message.stamp - self._held[-1][0].stamp
        expected = self._stamps[-1] + (len(self._held) + 1) * interval
        nearer = abs(gap - interval) < abs(message.stamp + self.offset - expected)
        return nearer and 0 <= gap <= max(_JITTER, _CONFIRMED * interval)

    def _confirm(self) -> list[tuple[int, T]]:
        held, self._held = self._held, []
        first, interval = held[0][0], self._interval
        waited = first.now - self._arrived
        lost = self._keeps_time and waited > interval + _JITTER
        offset = self._stamps[-1] + (waited if lost else interval) - first.stamp
        self._set(0 if abs(offset) < _JITTER else offset)
        self._agree(first)
        return [(self._note(message), cargo) for message, cargo in held]

    def _give_up(self) -> list[tuple[int, T]]:
        held, self._held = self._held, []
        if held[0][0].stamp + self.offset > self._stamps[-1]:
            return [(self._note(message), cargo) for message, cargo in held]
        self.dropped += len(held)
        return []

    def _agree(self, message: _Message) -> None:
        """Take the poses' offset, where the same clock has stepped under both topics."""
        poses = self._poses
        if poses is None or poses.offset == self.offset:
            return
        apart, now = poses.offset - self.offset, poses.time(message.now)
        if abs(apart) < _JITTER:
            self.offset = poses.offset
        elif now is not None and self._lags and abs(apart) < 2 * (self._interval or LATEST):
            # A topic this slow cannot show the step itself, but its lag behind the poses does.
            change = message.stamp + self.offset - now - median(self._lags)
            if abs(change + apart) < abs(change):
                self._set(poses.offset)

    def _set(self, offset: int) -> None:
        self.step, self.offset = (self.offset - offset) / SECOND, offset

    def _note(self, message: _Message) -> int:
        stamps, time = self._stamps, message.stamp + self.offset
        if stamps and abs(time - stamps[-1]) > LATEST:
            stamps.clear()
            self._contents.clear()
        if not stamps or time > stamps[-1]:
            self._arrived = message.now
            if message.now - self._looked >= _JITTER:
                self._looked = message.now
                self._leads.append(time - message.now)
            if self._poses is not None and (now := self._poses.time(message.now)) is not None:
                self._lags.append(time - now)
        if time not in self._contents:
            stamps.insert(bisect_left(stamps, time), time)
            self._contents[time] = message.content
        if stamps[-1] - stamps[0] > 3 * LATEST:
            old = bisect_left(stamps, stamps[-1] - 2 * LATEST)
            for stamp in stamps[: max(0, min(old, len(stamps) - _REMEMBERED))]:
                del self._contents[stamp]
            del stamps[: len(stamps) - len(self._contents)]
        return time
