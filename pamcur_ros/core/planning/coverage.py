"""Which parts of the area must still be seen."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core import sampling
from pamcur_ros.core.belief import Belief
from pamcur_ros.core.frame import side_of
from pamcur_ros.core.types import Array, Mask

_PLACES = 700
# An area narrower than this has no middle, so its long edges do not count as edges.
_THIN = 0.1


class Coverage:
    """The allowed water, and how far each place in it is from a sample.

    Args:
        visited: Places of the samples so far.
        extent: The area's size.
        allowed: Which of some places the vehicle may visit.
        travelled: The distance flown so far.
        seed: The same in every round, so that one carries on where the last stopped.
    """

    def __init__(
        self,
        visited: Array,
        extent: Array,
        allowed: Callable[[Array], Mask],
        travelled: float,
        seed: int,
    ) -> None:
        self.visited, self.extent, self.allowed = visited, extent, allowed
        self.travelled, self.seed, self.side = travelled, seed, side_of(extent)
        self._tree = cKDTree(visited, balanced_tree=False)
        rng = np.random.default_rng(seed)
        coarse = sampling.stratified(extent, tuned.FIRST_STRATA, rng, tuned.FIRST_JITTER)
        places = sampling.stratified(extent, _PLACES, rng)
        self._coarse = coarse[allowed(coarse)]
        self._places = places[allowed(places)]

    @cached_property
    def _gaps(self) -> Array:
        # Passing along an edge sees only half as much, so gaps there count for less.
        edge = np.minimum(self._places, self.extent - self._places)
        edge = np.where(self.extent > _THIN, edge, np.inf).min(axis=1)
        return np.asarray(np.minimum(self.gap(self._places), 2 * edge + tuned.EDGE_GAP * self.side))

    @property
    def widest_gap(self) -> float:
        """The farthest that a source could be from any sample, in sides."""
        return float(self._gaps.max(initial=0.0)) / self.side

    @property
    def seen(self) -> float:
        """The share of the allowed water that is as near a sample as the first pass comes."""
        return float(np.sum(self._gaps < tuned.FIRST_REACH * self.side)) / max(len(self._gaps), 1)

    @cached_property
    def first_pass(self) -> Array:
        """What is left of the first coarse pass over the whole area."""
        hopeful = self.travelled < tuned.FIRST_PASS_SIDES * self.side
        return self._coarse[hopeful & (self.gap(self._coarse) > tuned.FIRST_REACH * self.side)]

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

    def anywhere(self, count: int, rng: np.random.Generator) -> Array:
        """Allowed places at random."""
        return np.asarray(rng.permutation(self._places)[:count])

    def unexplored(self, belief: Belief | None) -> Array:
        """Waypoints for what must be seen before the search can end."""
        found = belief is not None and belief.source is not None
        hiding = belief.hiding if belief is not None and found else None
        if found and hiding is None:
            return np.empty((0, 2))
        if len(self.first_pass):
            return self.first_pass
        hidden = np.ones(len(self._places), dtype=bool)
        if hiding is not None:
            hidden = self._gaps > tuned.EXPLORED_GAP * self.side
            hidden |= hiding(self._places, self._gaps)
        return sampling.fill_gaps(self._places[hidden], self._gaps[hidden])
