"""The ways in which a sensor's baseline moves. Each is a weighted sum of a few known functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.readings.track import Moments, Track
from pamcur_ros.core.types import Array

_MOST_PERIODS, _WARM_UPS, _STEPS, _MOST_STEPS = 240, 12, 8, 2
# Frequencies are tried this many to a cycle over the whole dive.
_FINENESS = 12
_WANDER_DEGREE = 6
# A jump between the middle two of eight readings, by least squares, on top of any parabola.
_EIGHT = np.arange(8) - 3.5
_JUMP = np.linalg.pinv(np.column_stack([_EIGHT > 0, np.vander(_EIGHT, 3)]))[0]


@dataclass(frozen=True)
class Fault:
    """One kind of fault in one sensor, with the settings that are worth trying."""

    name: str
    sensor: int
    settings: Array
    """Periods, time constants or moments. A kind with no setting has one dummy."""
    functions: Callable[[Moments, Array], Array]
    """From n moments and (k, 1) settings to (k, functions, n) values."""
    smooth: bool = False
    """Whether lanes flown one after another could show a slope of the field as this."""
    pliant: bool = False
    """Whether it can mimic the others, and so is tried after them."""
    sizes: Array | None = None
    """The size that each setting shows along the track. A fit must roughly agree."""

    def columns(self, moments: Moments, settings: Array) -> Array:
        own = moments.sensors == self.sensor
        return np.asarray(self.functions(moments, settings[:, None]) * own)


def possible_faults(track: Track) -> Iterator[Fault]:
    """What may be wrong with each sensor."""
    for sensor in np.flatnonzero(np.bincount(track.moments.sensors)).tolist():
        own = track.moments.sensors == sensor
        times = track.moments.times[own]
        span = times[-1:]
        cycles = min(float(span[0]) / tuned.SHORTEST_TIDE, _MOST_PERIODS / 4, len(times) / 100)
        count = min(int(_FINENESS * cycles), _MOST_PERIODS)
        quickest, slowest = np.clip(tuned.WARM_UPS, span[0] / 300, span[0] / 3)
        lasts = np.geomspace(quickest, slowest, _WARM_UPS)
        yield Fault("drift", sensor, span, _line, smooth=True)
        yield Fault("heading error", sensor, np.zeros(1), _harmonics)
        yield Fault("warm-up", sensor, lasts, _decay)
        moments, sizes = _jumps(times, track.values[own])
        for _ in range(_MOST_STEPS):
            yield Fault("step", sensor, moments, _step, sizes=sizes)
        if cycles > 1:
            yield Fault("tide", sensor, span / np.linspace(0.4, cycles, count), _sine, smooth=True)
        yield Fault("drift", sensor, span, _wander, smooth=True, pliant=True)


def _jumps(times: Array, values: Array) -> tuple[Array, Array]:
    """The moments and the sizes of the largest jumps that last."""
    middle = median_filter(values, 3, mode="nearest")
    rises = np.diff(values)
    # A spike leaves at once; a step does not. Only a reading that leaps both ways is replaced.
    leaps = np.minimum(np.abs(rises[1:]), np.abs(rises[:-1])) > 6 * np.median(np.abs(rises))
    steady = np.where(np.pad(leaps, 1), middle, values)
    rises = np.diff(steady)
    # On a slope every reading rises, so only what passes its neighbours' counts.
    sudden = np.abs(rises - median_filter(rises, 7, mode="nearest"))
    sizes = np.correlate(np.pad(steady, len(_JUMP) // 2 - 1, mode="edge"), _JUMP, "valid")
    largest = np.argsort(-np.minimum(sudden, np.abs(sizes)))[:_STEPS]
    return (times[largest] + times[largest + 1]) / 2, sizes[largest]


def _line(moments: Moments, span: Array) -> Array:
    return np.asarray((moments.times / span)[:, None])


def _wander(moments: Moments, span: Array) -> Array:
    """Any slow curve: Legendre's polynomials, the higher ones smaller."""
    terms = np.polynomial.legendre.legvander(2 * moments.times / span - 1, _WANDER_DEGREE)[..., 1:]
    return np.asarray((terms / np.arange(1, _WANDER_DEGREE + 1) ** 2).transpose(0, 2, 1))


def _sine(moments: Moments, period: Array) -> Array:
    phase = (2 * np.pi * moments.times / period).astype(np.float32)
    return np.stack([np.cos(phase), np.sin(phase)], axis=1)


def _decay(moments: Moments, constant: Array) -> Array:
    """An exponential, and its change with the time constant."""
    age = np.minimum(moments.times / constant, 50.0)
    return np.stack([np.exp(-age), np.exp(-age) * age / 4], axis=1)


def _step(moments: Moments, moment: Array) -> Array:
    return (moments.times > moment)[:, None].astype(float)


def _harmonics(moments: Moments, _: Array) -> Array:
    """What a vehicle's permanent and induced magnetism add to a magnetometer."""
    return moments.harmonics.T[None]
