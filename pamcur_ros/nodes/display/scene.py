"""What there is to draw, kept in bounded memory however long the dive."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from pamcur_ros.core.types import Array, Box, Estimate
from pamcur_ros.nodes.display.shades import Shades

_MOST_TRACK_POINTS = 1500


class Thinned:
    """Evenly spaced rows of a stream, never more than `most`. Rows with a NaN are left out."""

    def __init__(self, columns: int, most: int) -> None:
        self._store: Array = np.empty((most, columns))
        self._held = self._seen = 0
        self._stride = 1

    @property
    def rows(self) -> Array:
        return self._store[: self._held]

    def add(self, rows: Array) -> None:
        rows = rows[np.isfinite(rows).all(axis=1)]
        while self._seen + len(rows) > self._stride * len(self._store):
            kept = self.rows[::2].copy()
            self._store[: len(kept)], self._held = kept, len(kept)
            self._stride *= 2
        new = rows[-self._seen % self._stride :: self._stride]
        self._store[self._held : self._held + len(new)] = new
        self._held += len(new)
        self._seen += len(rows)


@dataclass
class Vehicle:
    """A vehicle's place, the way that it last moved, and where it has been."""

    place: tuple[float, float]
    mark: tuple[float, float]
    """The track's latest point."""
    course: float = 0.0
    track: Thinned = field(default_factory=lambda: Thinned(2, _MOST_TRACK_POINTS))


@dataclass
class Scene:
    """A search, as far as the picture needs it."""

    area: Box
    history: tuple[Estimate, ...] = ()
    source: str = "peak"
    """The kind that is sought."""
    note: str = ""
    field_scale: Shades | None = None
    vehicles: dict[int, Vehicle] = field(default_factory=dict)
    routes: dict[int, Array] = field(default_factory=dict)

    def move(self, number: int, x: float, y: float) -> None:
        if not (math.isfinite(x) and math.isfinite(y)):
            return
        if number not in self.vehicles:
            self.vehicles[number] = Vehicle((x, y), (x, y))
            self.vehicles[number].track.add(np.array([[x, y]]))
        vehicle = self.vehicles[number]
        vehicle.place = x, y
        east, north = x - vehicle.mark[0], y - vehicle.mark[1]
        if math.hypot(east, north) > max(self.area.width, self.area.height) / 250:
            vehicle.course, vehicle.mark = math.atan2(north, east), (x, y)
            vehicle.track.add(np.array([[x, y]]))

    def plan(self, number: int, waypoints: Array) -> None:
        """Keep a route, with its first leg from where the vehicle now is."""
        self.routes.pop(number, None)
        if len(waypoints):
            vehicle = self.vehicles.get(number)
            self.routes[number] = np.vstack([vehicle.place if vehicle else waypoints[0], waypoints])
