"""The water that a vehicle may use, and the shortest way through it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import shortest_path
from shapely.geometry import LineString, Point, Polygon, box
from shapely.geometry.polygon import orient
from shapely.ops import nearest_points
from shapely.prepared import prep

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.options import check_amount
from pamcur_ros.core.types import Array, Mask

try:
    from shapely import contains_xy
except ImportError:  # Shapely 1.8, as on Humble.
    from shapely.vectorized import contains as contains_xy

MOST_CORNERS = 1000
_FAR = 1e8
_CIRCLE_SIDES = 24
_MITRE = 2
_GRAZE = 0.9  # Of the room that a leg must keep, so that rounding and jitter refuse none.


class Fence:
    """Inside every inclusion polygon and outside every keep-out zone, all in metres.

    Waypoints and legs stay `margin` from each edge, which leaves room to cut a corner. With no
    inclusion polygon, all water but the keep-out zones is allowed. A polygon is its (k, 2)
    corners, or the same numbers in one flat list.
    """

    def __init__(
        self,
        inclusions: Sequence[ArrayLike] = (),
        keep_outs: Sequence[ArrayLike] = (),
        *,
        margin: float = 1.0,
    ) -> None:
        check_amount("the fence's margin", margin)
        count = sum(np.size(zone) // 2 for zone in (*inclusions, *keep_outs))
        if count > MOST_CORNERS:
            raise InputError(f"the fence has {count} corners: simplify it to {MOST_CORNERS}")
        water = box(-_FAR, -_FAR, _FAR, _FAR)
        for number, zone in enumerate(inclusions, 1):
            water = water.intersection(_polygon(zone, f"inclusion polygon {number}"))
        for number, zone in enumerate(keep_outs, 1):
            water = water.difference(_polygon(zone, f"keep-out zone {number}"))
        self._margin = margin
        self._water, self._shore = water, water.boundary
        self._clear = water.buffer(-margin, join_style=_MITRE, mitre_limit=2)
        self._covers = prep(self._clear).covers
        # Turns lie a little further in, so that rounding cannot put a leg over the line.
        inner = water.buffer(-1.02 * margin - 0.01, join_style=_MITRE, mitre_limit=2)
        if inner.is_empty:
            raise InputError(
                f"the fence leaves no water {margin:g} m from its edges: make the inclusion"
                " polygons overlap, or shrink the keep-out zones or the margin"
            )
        self._pools = list(getattr(inner, "geoms", [inner]))
        self._turns, before, after = _headlands(self._pools)
        self._distance, self._previous = shortest_path(
            self._links(before, after), directed=False, return_predecessors=True
        )

    def contains(self, xy: Array) -> Mask:
        """Which of the (k, 2) places may be waypoints."""
        return np.asarray(contains_xy(self._clear, xy[:, 0], xy[:, 1]), dtype=bool)

    def breached(self, place: ArrayLike) -> bool:
        """Whether a vehicle is outside the allowed water. The margin counts as inside."""
        return not self._water.covers(Point(np.asarray(place)[:2]))

    def allows(self, start: Array, end: Array, leeway: float) -> bool:
        """Whether a vehicle, which may be `leeway` off its planned leg, can go straight on.

        The leg keeps the rest of the margin, or from a start within that, comes no nearer to an
        edge. From outside the water, it leads straight back.
        """
        if self._sees(start, end):
            return True
        here = Point(start)
        leg = here if np.array_equal(start, end) else LineString([start, end])
        if strayed := self._water.distance(here):
            return not self.breached(end) and self._leads_back(leg, strayed)
        room = _GRAZE * min(self._margin - leeway, self._shore.distance(here))
        return bool(self._water.covers(leg) and self._shore.distance(leg) >= room)

    def approach(self, start: Array, end: Array) -> Array | None:
        """As `path`, but to the nearest place that can be reached where `end` cannot."""
        there = Point(end)
        pools = sorted(self._pools, key=there.distance)
        places = (np.array(nearest_points(pool, there)[0].coords[0]) for pool in pools)
        return next((way for to in places if (way := self.path(start, to)) is not None), None)

    def path(self, start: Array, end: Array) -> Array | None:
        """The turns after `start` up to and including `end`; None if there is no way.

        A vehicle that has strayed into the margin, or that far over the edge, is first led back.
        One that is further out gets no route.
        """
        if self._covers(Point(start)):
            return self._route(start, end)
        here = Point(start)
        strayed = self._water.distance(here)
        for pool in sorted(self._pools, key=here.distance):
            entry = np.array(nearest_points(pool, here)[0].coords[0])
            if self._leads_back(LineString([start, entry]), strayed):
                route = self._route(entry, end)
                return None if route is None else np.vstack([entry, route])
        return None

    def _leads_back(self, leg: Any, strayed: float) -> bool:
        outside = leg.difference(self._water).length
        return bool(strayed <= self._margin and outside <= 1.5 * strayed + 1e-6)

    def _route(self, start: Array, end: Array) -> Array | None:
        if self._sees(start, end):
            return np.array([end], dtype=float)
        total = self._reach(start)[:, None] + self._distance + self._reach(end)
        if not np.isfinite(total).any():
            return None
        first, last = divmod(int(np.argmin(total)), len(total))
        chain = [last]
        while chain[-1] != first:
            chain.append(int(self._previous[first, chain[-1]]))
        return np.vstack([self._turns[chain[::-1]], end])

    def _sees(self, start: Array, end: Array) -> bool:
        same = np.array_equal(start, end)
        return bool(self._covers(Point(start) if same else LineString([start, end])))

    def _reach(self, place: Array) -> Array:
        """The distance to each turn that is in sight, and infinity to the others."""
        return np.array(
            [
                math.dist(place, turn) if self._sees(place, turn) else math.inf
                for turn in self._turns
            ]
        )

    def _links(self, before: Array, after: Array) -> Array:
        """Lengths of the legs between turns that a shortest path might use, and 0 elsewhere."""
        legs = self._turns[None, :] - self._turns[:, None]
        lengths = np.hypot(legs[..., 0], legs[..., 1])
        # Such a leg grazes the headland at each end: both of its shores lie to one side.
        sides = cross(legs, before[:, None]) * cross(legs, after[:, None])
        grazes = sides >= -1e-9 * lengths**2
        links = np.zeros_like(lengths)
        for first, second in np.argwhere(np.triu(grazes & grazes.T, 1)):
            if self._sees(self._turns[first], self._turns[second]):
                links[first, second] = lengths[first, second]
        return np.asarray(links)


def circle(centre: ArrayLike, radius: float, *, inclusion: bool) -> Array:
    """A circle as a polygon that errs on the safe side: within an inclusion, around a keep-out."""
    angles = np.linspace(0, 2 * math.pi, _CIRCLE_SIDES, endpoint=False)
    reach = radius if inclusion else radius / math.cos(math.pi / _CIRCLE_SIDES)
    return np.asarray(np.add(centre, reach * np.column_stack([np.cos(angles), np.sin(angles)])))


def _polygon(zone: ArrayLike, name: str) -> Any:
    numbers = np.asarray(zone, dtype=float)
    if numbers.size < 6 or numbers.size % 2 or not np.all(np.abs(numbers) < _FAR):
        raise InputError(f"{name} is no polygon: give finite x, y for three corners or more")
    polygon = Polygon(numbers.reshape(-1, 2))
    if not polygon.is_valid:
        raise InputError(f"{name} crosses itself or has no inside: give its corners in order")
    return polygon


def _headlands(pools: Sequence[Any]) -> tuple[Array, Array, Array]:
    """The corners that jut into the water, and unit vectors along their two shores."""
    found = []
    for pool in map(orient, pools):  # Now the water is on the left of every ring.
        for ring in (pool.exterior, *pool.interiors):
            corners = np.array(ring.coords)[:-1]
            shores = np.stack([np.roll(corners, shift, axis=0) - corners for shift in (1, -1)])
            before, after = shores / np.linalg.norm(shores, axis=2, keepdims=True)
            found.append(np.stack([corners, before, after])[:, cross(before, after) > 0])
    turns, before, after = np.concatenate(found, axis=1)
    return turns, before, after


def cross(first: Array, second: Array) -> Array:
    """Above 0 where the second vector points to the left of the first."""
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])
