"""Fly routes and whole searches over a field, with no ROS."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pamcur_ros.core.search import Search
from pamcur_ros.core.types import Array, Estimate
from pamcur_ros.sim.fields import Field
from pamcur_ros.sim.sensor import Instrument, Log, Sensor
from pamcur_ros.sim.vehicle import Vehicle


class Flight:
    """A vehicle with a sensor over a field. `seed` seeds the sensor's faults."""

    def __init__(
        self,
        field: Field,
        sensor: Sensor,
        *,
        start: ArrayLike = (0.0, 0.0),
        speed: float = 1.0,
        spacing: float = 1.0,
        turn_radius: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.vehicle = Vehicle(start, speed=speed, spacing=spacing, turn_radius=turn_radius)
        self._instrument = Instrument(field, sensor, seed)
        self._track: list[Array] = [np.empty((0, 2))]

    @property
    def track(self) -> Array:
        """The true place of every sample so far."""
        return np.vstack(self._track)

    def fly(self, waypoints: ArrayLike) -> Log:
        """Fly through (k, 2) waypoints, and return what the sensor reported on the way."""
        self.vehicle.follow(waypoints)
        xy, times = self.vehicle.advance()
        self._track.append(xy)
        return self._instrument.read(xy, times)

    def round(self, search: Search) -> Estimate:
        """Plan, fly and finish one round."""
        log = self.fly(search.plan(self.vehicle.position, self.vehicle.heading))
        search.add(log.xy, log.values, times=log.times)
        return search.finish_round()

    def run(self, search: Search) -> Estimate:
        """Fly a search to its end."""
        while not search.done:
            self.round(search)
        return search.history[-1]
