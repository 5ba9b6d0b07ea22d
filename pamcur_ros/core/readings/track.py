"""Samples as a vehicle took them: in order, each with its time and its heading."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pamcur_ros.core.readings import noise
from pamcur_ros.core.types import Array, Indices, Mask, Sensors

_FEWEST, _MOST = 60, 6000
# A heading is taken over at least this many times the scatter of the positions.
_HEADING_BASE, _LONGEST_BASE = 8.0, 25
# Readings farther apart than this were taken at stations.
_COARSEST = 0.04


@dataclass(frozen=True)
class Moments:
    """All that a sensor's fault can depend on, for each of some readings."""

    times: Array
    """Seconds since the sensor's first reading."""
    harmonics: Array
    """(n, 4) cosines and sines of the heading, and of twice the heading."""
    sensors: Sensors

    def __getitem__(self, chosen: Indices | Mask | slice) -> Moments:
        return Moments(self.times[chosen], self.harmonics[chosen], self.sensors[chosen])


@dataclass(frozen=True)
class Track:
    """A survey thinned to a bounded number of nodes, each sensor's in order of time."""

    xy: Array
    values: Array
    moments: Moments
    usable: Mask
    """False where a reading is clipped."""
    each: Moments
    """The moments of all the samples, in their own order."""
    wander: float
    """Standard deviation of the positions' error."""
    steady: bool
    """Whether the field at a place stays the same."""

    def deviation(self, values: Array) -> float:
        """The standard deviation of the noise in a value for each node."""
        return float(np.sqrt(noise.variance(noise.jitter(values)[self.usable])))


def trace(
    xy: Array,
    values: Array,
    times: Array,
    sensors: Sensors,
    clipped: Mask,
    wander: float,
    steady: bool,
) -> Track | None:
    """The samples as a track, or None if they have no times or were not taken along one."""
    if len(values) < _FEWEST or not np.isfinite(times).all():
        return None
    elapsed, harmonics = np.zeros(len(times)), np.zeros((len(times), 4), np.float32)
    runs, size = [], len(values) // _MOST + 1
    for sensor in np.flatnonzero(np.bincount(sensors)):
        own = np.flatnonzero(sensors == sensor)
        own = own[np.argsort(times[own], kind="stable")]
        if len(own) >= _FEWEST / 2 and times[own[-1]] > times[own[0]]:
            elapsed[own], harmonics[own] = times[own] - times[own[0]], _harmonics(xy[own])
            runs.append(own[: len(own) // size * size].reshape(-1, size))
    if not runs or not _along_a_track(xy[max(runs, key=len).ravel()], size):
        return None
    rows, each = np.vstack(runs), Moments(elapsed, harmonics, sensors)
    moments = Moments(elapsed[rows].mean(axis=1), harmonics[rows].mean(axis=1), sensors[rows[:, 0]])
    usable = np.asarray(~clipped[rows].any(axis=1))
    xy, values = xy[rows].mean(axis=1), values[rows].mean(axis=1)
    return Track(xy, values, moments, usable, each, wander, steady)


def _along_a_track(xy: Array, size: int) -> bool:
    """Whether each place follows closely on the last, as stations and shuffled rows do not."""
    steps = np.hypot(*np.diff(xy[::size], axis=0).T)
    return len(steps) >= _FEWEST / 2 - 1 and bool(np.median(steps) < _COARSEST)


def _harmonics(xy: Array) -> Array:
    """From the course over the ground. A vehicle that stands still has no heading to speak of."""
    scatter = np.sqrt(
        noise.variance(noise.jitter(xy[:, 0])) + noise.variance(noise.jitter(xy[:, 1]))
    )
    far = min(_LONGEST_BASE, len(xy) // 4)
    step = float(np.quantile(np.hypot(*(xy[far:] - xy[:-far]).T), 0.75)) / far
    base = int(np.clip(np.ceil(_HEADING_BASE * scatter / (step or 1.0)), 1, far))
    course = np.pad(xy[base:] - xy[:-base], ((base - base // 2, base // 2), (0, 0)), mode="edge")
    cos, sin = course.T / np.maximum(np.hypot(*course.T), 1e-12)
    return np.column_stack([cos, sin, cos * cos - sin * sin, 2 * cos * sin])
