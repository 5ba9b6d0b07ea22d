"""Chooses what the next round is for: to explore, to climb, to settle rivals, or to refine."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from pamcur_ros.core import routing, sampling
from pamcur_ros.core.analysis import Analysis, P
from pamcur_ros.core.shape import Shape
from pamcur_ros.core.types import Array, Mask


def scale_of(extent: Array) -> float:
    """The length by which travel over an area is judged: the side of a square one."""
    return float(max(np.sqrt(np.prod(extent)), 0.3))


class Planner:
    """Plans in units of the area's longer side, from its lowest corner."""

    def __init__(
        self,
        analysis: Analysis | None,
        visited: Array,
        extent: Array,
        allowed: Callable[[Array], Mask],
        travelled: float,
        remaining: float,
        seed: int,
    ) -> None:
        self._analysis, self._extent, self._allowed = analysis, extent, allowed
        self._travelled, self._remaining = travelled, remaining
        self._scale = scale_of(extent)
        self._visited = cKDTree(visited)
        # The same strata in every round, so that one round carries on where the last stopped.
        rng = np.random.default_rng(seed)
        lanes = sampling.stratified(extent, 9, rng, jitter=0.25)
        self._lanes = lanes[allowed(lanes)]
        places = sampling.stratified(extent, 900, rng)
        self._places = places[allowed(places)]
        # An edge is no neighbour, but a gap against it is only half as wide as it looks.
        edge = np.minimum(self._places, extent - self._places)
        edge = np.where(extent > 0.1, edge, np.inf).min(axis=1)
        self._gaps = np.minimum(self._gap(self._places), 2 * edge + 0.02 * self._scale)

    @property
    def widest_gap(self) -> float:
        """The farthest that a source could be from any sample, in sides."""
        return float(self._gaps.max(initial=0.0)) / self._scale

    def unexplored(self) -> Array:
        """Places that must be seen before the search can end."""
        lanes = self._lanes[self._gap(self._lanes) > 0.13 * self._scale]
        if len(lanes) and self._travelled < 6 * self._scale:
            return lanes
        analysis = self._analysis
        if analysis is None or analysis.peak is None:
            hidden = np.ones(len(self._places), dtype=bool)
        elif analysis.shape is None:
            hidden = self._gaps > 0.21 * self._scale
        else:
            hidden = self._hiding_places(analysis)
        return (
            sampling.fill_gaps(self._places[hidden], self._gaps[hidden])
            if hidden.any()
            else lanes[:0]
        )

    def route(self, start: Array, rng: np.random.Generator) -> Array:
        """The next round's waypoints, in order."""
        length = max(0.7 * self._scale, 0.12 * self._travelled)
        length = self._remaining if self._remaining < 1.4 * length else length
        analysis, unexplored = self._analysis, self.unexplored()
        if analysis is None or analysis.peak is None:
            return _first_part(start, routing.order(start, unexplored), 0.6 * length)
        budget = self._travelled + self._remaining
        for shape, centre in (analysis.shape, analysis.peak), (analysis.rival, analysis.rival and analysis.rival.centre):
            if shape is None or self._travelled > min(0.8 * budget, 10 * self._scale):
                continue
            if analysis.summits is not None and analysis.rival is None and shape.reach(0.5).max() > 0.25 and len(unexplored):
                continue
            radii = self._radii(shape, 0.5)
            centre = np.clip(centre, 0, self._extent)
            probes = centre + 0.45 * np.vstack([radii, -radii])
            probes = probes[self._allowed(probes)]
            near = np.linalg.solve(radii.T, (self._visited.data - centre).T).T
            if len(probes) and cKDTree(near).query(np.linalg.solve(radii.T, (probes - centre).T).T)[0].max() > P("PR", 0.4):
                short = np.hypot(*(start - centre)) + P("SH", 1.5) * np.linalg.norm(radii, axis=1).mean()
                return self._inside(sampling.chords(start, centre, 0.8 * radii, min(short, length), rng))
        reserve = 0.0 if np.isinf(budget) else min(0.3 * budget, 3 * self._scale)
        if len(unexplored) and self._remaining > reserve + np.hypot(*(start - analysis.peak)):
            return _first_part(start, routing.order(start, unexplored), length)
        if analysis.summits is None:
            radii = self._radii(analysis.shape, P("LS", 0.75) if analysis.lopsided else P("SS", 0.55))
            return self._inside(sampling.chords(start, analysis.peak, radii, length, rng))
        summits = analysis.summits
        gaps = self._gap(summits.xy)
        worth = summits.chance ** P("CP", 0.8) * np.minimum(P("W0", 0.25) + gaps / 0.03, 1.0) * (self._allowed(summits.xy) + 1e-6)
        reach = np.maximum(P("RE", 0.6) * gaps, 0.012)
        horizon = min(self._remaining, P("HZ", 2.5) * length)
        route = _first_part(start, sampling.sweep(start, summits.xy, worth, reach, horizon, rng), length)
        short = 0.6 * length - routing.route_length(start, route)
        if short > 0:
            route = np.vstack([route, sampling.chords(np.vstack([start, route])[-1], analysis.peak, 0.04 * np.eye(2), short, rng)])
        return self._inside(route)

    def _radii(self, shape: Shape, share: float) -> Array:
        return shape.axes * np.clip(shape.reach(share), 0.015, 0.16 * self._scale)[:, None]

    def _gap(self, places: Array) -> Array:
        return np.asarray(self._visited.query(places)[0])

    def _hiding_places(self, analysis: Analysis) -> Mask:
        """Where a second peak, as high as the first and a little narrower, would not have shown."""
        shape, cells = analysis.shape, analysis.cells
        shares = np.array([0.999, 0.9, 0.7, 0.5, 0.3, 0.15, 0.07, 0.03, 0.01])
        reaches = np.array([shape.reach(share).prod() ** 0.5 for share in shares])
        distance, nearest = cKDTree(cells.xy).query(self._places, min(6, len(cells)))
        expected = shape.height * np.interp(distance, reaches, shares, right=0.0)
        residual = (cells.value - shape(cells.xy))[nearest].mean(axis=1)
        doubt = np.sqrt(cells.variance[nearest].mean(axis=1) / 6 + analysis.scatter**2)
        hidden = expected.mean(axis=1) < residual + 2 * doubt
        return hidden & (self._gaps > np.maximum(0.5 * reaches[3], 0.02))

    def _inside(self, route: Array) -> Array:
        """The route within the area, each forbidden waypoint moved to the nearest allowed place."""
        route = np.clip(route, 0.0, self._extent)
        forbidden = ~self._allowed(route)
        if forbidden.any() and len(self._places):
            route[forbidden] = self._places[cKDTree(self._places).query(route[forbidden])[1]]
        return route


def _first_part(start: Array, tour: Array, length: float) -> Array:
    """The tour's waypoints up to the first that is about `length` along it."""
    reach = np.cumsum(routing.leg_lengths(start, tour))
    return tour[: int(np.searchsorted(reach, 0.8 * length)) + 1]
