"""Knows a sensor that has stuck at one value from one that has good reason to repeat itself.

A coarse sensor repeats over level ground, a clipped one over the top of a peak, and any may read
its floor in clean water. One whose readings were changing freely has no such reason.
"""

from __future__ import annotations

import math
from collections import deque
from enum import Enum, auto
from itertools import pairwise
from statistics import median

import numpy as np

from pamcur_ros.core.types import Array

STUCK = "the sensor is stuck at one value"

_RUN = 12  # Equal readings. Noise of two counts makes so many under once in 10⁷ readings.
_LONGER = 3  # Times the longest run before, since some drivers repeat a value until the next.
_AT_REST = 10  # Times as many are needed where the vehicle does not move.
_RECENT, _REMEMBERED = 10, 400  # Changes that show the sensor's pace, and its range.
_FREELY = 2.0  # Times its resolution, the usual change of a sensor that is not coarse.
_ROUNDING = 5e-7  # Of a value, what float32 may have done to it.
_LEAP = 10.0  # Usual changes that no field makes from one reading to the next.
_EXTREME = 0.02  # Of earlier values, so many may lie beyond a floor or a ceiling, being spikes.
# In the area's longer side:
_MOVED = 0.025  # The way over which a free sensor must change.
_WIDEST_TOP, _LONGEST_TOP = 0.6, 2.0  # The width of a clipped top, and the way within it.
_LEVEL, _LEVEL_TOP = 1.0, 0.1  # The way after which a sensor with reason to repeat is doubted.
_PATIENCE = 5.0  # Seconds of silence after which held readings are let through.
_MOST_HELD = 100_000


class _Excuse(Enum):
    """Why a value might repeat."""

    NONE = auto()
    LEVEL = auto()  # The sensor is coarse, or has never shown that it is not.
    FLOOR = auto()
    TOP = auto()


class Unsticker:
    """Holds repeated readings back until they end or prove stuck. All others pass at once.

    Args:
        side: The search area's longer side.
        sign: 1 where the source reads high, -1 where it reads low, and 0 where it may do either.
        plume: Whether the readings may fall to a floor at any moment.
    """

    def __init__(self, side: float, sign: int, *, plume: bool = False) -> None:
        self.value = math.nan
        """The latest reading."""
        self.stuck = self._leapt = False
        self.dropped = 0
        self._side, self._sign, self._plume = side, sign, plume
        self._values: deque[float] = deque(maxlen=_REMEMBERED)
        self._changes: deque[float] = deque(maxlen=_RECENT)
        self._resolution = math.inf
        self._held: list[list[float]] = []
        self._first = self._mark = self._last = [0.0] * 5
        self._count = self._longest = 0
        self._way = self._width = self._silence = self._interval = 0.0
        self._excuse: _Excuse | None = None

    @property
    def level(self) -> bool:
        """Whether it has read one value for a long way, with what may be good reason."""
        long = _LEVEL_TOP if self._excuse is _Excuse.TOP else _LEVEL
        return not self.stuck and self._way > long * self._side

    def sift(self, rows: Array, seconds: float = 0.0) -> Array:
        """Those of the (n, 5) seconds, x, y, z and values so far that can now be used."""
        self._silence = 0.0 if len(rows) else self._silence + seconds
        passed: list[list[float]] = []
        for row in rows.tolist():
            (self._repeat if row[4] == self.value else self._change)(row, passed)
            self._interval, self._last = row[0] - self._last[0], row
        silent = self._silence > max(_PATIENCE, _LONGER * self._interval)
        if silent or len(self._held) > _MOST_HELD:
            self._release(passed)
        return np.array(passed, dtype=float).reshape(-1, 5)

    def _release(self, passed: list[list[float]]) -> None:
        passed += self._held
        self._held = []

    def _change(self, row: list[float], passed: list[list[float]]) -> None:
        self._release(passed)
        change, changes = abs(row[4] - self.value), self._changes
        self._leapt = len(changes) == _RECENT and change > _LEAP * median(changes)
        if self._count and not self.stuck:
            self._values.append(self.value)
            # The resolution divides every change, and so the difference of any two.
            bend = abs(change - changes[-1]) if changes else 0.0
            least = min(change, bend) if bend > _ROUNDING * abs(self.value) else change
            self._resolution = min(self._resolution, least)
            changes.append(change)
            if self._excuse not in (_Excuse.FLOOR, _Excuse.TOP):
                self._longest = max(self._longest, self._count)
        self.value, self._first, self._mark, self._count = row[4], row, row, 1
        self.stuck, self._way, self._width, self._excuse = False, 0.0, 0.0, None
        (self._held if self._leapt else passed).append(row)

    def _repeat(self, row: list[float], passed: list[list[float]]) -> None:
        self._count += 1
        self._excuse = self._excuse or self._explain()
        self._width = max(self._width, math.dist(row[1:3], self._first[1:3]))
        if (step := math.dist(row[1:3], self._mark[1:3])) > _MOVED * self._side:
            self._way, self._mark = self._way + step, row  # Long steps, so that jitter is no way.
        self._held.append(row)
        self.stuck = self.stuck or self._proved()
        if self.stuck:
            self.dropped, self._held = self.dropped + len(self._held), []
        elif self._excuse is _Excuse.LEVEL or self._excuse is _Excuse.FLOOR:
            self._release(passed)

    def _explain(self) -> _Excuse:
        """Why the latest value might repeat."""
        if len(self._changes) < _RECENT:
            return _Excuse.LEVEL
        low, high = np.quantile(self._values, [_EXTREME, 1 - _EXTREME])
        usual = median(self._changes)
        # Only a plume's patches make a field leap, and none to far beyond its clean water.
        beyond = self._sign * ((low if self._sign > 0 else high) - self.value) > high - low
        if self._leapt and (beyond or not self._plume):
            return _Excuse.NONE
        extreme = int(self.value >= high) - int(self.value <= low)
        if extreme and extreme != -self._sign:
            return _Excuse.TOP
        rises = [after > before for before, after in pairwise(list(self._values)[-_RECENT:])]
        noisy = sum(a != b for a, b in pairwise(rises)) > 1
        if extreme and (self._plume or not noisy or not self.value or self.value in self._values):
            return _Excuse.FLOOR
        return _Excuse.NONE if usual >= _FREELY * self._resolution else _Excuse.LEVEL

    def _proved(self) -> bool:
        if self._excuse is _Excuse.TOP:
            return self._width > _WIDEST_TOP * self._side or self._way > _LONGEST_TOP * self._side
        enough = max(_RUN, _LONGER * self._longest) * (1 if self._way else _AT_REST)
        return self._excuse is _Excuse.NONE and self._count >= enough
