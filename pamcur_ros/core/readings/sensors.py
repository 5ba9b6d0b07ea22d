"""Turns raw readings into one field whose source is a maximum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from pamcur_ros.core.options import Options
from pamcur_ros.core.types import Array, Sensors

_MOST_COMPARED = 4000


@dataclass(frozen=True)
class Readings:
    """Readings without the sensors' differing offsets, and the same turned by `seek`."""

    levelled: Array
    values: Array
    sign: float = 1.0
    baseline: float = 0.0

    def to_sensor(self, values: Array) -> Array:
        """Back to the sensor's units. A field of both signs comes back on the stronger side."""
        return self.baseline + self.sign * values

    def from_sensor(self, readings: Array) -> Array:
        return self.sign * (readings - self.baseline)


def interpret(xy: Array, raw: Array, sensors: Sensors, options: Options) -> Readings:
    """Level the sensors, and turn the readings so that what `options.seek` asks for is highest."""
    return turn(xy, _level(xy, raw, sensors), options)


def turn(xy: Array, levelled: Array, options: Options) -> Readings:
    """Turn levelled readings. A magnetic body's have both signs, and stay as they are."""
    if options.seek == "max" or options.source == "dipole" or len(levelled) == 0:
        return Readings(levelled, levelled)
    if options.seek == "min":
        return Readings(levelled, -levelled, sign=-1.0)
    # Each patch of ground counts once, or a long stay at the source would become the baseline.
    area = options.area
    patch = np.clip((xy - area[:2]) / (area.width, area.height) * 48, 0, 47).astype(int)
    key = patch[:, 0] * 48 + patch[:, 1]
    order = np.lexsort((levelled, key))
    _, first, count = np.unique(key[order], return_index=True, return_counts=True)
    medians = (levelled[order[first + count // 2]] + levelled[order[first + (count - 1) // 2]]) / 2
    baseline = float(np.median(medians))
    sure = medians[count >= min(3, np.median(count))]
    above, below = sure.max() - baseline, baseline - sure.min()
    sign = 1.0 if above >= below else -1.0
    values = sign * (levelled - baseline)
    # Folding distorts the noise, so fold only where both signs are in the running.
    rivals = options.source == "peak" and min(above, below) > 0.6 * max(above, below)
    return Readings(levelled, np.abs(values) if rivals else values, sign, baseline)


def _level(xy: Array, raw: Array, sensors: Sensors) -> Array:
    """Shift each sensor to agree with the earlier ones where their tracks come closest."""
    numbers = np.flatnonzero(np.bincount(sensors))
    if len(numbers) < 2:
        return raw
    levelled = raw.copy()
    for number in numbers[1:]:
        mine = np.flatnonzero(sensors == number)
        own, others = (
            rows[:: len(rows) // _MOST_COMPARED + 1]
            for rows in (mine, np.flatnonzero(sensors < number))
        )
        distance, nearest = cKDTree(xy[others]).query(xy[own])
        close = np.argsort(distance, kind="stable")[: max(5, len(own) // 8)]
        levelled[mine] -= np.median(raw[own[close]] - levelled[others[nearest[close]]])
    return levelled
