"""A fence's zones on the Earth, and the same in local metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pamcur_ros.core.types import Array
from pamcur_ros.nav.fence import circle
from pamcur_ros.nav.geodesy import LocalFrame


@dataclass(frozen=True)
class Zone:
    """A polygon's (k, 2) corners in degrees, or a circle's one centre and its radius in metres."""

    inclusion: bool
    places: Array
    radius: float | None = None


def to_polygons(zones: Sequence[Zone], frame: LocalFrame) -> tuple[list[Array], list[Array]]:
    """The inclusion polygons and the keep-out zones in local metres, as `Fence` takes them."""
    polygons: dict[bool, list[Array]] = {True: [], False: []}
    for zone in zones:
        places = frame.to_metres(zone.places)
        if zone.radius is not None:
            places = circle(places[0], zone.radius, inclusion=zone.inclusion)
        polygons[zone.inclusion].append(places)
    return polygons[True], polygons[False]


def to_circles(zones: Sequence[Zone], frame: LocalFrame) -> list[list[float]]:
    """The x, y and radius in local metres of each zone that `to_polygons` gives corners to."""
    return [[*frame.to_metres(z.places)[0].tolist(), z.radius] for z in zones if z.radius]


def to_zones(
    inclusions: Sequence[ArrayLike],
    keep_outs: Sequence[ArrayLike],
    frame: LocalFrame,
    circles: Sequence[Sequence[float]] = (),
) -> list[Zone]:
    """The zones of polygons in local metres. One made from any of `circles` is a circle again."""

    def zone(corners: Array, inclusion: bool) -> Zone:
        for x, y, radius in circles:
            ring = circle((x, y), radius, inclusion=inclusion)
            if ring.shape == corners.shape and np.allclose(ring, corners, rtol=0, atol=1e-6):
                return Zone(inclusion, frame.to_degrees([[x, y]]), radius)
        return Zone(inclusion, frame.to_degrees(corners))

    return [
        zone(np.reshape(polygon, (-1, 2)), inclusion)
        for inclusion, polygons in ((True, inclusions), (False, keep_outs))
        for polygon in polygons
    ]
