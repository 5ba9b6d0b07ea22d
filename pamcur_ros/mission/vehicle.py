"""One vehicle of a mission: where it is, where it is meant to go, and how far it has gone."""

from __future__ import annotations

import math
from collections import deque
from statistics import median, median_high

import numpy as np

from pamcur_ros.core.types import Array, Box
from pamcur_ros.mission.autopilot import Autopilot
from pamcur_ros.mission.route import Route
from pamcur_ros.mission.rules import Rules

_OVERDUE = 2.0  # Seconds without a position, or so many of its usual gaps if that is longer:
_OVERDUE_GAPS = 3.0
_MOMENT = 0.5
_UNDONE = 0.2  # Of a jump. Another that leaves less than this has brought the frame back.


class Vehicle:
    """Known by the positions that it reports. Only its `Helm` gives it orders."""

    def __init__(self, number: int, rules: Rules, area: Box) -> None:
        self.number = number
        self.autopilot = Autopilot(rules)
        self.position: Array | None = None
        self.height: float | None = None
        self.heading: float | None = None
        self.posed = False
        """Whether it has poses, and is not known only by its samples' places."""
        self.doubted = False
        """Whether its latest position is one that cannot yet be believed."""
        self.jump: list[float] | None = None
        """How far east and north its positions have jumped since the search's first samples."""
        self.home: list[float] | None = None
        """Where it was first sent off from."""
        self.route: Route | None = None
        self.rerouted = False
        """Set whenever a route is given or taken away."""
        self.z = None if rules.depth is None else 0.0 - rules.depth
        """The height of its waypoints: as set, or else its pose's when it is first sent off."""
        self.stall = ""
        """How it last stalled, until it makes headway again."""
        self.skipped = 0
        self._radius, self._passive = rules.arrival_radius, rules.passive
        self._leap = 2 * math.hypot(area.width, area.height)
        self._recent: deque[Array] = deque(maxlen=3)
        self._heights: deque[float] = deque(maxlen=3)
        self._fix: tuple[float, float] | None = None
        self._astern: Array | None = None
        self._measured = self._before = self._silence = 0.0
        self._gaps: deque[float] = deque(maxlen=5)

    @property
    def travelled(self) -> float:
        """The distance gone while it had a route, or all of it where it is only watched."""
        return self._before + max(self._measured, self.route.covered if self.route else 0.0)

    @property
    def busy(self) -> bool:
        """Whether the round is waiting for it."""
        return self.route is not None and not self.route.finished and not self.route.halted

    @property
    def overdue(self) -> bool:
        """Whether it may have gone far from its last position."""
        return self._silence > self._patience

    @property
    def just_lost(self) -> bool:
        """Whether its position has only now become overdue, and was not in doubt before."""
        return not self.doubted and self._patience < self._silence <= self._patience + _MOMENT

    @property
    def _patience(self) -> float:
        return max(_OVERDUE, _OVERDUE_GAPS * median(self._gaps or [0.0]))

    def assign(self, waypoints: Array | None) -> None:
        """Give it a route, or take its route away."""
        self._before, self._measured, self._fix = self.travelled, 0.0, None
        self.skipped += self.route.skipped if self.route else 0
        self.route, self.rerouted = None, True
        if waypoints is not None and len(waypoints):
            self.route = Route(waypoints, self.position, self._radius)
            if self.position is not None:
                self.z = self.height if self.z is None else self.z
                self.home = self.home or self.position.tolist()
                self.route.move(self.position)

    def move(
        self,
        place: Array,
        height: float | None = None,
        heading: float | None = None,
        *,
        sampled: bool = False,
    ) -> None:
        """Take a pose, or else a `sampled` place, which may lie off the vehicle's track."""
        self._recent.append(place)
        if len(self._recent) > 1 and math.dist(place, self._recent[-2]) > self._leap:
            return  # Not even a track that leaps about is believed in one as wild as this.
        if self._silence and self.position is not None:
            self._gaps.append(self._silence)
        if height is not None:  # One wild depth must not become the depth to hold.
            self._heights.append(height)
            self.height = median_high(self._heights)
        self.position = place
        self.posed, self._silence = self.posed or not sampled, 0.0
        self._face(place, heading)
        if self.route is not None:
            self.home = self.home or place.tolist()
            self.route.move(place)
        if self._passive or (not sampled and self.route is not None):
            # A median and long steps keep jitter out of the distance.
            fix = median(p[0] for p in self._recent), median(p[1] for p in self._recent)
            step = math.dist(fix, self._fix or fix)
            if self._fix is None or step > 4 * self._radius:
                self._fix, self._measured = fix, self._measured + step

    def wait(self, seconds: float) -> None:
        """Let time pass."""
        self._silence += seconds
        self.autopilot.wait(seconds)

    def shift(self, step: tuple[float, float], *, matters: bool) -> None:
        """Its next position is in a frame that has moved by `step`."""
        total = np.add(self.jump or (0.0, 0.0), step)
        undone = math.hypot(*total) < _UNDONE * math.hypot(*step)
        self.jump = total.tolist() if matters and not undone else None
        self.doubted, self._fix, self._astern = True, None, None
        self._recent.clear()

    def carry_on(self, before: Vehicle) -> None:
        """Keep what was known of it in an earlier mission."""
        for name in ("autopilot", "position", "height", "heading", "posed", "doubted"):
            setattr(self, name, getattr(before, name))
        self._silence, self._gaps, self._heights = before._silence, before._gaps, before._heights

    def _face(self, place: Array, heading: float | None) -> None:
        """Without a heading, it is taken to face the way that it last moved."""
        astern = place if self._astern is None else self._astern
        if heading is None and math.dist(place, astern) < self._radius:
            self._astern = astern
            return
        self._astern = place
        self.heading = math.atan2(*(place - astern)[::-1]) if heading is None else heading
