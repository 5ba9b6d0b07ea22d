"""Believes a position only if the vehicle can have got there, and tells an outlier from a jump."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median_low
from typing import Generic, TypeVar

from pamcur_ros.nav.track import LATEST, SECOND, Pose

T = TypeVar("T")

_SLACK = 1.0  # Metres by which any fix may be out, as a filter's ordinary correction is.
_ERRORS = 6.0  # Standard deviations of a position that are allowed on top.
_STRIDES = 4.0  # Usual steps that are allowed. Noise alone passes this once in 50,000 fixes.
_REMEMBERED = 15  # Steps from which the usual one is taken.
_STAYS = 2 * SECOND  # A leap that lasts this long, and for so many fixes, is a jump:
_STAYS_FIXES = 3
_SILENCE = 3.0  # Usual intervals.
# Without a given top speed:
_SLOWEST, _SPEED_MARGIN = 2.0, 2.0  # The least that is allowed in m/s, and times the fastest seen.
_UNREAL = 25.0  # m/s that only a simulation ahead of its stamps makes.
_STRETCH = 5.0  # Metres over which speed is measured, so that jitter is not taken for it.
_STRETCHES = 2  # After so many, the vehicle is known well enough to call a leap a jump.
_WARM_UP = 5  # Steps in a row that must fit, after a leap was believed, before any is doubted.
_PATIENCE = 1.5  # Seconds for which a vehicle that is not yet known is doubted.


@dataclass
class Verdict(Generic[T]):
    """What has been decided, about this fix and those that were in doubt."""

    passed: list[tuple[Pose, T]] = field(default_factory=list)
    outliers: int = 0
    jump: tuple[float, float] | None = None
    """How far east and north the positions have moved, from the first of `passed` on."""


class Gate(Generic[T]):
    """Screens one vehicle's fixes, each of which may carry something along.

    A fix that cannot be vouched for is held in doubt, with those that follow from it. If the
    track comes back they were outliers, and if they last they are believed.

    Args:
        max_speed: In m/s. Without it the gate learns from the track, and lets a track that has
            never been smooth, such as one of waypoints alone, leap as it likes.
        error: A position's standard deviation on each axis.
        jumps: Whether a learnt track may be found to jump. A recording has gaps.
        wary: Whether even the first fix is doubted.
        leaps: Whether such leaping is let pass. A vehicle with an autopilot does none.
    """

    def __init__(
        self,
        max_speed: float | None,
        error: float,
        *,
        jumps: bool = True,
        wary: bool = False,
        leaps: bool = True,
    ) -> None:
        self._max_speed, self._slack = max_speed, _SLACK + _ERRORS * error
        self._jumps, self._wary, self._leaps = jumps, wary, leaps
        self._track: deque[Pose] = deque(maxlen=_REMEMBERED)
        self._mark: Pose | None = None
        self._doubted: list[tuple[Pose, T]] = []
        self._stride = self._interval = self._fastest = self._waited = 0.0
        self._stretches = self._unwatched = 0

    @property
    def doubting(self) -> bool:
        """Whether the latest fix waits for the next ones to show what it was."""
        return bool(self._doubted)

    def take(self, pose: Pose, cargo: T) -> Verdict[T]:
        """Judge a fix."""
        last, doubted, fix = self._track[-1] if self._track else None, self._doubted, (pose, cargo)
        if last is None and not self._wary:
            return self._believe([fix])
        if last is not None and 0 < last.stamp - pose.stamp <= LATEST:  # It is only late.
            return (
                Verdict([fix]) if self._fits(last, pose) or not self._sure else Verdict(outliers=1)
            )
        if doubted and self._fits(doubted[-1][0], pose) and not self._returned(pose):
            doubted.append(fix)
            return self._believe(doubted) if self._lasted else Verdict()
        if last is not None and self._fits(last, pose) and self._expected(pose):
            self._doubted = []
            self._learn(pose)
            return Verdict([fix], len(doubted))
        if last is not None and self._leaps and not self._sure and (doubted or self._unwatched):
            return self._believe([*doubted, fix])
        self._doubted, self._waited = [fix], 0.0
        return Verdict(outliers=len(doubted))

    def wait(self, seconds: float) -> Verdict[T]:
        """Let time pass."""
        self._waited += seconds
        if self._doubted and self._leaps and not self._sure and self._waited >= _PATIENCE:
            return self._believe(self._doubted)
        return Verdict()

    def forget(self) -> Verdict[T]:
        """Begin anew, since the vehicle has been somewhere that the gate was not told of."""
        verdict, self._doubted = Verdict(self._doubted), []
        self._track.clear()
        return verdict

    @property
    def _sure(self) -> bool:
        """Whether it is known what the vehicle can do."""
        if self._max_speed is not None:
            return len(self._track) > 1  # The very first fix may have been the wrong one.
        return self._jumps and self._stretches >= _STRETCHES and self._fastest <= _UNREAL

    @property
    def _lasted(self) -> bool:
        """Whether the doubted fixes have gone on too long for outliers. A silence adds nothing."""
        gaps = [abs(b.stamp - a.stamp) for (a, _), (b, _) in pairwise(self._doubted)]
        return len(gaps) >= _STAYS_FIXES - 1 and len(gaps) * median_low(gaps) >= _STAYS

    @property
    def _wobble(self) -> float:
        """How far a fix may be from where it should be, however little time has passed."""
        return self._slack + _STRIDES * self._stride

    def _fits(self, before: Pose, pose: Pose) -> bool:
        """Whether the vehicle can have gone from one to the other."""
        speed = self._max_speed or max(_SLOWEST, _SPEED_MARGIN * min(self._fastest, _UNREAL))
        reach = self._slack + speed * abs(pose.stamp - before.stamp) / SECOND
        return _apart(before, pose) <= max(reach, self._wobble)

    def _expected(self, pose: Pose) -> bool:
        """After a silence an outlier can be within reach, so a fix must also be on the course."""
        first, last = self._track[0], self._track[-1]
        silence = pose.stamp - last.stamp
        if silence <= _SILENCE * self._interval or first.stamp >= last.stamp:
            return True
        run = complex(last.x - first.x, last.y - first.y) * silence / (last.stamp - first.stamp)
        offset = complex(pose.x - last.x, pose.y - last.y)
        along = min(max((offset / run).real, 0.0), 1.0) if run else 0.0
        return abs(offset - along * run) <= self._wobble

    def _returned(self, pose: Pose) -> bool:
        """Whether a fix that could follow from the doubted ones is nearer to the old track."""
        return bool(self._track) and _apart(self._track[-1], pose) <= _apart(
            self._doubted[-1][0], pose
        )

    def _learn(self, pose: Pose) -> None:
        self._extend([pose])
        self._unwatched = max(0, self._unwatched - 1)
        mark = self._mark or pose
        if (gone := _apart(mark, pose)) >= _STRETCH + self._slack:
            seconds = max(abs(pose.stamp - mark.stamp), 1) / SECOND
            self._fastest, self._stretches = max(self._fastest, gone / seconds), self._stretches + 1
            self._mark = pose

    def _extend(self, poses: list[Pose]) -> None:
        self._track.extend(poses)
        if steps := list(pairwise(self._track)):
            self._stride = median_low(_apart(*step) for step in steps)
            self._interval = median_low(abs(b.stamp - a.stamp) for a, b in steps)

    def _believe(self, fixes: list[tuple[Pose, T]]) -> Verdict[T]:
        """Take fixes that nothing vouched for."""
        first, verdict = fixes[0][0], Verdict(fixes)
        last = self._track[-1] if self._track else None
        if last is not None and not self._fits(last, first):
            if self._sure:
                verdict.jump = first.x - last.x, first.y - last.y
            else:
                self._stretches, self._unwatched = 0, _WARM_UP
        self._extend([pose for pose, _ in fixes])
        self._mark, self._doubted = fixes[-1][0], []
        return verdict


def _apart(first: Pose, second: Pose) -> float:
    return math.hypot(second.x - first.x, second.y - first.y)
