"""What the readings say of the sensor's baseline, whatever the field."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.spatial import cKDTree

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.readings import noise
from pamcur_ros.core.readings.track import Moments, Track
from pamcur_ros.core.types import Array, Indices

# A reading is averaged with its neighbours over this many, and two runs tie if this far apart.
_RUN, _APART = 7, 14
_NEIGHBOURS, _MOST_TIES, _MOST_LEVELS = 5, 400, 250
_PATCHES = 16


@dataclass(frozen=True)
class Ties:
    """Pairs of readings that the field makes equal, and single ones that a flat ground would.

    The pairs come first, and their `values` are differences.
    """

    values: Array
    deviations: Array
    """The standard deviation of each."""
    weights: Array
    """The share of a separate look that each is."""
    moments: Moments
    """Of each single reading, and of each pair's later one."""
    earlier: Moments
    xy: Array

    @property
    def pairs(self) -> int:
        return len(self.earlier.times)


def find_ties(track: Track, field: Array | float, flat: bool) -> Ties:
    """The track's crossings, as surveyors use them, and if `flat` the track in short runs."""
    values = track.values - field
    deviation = max(track.deviation(values), 1e-9)
    middle = median_filter(values, 5, mode="nearest")
    values = np.where(np.abs(values - middle) > 4 * deviation, middle, values)
    smooth = uniform_filter1d(values, _RUN, mode="nearest")
    floor = deviation**2 / _RUN + (tuned.LEAST_NOISE * 3) ** 2
    # Two passes never meet exactly, so a tie is worth less where the field changes fast.
    change = uniform_filter1d(np.diff(values, prepend=values[0]) ** 2, _RUN, mode="nearest")
    step = float(np.quantile(np.hypot(*(track.xy[_RUN:] - track.xy[:-_RUN]).T), 0.75)) / _RUN
    astray = tuned.TIE_SLOPE + (tuned.TIE_WANDER * track.wander / (step or 1.0)) ** 2
    variance = floor + astray * np.maximum(change - 3 * deviation**2, 0.0)
    moments = track.moments
    harmonics = uniform_filter1d(moments.harmonics, _RUN, axis=0, mode="nearest")
    moments = Moments(moments.times, harmonics, moments.sensors)
    spoilt = ~track.usable | (np.diff(moments.sensors, prepend=moments.sensors[0]) != 0)
    good = np.flatnonzero(~maximum_filter1d(spoilt, _RUN))

    earlier, later = _crossings(track.xy, good, step)
    stride = max(_RUN, len(values) // _MOST_LEVELS)
    singles = good[good % stride == _RUN // 2][: None if flat else 0]
    busy, shares = _patches(track, singles, deviation)
    texture = 0.0
    if len(singles) > 2:
        calm = busy <= np.quantile(busy, tuned.QUIET_SHARE)
        texture = noise.variance(noise.jitter(smooth[singles])[calm])
    chosen = np.append(later, singles)
    return Ties(
        np.append(smooth[later] - smooth[earlier], smooth[singles]),
        np.sqrt(np.append(variance[later] + variance[earlier], max(floor, texture) + busy**2)),
        np.append(np.ones(len(later)), shares),
        moments[chosen],
        moments[earlier],
        track.xy[chosen],
    )


def _patches(track: Track, singles: Indices, deviation: float) -> tuple[Array, Array]:
    """For single readings, how far from flat their patch of ground is, and their share of it.

    A long stay in one patch says no more than a pass.
    """
    keys = np.floor(track.xy[singles] * _PATCHES) @ (1, 1e4)
    patch = np.unique(keys, return_inverse=True)[1].reshape(-1)
    smooth = uniform_filter1d(median_filter(track.values, 3, mode="nearest"), _RUN, mode="nearest")
    rises = np.abs(
        np.diff(smooth[np.clip(singles[:, None] + (-_RUN, 0, _RUN), 0, len(smooth) - 1)])
    )
    # The lesser of two, so that one jump of the sensor's is no slope.
    slopes = np.maximum(rises.min(axis=1) - deviation * np.sqrt(2 / _RUN), 0.0) / _RUN
    steepest = np.zeros(len(singles))
    np.maximum.at(steepest, patch, slopes)
    return tuned.BUSY_STEPS * steepest[patch], np.minimum(2 / np.bincount(patch)[patch], 1.0)


def _crossings(xy: Array, good: Indices, step: float) -> tuple[Indices, Indices]:
    """Pairs of nodes at nearly one place but not in one pass. No run is in more than two."""
    if len(good) <= _NEIGHBOURS:
        return good[:0], good[:0]
    reach = min(tuned.TIE_REACH * step, tuned.DENSE_STEP)
    distance, nearest = cKDTree(xy[good], balanced_tree=False).query(
        xy[good], _NEIGHBOURS, distance_upper_bound=reach
    )
    found = np.isfinite(distance)
    first, second = good[np.nonzero(found)[0]], good[nearest[found]]
    apart = second - first >= _APART
    first, second, distance = first[apart], second[apart], distance[found][apart]
    # Near ones first, and those that span much of the dive.
    order = np.argsort(distance / (reach or 1.0) - 2 * (second - first) / len(xy))
    uses, seen = [0] * (len(xy) // _RUN + 1), set()
    kept: list[int] = []
    for index, one, other in zip(
        order.tolist(),
        (first[order] // _RUN).tolist(),
        (second[order] // _RUN).tolist(),
        strict=True,
    ):
        key = ((one + 1) // 2, (other + 1) // 2)
        if uses[one] < 2 and uses[other] < 2 and key not in seen and len(kept) < _MOST_TIES:
            uses[one], uses[other] = uses[one] + 1, uses[other] + 1
            seen.add(key)
            kept.append(index)
    return first[kept], second[kept]
