"""Believes a position only if the vehicle can have got there, and tells an outlier from a jump."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from statistics import median
from typing import Generic, TypeVar

from pamcur_ros.nav.track import LATEST, SECOND, Pose

T = TypeVar("T")

_SLACK = 1.0  # Metres by which any fix may be out, as a filter's ordinary correction is.
_ERRORS = 6.0  # Standard deviations of a position that are allowed on top.
_STRIDES = 4.0  # Usual steps that are allowed. Noise alone passes this once in 50,000 fixes.
_REMEMBERED = 15  # Steps from which the usual one is taken.
_STAYS = 2 * SECOND  # A leap that lasts this long, and for so many fixes, is a jump:
_STAYS_FIXES = 3
# Without a given top speed:
_SLOWEST, _SPEED_MARGIN = 2.0, 2.0  # The least that is allowed in m/s, and times the fastest seen.
_UNREAL = 25.0  # m/s that only a simulation ahead of its stamps makes.
_STRETCH = 5.0  # Metres over which speed is measured, so that jitter is not taken for it.
_STRETCHES = 2  # After so many, the vehicle is known well enough to call a leap a jump.
_WARM_UP = 5  # Steps in a row that must fit, after a leap was believed, before any is doubted.
_SETTLES = 1.5  # Seconds for which a first fix, or such a leap, may yet prove wrong.
_PATIENCE = 1.0  # Seconds for which a vehicle that is not yet known is doubted.


@dataclass
class Verdict(Generic[T]):
    """What has been decided, about this fix and those that were in doubt."""

    passed: list[tuple[Pose, T]] = field(default_factory=list)
    outliers: int = 0
    jump: tuple[float, float] | None = None
    """How far east and north the positions have moved, from the first of `passed` on."""


class Gate(Generic[T]):
    """Screens one vehicle's fixes, each of which may carry something along.

    Args:
        max_speed: In m/s. Without it the gate learns from the track, and lets a track that has
            never been smooth, such as one of waypoints alone, leap as it likes.
        error: A position's standard deviation on each axis.
        jumps: Whether a learnt track may be found to jump. A recording has gaps.
    """

    def __init__(self, max_speed: float | None, error: float, *, jumps: bool = True) -> None:
        self._max_speed, self._slack, self._jumps = max_speed, _SLACK + _ERRORS * error, jumps
        self._last: Pose | None = None
        self._mark: Pose | None = None
        self._doubted: list[tuple[Pose, T]] = []
        self._steps: deque[float] = deque([0.0], _REMEMBERED)
        self._fitting = self._stretches = 0
        self._fastest = self._waited = 0.0
        self._settling = math.inf
        self._leaping = False

    @property
    def doubting(self) -> bool:
        """Whether the latest fix waits for the next ones to show what it was."""
        return bool(self._doubted)

    @property
    def settled(self) -> bool:
        """Whether the track has held together for longer than a run of outliers could."""
        return self._settling <= 0

    def take(self, pose: Pose, cargo: T) -> Verdict[T]:
        """Judge a fix."""
        last, doubted, fix = self._last, self._doubted, (pose, cargo)
        if last is None:
            return self._believe([fix])
        fits = self._fits(last, pose)
        if 0 < last.stamp - pose.stamp <= LATEST:  # It is late, and says nothing of the present.
            return Verdict([fix]) if fits or not self._sure else Verdict(outliers=1)
        if doubted and _apart(doubted[-1][0], pose) < _apart(last, pose):
            if self._fits(doubted[-1][0], pose):
                doubted.append(fix)
                lasted = abs(pose.stamp - doubted[0][0].stamp) >= _STAYS
                return (
                    self._believe(doubted) if lasted and len(doubted) >= _STAYS_FIXES else Verdict()
                )
            fits = fits and not self._sure
        if fits:
            self._doubted = []
            self._learn(last, pose)
            return Verdict([fix], len(doubted))
        if not self._sure and (doubted or (self._leaping and self._fitting < _WARM_UP)):
            return self._believe([*doubted, fix])
        self._doubted, self._waited = [fix], 0.0
        return Verdict(outliers=len(doubted))

    def wait(self, seconds: float) -> Verdict[T]:
        """Let time pass."""
        self._waited, self._settling = self._waited + seconds, self._settling - seconds
        if self._doubted and not self._sure and self._waited >= _PATIENCE:
            return self._believe(self._doubted)
        return Verdict()

    def forget(self) -> Verdict[T]:
        """Begin anew, since the vehicle has been somewhere that the gate was not told of."""
        verdict = Verdict(self._doubted)
        self._last, self._doubted = None, []
        return verdict

    @property
    def _sure(self) -> bool:
        """Whether it is known what the vehicle can do."""
        if self._max_speed is not None:
            return self._fitting > 0  # The very first fix may have been the wrong one.
        return self._jumps and self._stretches >= _STRETCHES and self._fastest <= _UNREAL

    def _fits(self, before: Pose, pose: Pose) -> bool:
        speed = self._max_speed or max(_SLOWEST, _SPEED_MARGIN * min(self._fastest, _UNREAL))
        reach = self._slack + speed * abs(pose.stamp - before.stamp) / SECOND
        step = _apart(before, pose)
        return step <= reach or step <= self._slack + _STRIDES * median(self._steps)

    def _learn(self, last: Pose, pose: Pose) -> None:
        self._last, self._fitting = pose, self._fitting + 1
        self._steps.append(_apart(last, pose))
        mark = self._mark or last
        if (gone := _apart(mark, pose)) >= _STRETCH + self._slack:
            seconds = max(abs(pose.stamp - mark.stamp), 1) / SECOND
            self._fastest, self._stretches = max(self._fastest, gone / seconds), self._stretches + 1
            self._mark = pose

    def _believe(self, fixes: list[tuple[Pose, T]]) -> Verdict[T]:
        """Take fixes that do not follow from the last."""
        last, first, verdict = self._last, fixes[0][0], Verdict(fixes)
        if last is not None and self._sure:
            verdict.jump = first.x - last.x, first.y - last.y
        else:
            self._fitting = self._stretches = 0
            self._leaping, self._settling = last is not None, _SETTLES
            self._steps.append(_apart(last or first, first))
        self._last = self._mark = fixes[-1][0]
        self._doubted = []
        return verdict


def _apart(first: Pose, second: Pose) -> float:
    return math.hypot(second.x - first.x, second.y - first.y)
