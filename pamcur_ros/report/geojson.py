"""The box and a route as GeoJSON.

Coordinates are WGS 84 where the search is tied to the Earth. Otherwise they are the input's own,
and each feature says so with `"coordinates": "xy"` among its properties.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from shapely.affinity import translate
from shapely.geometry import LineString, MultiLineString, MultiPolygon, Point, Polygon, box, mapping
from shapely.geometry.polygon import orient

from pamcur_ros.core.types import Array
from pamcur_ros.formats.output import write_whole
from pamcur_ros.nav.geodesy import LocalFrame
from pamcur_ros.recorded.located import Located

VERSION = 1


def write_box(path: str | Path, located: Located) -> None:
    """Write the box as a polygon, and the peak, if there is one, as a point."""
    estimate, frame = located.estimate, located.frame
    facts: dict[str, Any] = {
        "status": estimate.status.value,
        "confidence": located.search.options.confidence,
        "samples": estimate.samples,
        "source": located.search.options.source,
    }
    traits = {"below": estimate.below, "downstream": located.downstream}
    facts |= {name: trait for name, trait in traits.items() if trait is not None}
    bounds = frame.box_to_degrees(estimate.box) if frame else located.box
    features = [(box(*bounds), {"name": "box", **facts})]
    if estimate.peak is not None and located.peak is not None:
        peak = frame.to_degrees(estimate.peak) if frame else located.peak
        features.append((Point(*peak), {"name": "peak", **facts}))
    _write(path, features, frame)


def write_route(path: str | Path, route: Array, depth: float, frame: LocalFrame | None) -> None:
    """Write a (k, 2) route, start first, as a line and a numbered point for each waypoint.

    It is in the frame's metres, or with no frame in the input's own coordinates.
    """
    places = frame.to_degrees(route) if frame else route
    features = [(LineString(places), {"name": "route", "depth": depth})]
    for number, place in enumerate(places[1:], 1):
        features.append((Point(place), {"name": f"waypoint {number}", "depth": depth}))
    _write(path, features, frame)


def _write(
    path: str | Path, features: list[tuple[Any, dict[str, Any]]], frame: LocalFrame | None
) -> None:
    document = {
        "type": "FeatureCollection",
        "version": VERSION,
        "features": [
            {
                "type": "Feature",
                "geometry": mapping(_wrapped(shape) if frame else shape),
                "properties": {**properties, "coordinates": "lonlat" if frame else "xy"},
            }
            for shape, properties in features
        ],
    }
    write_whole(path, json.dumps(document, allow_nan=False) + "\n")


def _wrapped(shape: Any) -> Any:
    """The shape with longitudes from -180 to 180, cut where it crosses the date line."""
    west, _, east, _ = shape.bounds
    turns = 360 * np.floor((west + 180) / 360)
    shape = translate(shape, -turns)
    if east - turns <= 180:
        return shape
    world = box(-180, -90, 180, 90)
    cuts = [translate(shape, shift).intersection(world) for shift in (0, -360)]
    parts = [p for cut in cuts for p in getattr(cut, "geoms", [cut]) if type(p) is type(shape)]
    if isinstance(shape, Polygon):
        return MultiPolygon([orient(part) for part in parts])
    return MultiLineString(parts)
