"""Holds a search's samples in bounded memory."""

from __future__ import annotations

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array, Box, Sensors

CAPACITY = 2**21
"""Samples held. At this many, the samples from each spot give way to their median."""

_MOST_SENSORS = 256
# Squares and sums of anything larger overflow.
_LARGEST = 1e150


def as_places(xy: ArrayLike, name: str) -> Array:
    """One place or many, as a (k, 2) array."""
    places = _as_numbers(xy, name)
    if places.size == 0 or places.shape == (2,):
        return places.reshape(-1, 2)
    if places.ndim != 2 or places.shape[1] != 2:
        raise InputError(f"{name} has shape {places.shape}: give x and y only, as (2,) or (k, 2)")
    return places


def _as_numbers(data: ArrayLike, name: str) -> Array:
    try:
        if np.iscomplexobj(data):
            raise ValueError("they are complex")
        if isinstance(data, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(data), np.nan, np.asarray(data, dtype=float))
        return np.asarray(data, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be real numbers in a regular array: {error}") from None


def _as_column(data: ArrayLike, name: str, count: int) -> Array:
    column = _as_numbers(data, name)
    if column.size != count or column.squeeze().ndim > 1:
        raise InputError(f"{name} has shape {column.shape} for {count} places: give one for each")
    return column.reshape(count)


class Samples:
    """Every sample so far, at the place that it speaks for."""

    def __init__(self, area: Box, lag: float, capacity: int = CAPACITY) -> None:
        self.count = 0
        """Samples taken in, merged ones included."""
        self.fresh = 0
        """Index of this round's first sample."""
        self._side = max(area.width, area.height)
        self._lag = lag
        self._capacity = capacity
        self._held = 0
        self._rows = np.empty((0, 4))
        self._sensors = np.empty(0, dtype=np.uint8)
        self._trails: dict[int, tuple[float, float, float, float, float]] = {}
        self._trailed = 0.0

    @property
    def xy(self) -> Array:
        return self._view()[:, :2]

    @property
    def values(self) -> Array:
        return self._view()[:, 2]

    @property
    def times(self) -> Array:
        """NaN where none was given."""
        return self._view()[:, 3]

    @property
    def sensors(self) -> Sensors:
        return self._sensors[: self._held]

    @property
    def lag_distance(self) -> float:
        """How far the sensor's reading trails the vehicle, on average."""
        return self._trailed / max(self.count, 1)

    def mark_round(self) -> None:
        """Start a new round."""
        self.fresh = self._held

    def add(self, xy: ArrayLike, values: ArrayLike, times: ArrayLike | None, sensor: int) -> int:
        """Keep the finite samples, and return how many those were."""
        places = as_places(xy, "xy")
        readings = _as_column(values, "values", len(places))
        rows = np.column_stack([places, readings, self._stamps(times, len(places))])
        if not (isinstance(sensor, Integral) and 0 <= sensor < _MOST_SENSORS):
            raise InputError(f"sensor is {sensor!r}: give a number from 0 to {_MOST_SENSORS - 1}")
        good = np.all(np.abs(rows[:, :3]) < _LARGEST, axis=1)
        if self._lag > 0 and len(rows):
            good &= np.isfinite(rows[:, 3])
            rows[good, :2] = self._trail(places[good], rows[good, 3], sensor)
        rows = rows if good.all() else rows[good]
        self.count += len(rows)
        taken = 0
        while taken < len(rows):
            if self._held == self._capacity:
                self._merge()
            part = rows[taken : taken + self._capacity - self._held]
            self._append(part, sensor)
            taken += len(part)
        return taken

    def _stamps(self, times: ArrayLike | None, count: int) -> Array:
        """Only a lag needs times, so without one any that cannot be read count as not given."""
        needed = self._lag > 0 and count > 0
        if times is None and needed:
            raise InputError("sensor_lag is set, so add() needs each sample's time: give times")
        try:
            return np.full(count, np.nan) if times is None else _as_column(times, "times", count)
        except InputError:
            if needed:
                raise
            return np.full(count, np.nan)

    def _view(self) -> Array:
        view = self._rows[: self._held]
        view.flags.writeable = False
        return view

    def _append(self, rows: Array, sensor: int) -> None:
        end = self._held + len(rows)
        if end > len(self._rows):
            size = min(max(end, 2 * len(self._rows)), self._capacity)
            grown, sensors = np.empty((size, 4)), np.empty(size, dtype=np.uint8)
            grown[: self._held], sensors[: self._held] = self._view(), self.sensors
            self._rows, self._sensors = grown, sensors
        self._rows[self._held : end], self._sensors[self._held : end] = rows, sensor
        self._held = end

    def _trail(self, places: Array, times: Array, sensor: int) -> Array:
        """Pass the positions through the sensor's own lag.

        A lagging reading is a weighted mean of the field along the track behind the vehicle, so
        it speaks for the same weighted mean of the track. Unlike undoing the lag in the readings,
        this adds no noise.
        """
        trailed = np.empty_like(places)
        state = self._trails.get(sensor)
        for row, (time, (x, y)) in enumerate(zip(times.tolist(), places.tolist(), strict=True)):
            behind_x = behind_y = 0.0
            if state is not None and time >= state[0]:
                step = (time - state[0]) / self._lag
                # The exact response to a straight, steady move since the last sample.
                kept, moved = math.exp(-step), -math.expm1(-step) / step if step else 1.0
                behind_x = state[3] * kept + (x - state[1]) * moved
                behind_y = state[4] * kept + (y - state[2]) * moved
            state = self._trails[sensor] = (time, x, y, behind_x, behind_y)
            trailed[row] = x - behind_x, y - behind_y
            self._trailed += math.hypot(behind_x, behind_y)
        return trailed

    def _merge(self) -> None:
        """Keep one median sample for each small square, sensor and side of the round's start."""
        rows, size = self._view(), self._side / 4096
        group = self.sensors + _MOST_SENSORS * (np.arange(self._held) >= self.fresh)
        while True:
            column, row = np.floor(rows[:, 0] / size), np.floor(rows[:, 1] / size)
            order = np.lexsort((rows[:, 2], column, row, group))
            new = np.zeros(self._held - 1, dtype=bool)
            for key in (column, row, group):
                new |= np.diff(key[order]) != 0
            edges = np.concatenate([[0], np.flatnonzero(new) + 1, [self._held]])
            if len(edges) <= self._capacity // 2:
                break
            size *= 2
        # Lower and upper middles alternate, so that even runs do not lean one way.
        middles = (edges[:-1] + edges[1:] - np.arange(len(edges) - 1) % 2) // 2
        kept = np.sort(order[middles])
        self.fresh = int(np.searchsorted(kept, self.fresh))
        self._rows, self._sensors, self._held = rows[kept], self._sensors[kept], len(kept)
