"""Fits a fence into the little room that ArduSub has for one, and never to more water."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from shapely.geometry import LineString, Point, Polygon

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.formats.zones import Zone
from pamcur_ros.nav.geodesy import LocalFrame

# Bytes, from AC_PolyFence_loader. The whole is 84 items, but each zone takes a little more.
_ROOM, _HEAD, _POLYGON, _CORNER, _CIRCLE = 672, 5, 2, 8, 13
_FINEST, _COARSER, _TRIES = 0.02, 1.25, 50  # Metres by which an edge may move, and how that grows.
_MITRE = 2


def fits(zones: Sequence[Zone]) -> bool:
    """Whether ArduSub can store these zones."""
    sizes = (_CIRCLE if z.radius else _POLYGON + _CORNER * len(z.places) for z in zones)
    return _HEAD + sum(sizes) <= _ROOM


def fit_fence(zones: Sequence[Zone], route: Array) -> tuple[list[Zone], float]:
    """Zones that fit and leave a (k, 2) route in degrees free, and about how far edges moved."""
    if fits(zones):
        return list(zones), 0.0
    frame = LocalFrame.around(route)
    places = frame.to_metres(route)
    line = LineString(places) if len(places) > 1 else Point(places[0])
    shapes = [None if zone.radius else Polygon(frame.to_metres(zone.places)) for zone in zones]
    for tolerance in (_FINEST * _COARSER ** np.arange(_TRIES)).tolist():
        fitted = list(zones)
        for index, (zone, shape) in enumerate(zip(zones, shapes, strict=True)):
            if shape and (plain := _simplified(shape, line, tolerance, inclusion=zone.inclusion)):
                fitted[index] = replace(zone, places=frame.to_degrees(plain.exterior.coords[:-1]))
        if fits(fitted):
            return fitted, 2 * tolerance
    count = sum(len(zone.places) for zone in zones)
    raise InputError(
        f"the fence has {count} corners and circles, ArduSub stores at most 84, and no simpler"
        " fence within it leaves the route free: draw it with fewer corners"
    )


def _simplified(shape: Any, route: Any, tolerance: float, *, inclusion: bool) -> Any:
    """A polygon with fewer corners that allows no more water, and all of the route; or None."""
    # Simplifying moves an edge by up to the tolerance, so it first goes that far the safe way.
    moved = shape.buffer(1.01 * tolerance * (-1 if inclusion else 1), join_style=_MITRE)
    for part in getattr(moved, "geoms", [moved]):
        plain = None if part.is_empty else Polygon(part.exterior).simplify(tolerance)
        if plain is None or len(plain.exterior.coords) >= len(shape.exterior.coords):
            continue
        if inclusion and shape.covers(plain) and plain.covers(route):
            return plain
        if not inclusion and plain.covers(shape) and not plain.intersects(route):
            return plain
    return None
