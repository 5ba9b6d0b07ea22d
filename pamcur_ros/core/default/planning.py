"""Chooses what the next round is for: to explore, to climb, to settle rivals, or to refine."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist

from pamcur_ros.core import routing, sampling
from pamcur_ros.core.default.belief import Belief, Source
from pamcur_ros.core.default.cells import Cells
from pamcur_ros.core.default.coverage import Coverage
from pamcur_ros.core.default.shape import Shape
from pamcur_ros.core.default.summits import Summits
from pamcur_ros.core.types import Array

_PROBES = 0.45 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])


class Planner:
    """Plans one round from `start`."""

    def __init__(
        self,
        coverage: Coverage,
        start: Array,
        travelled: float,
        remaining: float,
        rng: np.random.Generator,
    ) -> None:
        self._coverage, self._start, self._rng = coverage, start, rng
        self._travelled, self._remaining = travelled, remaining
        length = max(0.7 * coverage.side, 0.12 * travelled)
        self._length = remaining if remaining < 1.4 * length else length

    def route(self, belief: Belief | None) -> Array:
        """The round's waypoints, in order."""
        side, budget = self._coverage.side, self._travelled + self._remaining
        tour = routing.order(self._start, self._coverage.unexplored(belief, self._travelled))
        source = None if belief is None else belief.source
        if belief is None or source is None:
            return self._first_part(tour, 0.6 * self._length)
        # Exploring stops in time to come back and make the box small.
        early = len(self._coverage.lanes(self._travelled)) > 0
        reserve = min(0.3 * budget, 3 * side) * (0.4 if early else 1.0)
        reserve += math.dist(self._start, source.peak)
        spare = self._remaining - reserve - routing.route_length(self._start, tour)
        if self._travelled < min(0.9 * budget, 20 * side) and not (
            early and self._distracts(source)
        ):
            climb = self._climb(source, belief.cells)
            if climb is not None:
                return climb
        # A usable position comes before a look elsewhere, while there is travel for both.
        vague = source.doubt > 0.002 * side and spare > side and self._travelled < 4 * side
        if len(tour) and (source.faint or (self._remaining > reserve and not vague)):
            return self._first_part(tour, self._length)
        if source.summits is not None:
            return self._settle(source.summits, source)
        assert source.shape is not None
        # The flanks locate a symmetric peak; only its top locates a lopsided one.
        shape = source.shape
        reach = np.clip(1.2 * shape.steepest, shape.reach(0.8), shape.reach(0.4))
        if source.lopsided:
            reach = shape.reach(self._rng.uniform(0.6, 0.85))
        elif source.texture:  # Clutter is the same on every pass, so only new ground helps.
            reach = shape.reach(self._rng.uniform(0.35, 0.7))
        length = self._length * (0.6 if len(tour) and vague else 1.0)
        radii = self._radii(shape, reach)
        # A flat top says little about its centre, so most rounds keep to the flanks.
        smooth = source.doubt and not source.lopsided and np.all(shape.steepest > shape.reach(0.8))
        if smooth and self._rng.random() < 0.6:
            return self._chords(self._start, source.peak, 0.92 * radii, length, turn=1.1)
        return self._chords(self._start, source.peak, radii, length)

    def _distracts(self, source: Source) -> bool:
        """Whether a peak should wait for the first pass: on rough ground most bumps are minor."""
        if source.shape is None or not source.texture:
            return False
        side = self._coverage.side
        far = math.dist(self._start, source.peak) > 0.4 * side
        return far or self._travelled > 3.5 * side or not 0.04 < source.shape.width < 0.25

    def _climb(self, source: Source, cells: Cells) -> Array | None:
        """A short round over a peak, or its rival, whose top has not been crossed both ways."""
        if source.shape is None:
            return None
        # A fit to one flank can put the centre anywhere, so it is trusted only so far.
        best = cells.xy[np.argmax(cells.value - 2 * np.sqrt(cells.variance))]
        step = source.peak - best
        peaks = [(source.shape, best + step * min(1.0, 0.25 / (np.hypot(*step) + 1e-9)))]
        if source.rival is not None:
            peaks = [(one, one.centre) for one in (source.shape, source.rival)]
        for shape, centre in peaks:
            radii, centre = (
                self._radii(shape, shape.half_widths),
                np.clip(centre, 0.0, self._coverage.extent),
            )
            probes = _PROBES[self._coverage.allowed(centre + _PROBES @ radii)]
            visited = (self._coverage.visited - centre) @ np.linalg.inv(radii)
            if len(probes) and cdist(probes, visited).min(axis=1).max() > 0.4:
                length = math.dist(self._start, centre) + 1.5 * np.hypot(*radii.T).mean()
                return self._chords(self._start, centre, 0.8 * radii, min(length, self._length))
        return None

    def _settle(self, summits: Summits, source: Source) -> Array:
        """Visit the places that may be highest, the less seen the sooner."""
        gaps = self._coverage.gap(summits.xy)
        worth = summits.chance**0.7 * np.minimum(0.12 + gaps / 0.03, 1.0)
        # A far rival costs the box most.
        worth *= 1 + 10 * np.hypot(*(summits.xy - source.peak).T)
        worth *= self._coverage.allowed(summits.xy) + 1e-6
        reach, horizon = np.maximum(0.6 * gaps, 0.012), min(self._remaining, 2.5 * self._length)
        tour = sampling.sweep(self._start, summits.xy, worth, reach, horizon, self._rng)
        route = self._coverage.keep_inside(self._first_part(tour, self._length))
        short = 0.6 * self._length - routing.route_length(self._start, route)
        end = route[-1] if len(route) else self._start
        radii: Array = 0.04 * np.eye(2)
        if source.shape is not None:
            radii = self._radii(source.shape, source.shape.reach(0.65))
        return np.vstack([route, self._chords(end, source.peak, radii, short)])

    def _chords(
        self,
        start: Array,
        centre: Array,
        radii: Array,
        length: float,
        turn: float = sampling.ACROSS,
    ) -> Array:
        # A pattern around a peak on the edge would pile up there, so it moves in.
        room = np.minimum(0.5 * np.hypot(*radii), self._coverage.extent / 2)
        centre = np.clip(centre, room, self._coverage.extent - room)
        return self._coverage.keep_inside(
            sampling.chords(start, centre, radii, length, self._rng, turn)
        )

    def _radii(self, shape: Shape, reach: Array) -> Array:
        return shape.axes * np.clip(reach, 0.018, 0.16 * self._coverage.side)[:, None]

    def _first_part(self, tour: Array, length: float) -> Array:
        """The tour's waypoints up to the first that is about `length` along it."""
        reach = np.cumsum(routing.leg_lengths(self._start, tour))
        return tour[: int(np.searchsorted(reach, 0.8 * length)) + 1]
