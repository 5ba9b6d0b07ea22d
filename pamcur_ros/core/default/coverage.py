"""Which parts of the area must still be seen."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from pamcur_ros.core import sampling
from pamcur_ros.core.default.belief import OPEN_GAP, Belief
from pamcur_ros.core.default.cells import Cells
from pamcur_ros.core.default.shape import Shape
from pamcur_ros.core.types import Array, Mask

_SHARES = np.array([0.999, 0.9, 0.7, 0.5, 0.3, 0.15, 0.07, 0.03, 0.01])


def side_of(extent: Array) -> float:
    """The length by which travel over an area is judged: its side, if it is square."""
    return max(float(np.sqrt(np.prod(extent))), 0.3)


class Coverage:
    """The allowed water, and how far each place in it is from a sample."""

    def __init__(
        self, visited: Array, extent: Array, allowed: Callable[[Array], Mask], seed: int
    ) -> None:
        self.visited, self.extent, self.allowed = visited, extent, allowed
        self.side = side_of(extent)
        self._tree = cKDTree(visited, balanced_tree=False)
        # The same strata in every round, so that one round carries on where the last stopped.
        rng = np.random.default_rng(seed)
        lanes, places = (sampling.stratified(extent, *how) for how in ((9, rng, 0.25), (700, rng)))
        self._lanes, self._places = lanes[allowed(lanes)], places[allowed(places)]

    @cached_property
    def _gaps(self) -> Array:
        # Passing along an edge sees only half as much, so gaps there count for less.
        edge = np.minimum(self._places, self.extent - self._places)
        edge = np.where(self.extent > 0.1, edge, np.inf).min(axis=1)
        return np.asarray(np.minimum(self.gap(self._places), 2 * edge + 0.02 * self.side))

    @property
    def widest_gap(self) -> float:
        """The farthest that a source could be from any sample, in sides."""
        return float(self._gaps.max(initial=0.0)) / self.side

    def gap(self, places: Array) -> Array:
        """Each place's distance from the nearest sample."""
        return np.asarray(self._tree.query(places)[0])

    def keep_inside(self, route: Array) -> Array:
        """The route with each forbidden waypoint moved to the nearest allowed place."""
        route = np.clip(route, 0.0, self.extent)
        forbidden = ~self.allowed(route)
        if forbidden.any() and len(self._places):
            route[forbidden] = self._places[cKDTree(self._places).query(route[forbidden])[1]]
        return route

    def lanes(self, travelled: float) -> Array:
        """What is left of the first coarse pass over the whole area."""
        return self._lanes[(self.gap(self._lanes) > 0.13 * self.side) & (travelled < 8 * self.side)]

    def unexplored(self, belief: Belief | None, travelled: float) -> Array:
        """Waypoints for what must be seen before the search can end."""
        if len(lanes := self.lanes(travelled)):
            return lanes
        source = None if belief is None else belief.source
        if belief is None or source is None or source.faint:
            hidden = np.ones(len(self._places), dtype=bool)
        else:
            hidden = self._gaps > (OPEN_GAP - 0.02) * self.side
            if source.shape is not None:
                hidden |= self._hiding(belief.cells, source.shape, source.texture)
        return sampling.fill_gaps(self._places[hidden], self._gaps[hidden])

    def _hiding(self, cells: Cells, shape: Shape, texture: float) -> Mask:
        """Where a second peak like the first would not have shown."""
        reaches = np.array([shape.reach(share).prod() ** 0.5 for share in _SHARES])
        wide: Mask = self._gaps > max(0.5 * shape.width, 0.045 * self.side)
        distance, nearest = cKDTree(cells.xy).query(
            self._places[wide], range(1, min(len(cells), 6) + 1)
        )
        expected = shape.height * np.interp(distance, reaches, _SHARES, right=0.0).mean(axis=1)
        residual = (cells.value - shape(cells.xy))[nearest].mean(axis=1)
        doubt = np.sqrt(cells.variance[nearest].mean(axis=1) / nearest.shape[1] + texture**2)
        wide[wide] = expected < residual + 2 * doubt
        return wide
