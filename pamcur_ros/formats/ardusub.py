"""Fits a fence into the little room that ArduSub has for one, and never to more water.

A corner is saved by giving up a triangle of water: a bay is cut off, or a headland's two corners
become one further out. The smallest triangles that leave the route alone go first.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from shapely.geometry import LinearRing, LineString, MultiPoint, Point

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.formats.zones import Zone
from pamcur_ros.nav.fence import cross
from pamcur_ros.nav.geodesy import LocalFrame

# Bytes, from AC_PolyFence_loader. The whole is 84 items, but each zone takes a little more.
_ROOM, _HEAD, _POLYGON, _CORNER, _CIRCLE = 672, 5, 2, 8, 13
_CLEAR = 1.0  # Metres that stay between the route and the water that is given up.


def excess(zones: Sequence[Zone]) -> int:
    """How many corners too many these zones have for ArduSub."""
    sizes = (_CIRCLE if z.radius else _POLYGON + _CORNER * len(z.places) for z in zones)
    return max(0, -((_ROOM - _HEAD - sum(sizes)) // _CORNER))


def fit_fence(zones: Sequence[Zone], route: Array) -> tuple[list[Zone], float | None]:
    """Zones that fit and leave a (k, 2) route in degrees free, and any square metres given up."""
    if not excess(zones):
        return list(zones), None
    frame = LocalFrame.around(route)
    places = frame.to_metres(route)
    line = LineString(places) if len(places) > 1 else Point(places[0])
    rings = {n: _shore(frame.to_metres(z.places), z) for n, z in enumerate(zones) if not z.radius}
    cuts, lost = {number: _cheapest(ring, line) for number, ring in rings.items()}, 0.0
    for _ in range(excess(zones)):
        number = min(cuts, key=lambda each: cuts[each][0], default=None)
        if number is None or cuts[number][0] == np.inf:
            raise InputError(
                f"the fence has {sum(len(zone.places) for zone in zones)} corners and circles,"
                " ArduSub stores at most 84, and no simpler fence within it leaves the route free:"
                " draw it with fewer zones"
            )
        lost, rings[number] = lost + cuts[number][0], cuts[number][1]
        cuts[number] = _cheapest(rings[number], line)
    fitted = {n: replace(zones[n], places=frame.to_degrees(ring)) for n, ring in rings.items()}
    return [fitted.get(number, zone) for number, zone in enumerate(zones)], lost


def _shore(corners: Array, zone: Zone) -> Array:
    """The corners in the order that has the water on the left."""
    return corners if LinearRing(corners).is_ccw == zone.inclusion else corners[::-1]


def _cheapest(ring: Array, route: Any) -> tuple[float, Array]:
    """The least water that a corner fewer costs, and the ring without it."""
    before, after, beyond = (np.roll(ring, shift, axis=0) for shift in (1, -1, -2))
    into, along, out = ring - before, after - ring, beyond - after
    bay = cross(into, along) >= 0
    headland = ~bay & (cross(along, out) < 0) & (cross(into, out) < 0)
    reach = cross(along, out) / np.where(headland, cross(into, out), 1.0)
    apex = np.where(bay[:, None], before, ring + reach[:, None] * into)
    areas = np.where(bay | headland, np.abs(cross(apex - ring, along)) / 2, np.inf)
    for index in np.argsort(areas)[: np.isfinite(areas).sum() * (len(ring) > 3)].tolist():
        fewer = np.roll(ring, -index, axis=0)[1:].copy()
        if headland[index]:
            fewer[0] = apex[index]
        triangle = MultiPoint([apex[index], ring[index], after[index]]).convex_hull
        shore = LinearRing(fewer)
        same_side = shore.is_simple and shore.is_ccw == LinearRing(ring).is_ccw
        if same_side and triangle.distance(route) > _CLEAR:
            return float(areas[index]), fewer
    return np.inf, ring
